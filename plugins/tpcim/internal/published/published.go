// Package published is the interval three-phase current injection method as Rodrigues Junior, Melo and
// Nepomuceno give it, with their equation numbers, for comparison with the rigorous form. It does not
// prove that its box holds every solution. It imports the SDK and the published forms' Krawczyk iteration.
package published

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/plugins/internal/krawczyk"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Options returns the options that only the published form has. It also reads option arithmetic.
func Options() []sdk.Option {
	return []sdk.Option{
		{Name: "extensions", Type: sdk.BoolOption, Default: "true",
			Help: "published form: intersect several interval extensions of each derivative"},
		{Name: "rotation", Type: sdk.TextOption, Default: "120", Choices: []string{"off", "30", "60", "120", "180"},
			Help: "published form: solve again with all phasors turned by this step, in degrees, and intersect"},
	}
}

func given(output sdk.Output) bool {
	return output.Quantity == sdk.VM || output.Quantity == sdk.VA || output.Quantity == sdk.Frequency
}

// Check refuses what the paper does not cover.
func Check(request *sdk.Request) error {
	p := request.Problem
	switch {
	case p.Feeder == nil:
		return errors.New("the published form is for three-phase networks; use method interval")
	case !slices.ContainsFunc(p.Outputs, given):
		return errors.New("the published form gives only vm, va and frequency; ask for one of them, or use form: rigorous")
	}
	if err := krawczyk.CheckSize(len(p.Jacobian.Unknowns)); err != nil {
		return err
	}
	return krawczyk.CheckTargets(p.Inputs, "loads, generation and lines", sdk.DeviceP, sdk.DeviceQ, sdk.LineR, sdk.LineX, sdk.LineB)
}

// Run estimates the voltages and the frequency.
func Run(ctx context.Context, request *sdk.Request) (*sdk.Result, error) {
	if err := Check(request); err != nil {
		return nil, err
	}
	p := request.Problem
	step := 360
	if degrees, err := strconv.Atoi(request.Options.Text("rotation")); err == nil {
		step = degrees
	}
	values := slices.Repeat([]interval.Interval{interval.Entire()}, len(p.Outputs))
	for turn := 0; turn < 360; turn += step {
		m, err := newModel(p, float64(turn)*math.Pi/180)
		if err != nil {
			return nil, err
		}
		m.affine, m.extensions = request.Options.Text("arithmetic") == "affine", request.Options.Bool("extensions")
		box, err := m.solve(ctx)
		if err != nil {
			return nil, err
		}
		for k, output := range p.Outputs {
			if common := values[k].Intersect(m.output(output, box)); !common.IsEmpty() {
				values[k] = common
			}
		}
	}
	result := &sdk.Result{Notes: []string{
		"This is the method of Rodrigues Junior et al. as published. It proves nothing, and real states can lie outside its bounds.",
	}}
	for k, output := range p.Outputs {
		if given(output) {
			result.Rows = append(result.Rows, krawczyk.Row(k, values[k]))
		}
	}
	if left := len(p.Outputs) - len(result.Rows); left > 0 {
		result.Notes = append(result.Notes, fmt.Sprintf("It gives voltages and frequency only, so %d outputs are left out.", left))
	}
	return result, nil
}

// solve is blocks 4 to 8 of the paper's flowchart.
func (m *model) solve(ctx context.Context) ([]interval.Interval, error) {
	f := m.mismatch()
	first, err := krawczyk.Step(ctx, f, m.jacobian(krawczyk.Points(m.nominal)), nil) // eq. 12
	if err != nil {
		return nil, err
	}
	m.averagePhases(first)
	box := krawczyk.Around(m.nominal, first)
	const tolerance = 1e-6
	return box, krawczyk.Narrow(box, tolerance, func(box []interval.Interval) ([]interval.Interval, error) {
		// Eq. 19, whose last factor should read X - x.
		step, err := krawczyk.Step(ctx, f, m.jacobian(box), krawczyk.Offsets(box, m.nominal))
		return krawczyk.Around(m.nominal, step), err
	})
}

// averagePhases gives the phases of each bus their mean radius (eqs. 17 and 18).
func (m *model) averagePhases(offsets []interval.Interval) {
	feeder := m.problem.Feeder
	for _, bus := range feeder.Buses {
		phases := slices.DeleteFunc(slices.Clone(bus.Nodes), func(node int) bool {
			return feeder.Nodes[node].Phase < 1 || feeder.Nodes[node].Phase > 3
		})
		for _, part := range []func(int) int{re, im} {
			mean := 0.0
			for _, node := range phases {
				mean += offsets[part(node)].Rad() / float64(len(phases))
			}
			for _, node := range phases {
				mid := offsets[part(node)].Mid()
				offsets[part(node)] = interval.New(mid-mean, mid+mean)
			}
		}
	}
}

// output returns a voltage or the frequency over a box, and the whole line for anything else.
func (m *model) output(output sdk.Output, box []interval.Interval) interval.Interval {
	switch output.Quantity { //nolint:exhaustive // the paper bounds no others
	case sdk.VM:
		return voltage(box, output.Index).AbsSqr().Sqrt()
	case sdk.VA:
		// The angle from the nominal phasor is greatest at a corner.
		v, turn := voltage(box, output.Index), interval.Empty()
		if v.AbsSqr().Contains(0) {
			return interval.New(output.Nominal-180, output.Nominal+180)
		}
		nominal := math.Atan2(m.nominal[im(output.Index)], m.nominal[re(output.Index)])
		for _, corner := range [][2]float64{{v.Re.Lo, v.Im.Lo}, {v.Re.Lo, v.Im.Hi}, {v.Re.Hi, v.Im.Lo}, {v.Re.Hi, v.Im.Hi}} {
			turn = turn.Hull(interval.Point(math.Remainder(math.Atan2(corner[1], corner[0])-nominal, 2*math.Pi)))
		}
		return turn.Scale(180 / math.Pi).Add(interval.Point(output.Nominal))
	case sdk.Frequency:
		return m.frequencyIn(box).Add(interval.Point(m.problem.Feeder.Frequency))
	}
	return interval.Entire()
}
