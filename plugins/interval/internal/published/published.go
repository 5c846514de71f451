// Package published is the interval power flow as two papers give it, for comparison with the rigorous
// form: Nogueira, Garcés Negrete and López-Lezama's Krawczyk method on the polar equations, and Ray and
// Ralhan's on the linearised equations with uncertain lines. Neither proves that its box holds every
// solution. It imports the SDK and the published forms' Krawczyk iteration.
package published

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/plugins/internal/krawczyk"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// The papers, as option paper names them.
const (
	nogueira = "nogueira"
	ray      = "ray"
)

// Options returns the options that only the published form has.
func Options() []sdk.Option {
	return []sdk.Option{
		{Name: "paper", Type: sdk.TextOption, Default: "auto", Choices: []string{"auto", nogueira, ray},
			Help: "published form: whose method; auto is ray where lines are uncertain and nogueira otherwise"},
		{Name: "mismatch", Type: sdk.TextOption, Default: "interval", Choices: []string{"interval", "midpoint"},
			Help: "published form, nogueira: midpoint follows the paper's eq. 23, which collapses the box"},
	}
}

func paperFor(request *sdk.Request) string {
	switch paper := request.Options.Text("paper"); {
	case paper == nogueira || paper == ray:
		return paper
	case linesVary(request.Problem):
		return ray
	}
	return nogueira
}

func linesVary(p *sdk.Problem) bool {
	return slices.ContainsFunc(p.Inputs, func(input sdk.Input) bool {
		return slices.ContainsFunc(input.Effects, func(effect sdk.Effect) bool {
			return effect.Target == sdk.BranchR || effect.Target == sdk.BranchX || effect.Target == sdk.BranchB
		})
	})
}

// Check refuses what the papers do not cover.
func Check(request *sdk.Request) error {
	p := request.Problem
	switch paper := paperFor(request); {
	case p.Balanced == nil:
		return errors.New("the published form is for balanced networks; use method tpcim")
	case p.Balanced.ReactiveLimits:
		return errors.New("the published form has no reactive limits; turn them off, or use form: rigorous")
	case slices.ContainsFunc(p.Balanced.Generators, func(unit sdk.Generator) bool { return unit.Participation != 0 }):
		return errors.New("the published form has no distributed slack; remove the participation factors, or use form: rigorous")
	case paper == nogueira && linesVary(p):
		return errors.New("paper: nogueira has no uncertain lines; use paper: ray")
	case paper == ray && request.Options.Text("mismatch") == "midpoint":
		return errors.New("mismatch: midpoint belongs to paper: nogueira, which has no uncertain lines; remove it")
	}
	if err := krawczyk.CheckSize(len(p.Jacobian.Unknowns)); err != nil {
		return err
	}
	return krawczyk.CheckTargets(p.Inputs, "loads, generation and line parameters",
		sdk.LoadP, sdk.LoadQ, sdk.GenP, sdk.GenQ, sdk.BranchR, sdk.BranchX, sdk.BranchB)
}

// Run estimates every output.
func Run(ctx context.Context, request *sdk.Request) (*sdk.Result, error) {
	if err := Check(request); err != nil {
		return nil, err
	}
	m := newModel(request.Problem)
	result := &sdk.Result{}
	var box []interval.Interval
	var err error
	authors := "Ray and Ralhan"
	if paperFor(request) == ray {
		box, err = m.linearised(ctx)
	} else {
		authors = "Nogueira et al."
		midpoint := request.Options.Text("mismatch") == "midpoint"
		if midpoint {
			result.Warnings = []string{"mismatch: midpoint drops the uncertainty, so the bounds shrink to one solution"}
		}
		box, err = m.polar(ctx, midpoint)
	}
	result.Notes = []string{
		fmt.Sprintf("This is the method of %s as published. It proves nothing, and real states can lie outside its bounds.", authors),
		"Its powers come from the voltage intervals, and can be far wider than their true ranges.",
	}
	if errors.Is(err, errNoContraction) {
		result.Warnings = append(result.Warnings, err.Error())
		for k := range request.Problem.Outputs {
			result.Rows = append(result.Rows, sdk.Row{Output: k, Status: sdk.Unproved})
		}
		return result, nil
	} else if err != nil {
		return nil, err
	}
	result.Rows = m.rows(box)
	return result, nil
}

// polar is steps 3 to 7 of Nogueira et al.
func (m *model) polar(ctx context.Context, midpoint bool) ([]interval.Interval, error) {
	// The first box is the linearised range (eqs. 15 and 16).
	first, err := krawczyk.Step(ctx, m.mismatch(m.nominal), m.jacobian(krawczyk.Points(m.nominal)), nil)
	if err != nil {
		return nil, err
	}
	box := krawczyk.Around(m.nominal, first)
	const tolerance = 1e-4 // section 5
	return box, krawczyk.Narrow(box, tolerance, func(box []interval.Interval) ([]interval.Interval, error) {
		x := make([]float64, len(box))
		for i, side := range box {
			x[i] = side.Mid()
		}
		f := m.mismatch(x)
		if midpoint {
			f.Spreads = nil
		}
		step, err := krawczyk.Step(ctx, f, m.jacobian(box), krawczyk.Offsets(box, x))
		return krawczyk.Around(x, step), err
	})
}

var errNoContraction = errors.New("the method of Ray and Ralhan needs ‖I - Y·J‖ below 1, and these lines are too uncertain for that; narrow their ranges, or use form: rigorous")

// linearised is section 4.1 of Ray and Ralhan: it solves J·x = b by x ← (Y·b + E·x) ∩ x, where Y is the
// inverse of J's centre and E = I - Y·J.
func (m *model) linearised(ctx context.Context) ([]interval.Interval, error) {
	f, jacobian := m.mismatch(m.nominal), m.jacobian(krawczyk.Points(m.nominal))
	x, err := firstBox(ctx, f, jacobian)
	if err != nil {
		return nil, err
	}
	const tolerance = 1e-8
	err = krawczyk.Narrow(x, tolerance, func(x []interval.Interval) ([]interval.Interval, error) {
		return krawczyk.Step(ctx, f, jacobian, x)
	})
	return krawczyk.Around(m.nominal, x), err
}

// firstBox is eq. 28: ±‖Y·b‖/(1 - ‖E‖). On the paper's 57-bus case the plain norm of E is above 1, so
// where need be the norm is weighted, by w ← 1 + |E|·w. The iteration's limit does not depend on it.
func firstBox(ctx context.Context, f krawczyk.Vector, jacobian *krawczyk.Matrix) ([]interval.Interval, error) {
	yb, err := krawczyk.Step(ctx, f, jacobian, nil)
	if err != nil {
		return nil, err
	}
	const attempts = 12
	unit := interval.New(-1, 1)
	weights := slices.Repeat([]interval.Interval{unit}, len(yb))
	for range attempts {
		image, err := krawczyk.Step(ctx, krawczyk.Vector{Centre: make([]float64, len(yb))}, jacobian, weights)
		if err != nil {
			return nil, err
		}
		if contraction := norm(image, weights); contraction < 1 {
			reach := norm(yb, weights) / (1 - contraction)
			for i := range weights {
				weights[i] = weights[i].Scale(reach)
			}
			return weights, nil
		}
		for i := range weights {
			weights[i] = image[i].Add(unit)
		}
	}
	return nil, errNoContraction
}

func norm(x, weights []interval.Interval) (largest float64) {
	for i, side := range x {
		largest = max(largest, side.Mag()/weights[i].Hi)
	}
	return largest
}
