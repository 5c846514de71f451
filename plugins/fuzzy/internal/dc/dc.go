// Package dc is the fuzzy DC load flow of Cortés-Carmona, Palma-Behnke and Jiménez-Estévez, Fuzzy
// Arithmetic for the DC Load Flow, whose equation and section numbers it uses. It imports the SDK and
// the plugin's fuzzy numbers.
package dc

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/plugins/fuzzy/internal/number"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Settings says which form to run.
type Settings struct {
	Alphas []float64
	// DependentAngles takes flows from the angles by the dependent subtraction: method A, not B.
	DependentAngles bool
	// DependentInputs lists sets of inputs that rise and fall together, by an unknown rule.
	DependentInputs [][]int
	LimitedSlack    bool

	Workers  int
	Progress func(done, total int)
}

// Exact reports whether the cuts are the outputs' exact ranges, rounded outward.
func (s Settings) Exact() bool { return !s.DependentAngles && len(s.DependentInputs) == 0 }

// Output is one output in the DC model, in the user's unit.
type Output struct {
	Index   int // in the problem's outputs
	Value   number.Number
	Nominal float64
	Excess  float64 // where the form is exact, how far an end may lie outside the exact one
}

// modelled reports whether the DC model gives an output.
func modelled(output sdk.Output) bool {
	return slices.Contains([]sdk.Quantity{sdk.VA, sdk.PFrom, sdk.PTo, sdk.PGen, sdk.Loading}, output.Quantity)
}

// Check refuses what the DC model cannot take.
func Check(p *sdk.Problem, settings Settings) error {
	switch {
	case p.Balanced == nil:
		return errors.New("the DC model is for balanced networks; use model ac on a three-phase one")
	case p.DC == nil:
		return errors.New("the DC model needs a reactance on every branch; give each one, or use model ac")
	case !slices.ContainsFunc(p.Outputs, modelled):
		return errors.New("the DC model gives only va, p_from, p_to, p_gen and loading; ask for one of them, or use model ac")
	case settings.LimitedSlack && len(settings.DependentInputs) > 0:
		return errors.New("a limited slack cannot be combined with option dependent; state the dependency with follows or group")
	}
	for _, input := range p.Inputs {
		for _, effect := range input.Effects {
			if effect.Target == sdk.BranchX || effect.Target == sdk.BranchTap {
				return fmt.Errorf("input %q changes the DC matrices, which the DC model holds fixed; remove it, or use model ac", input.Name)
			}
		}
	}
	if !settings.LimitedSlack {
		return nil
	}
	islands := map[int]bool{}
	for _, bus := range slackBuses(p.Balanced) {
		island := p.Balanced.Buses[bus].Island
		if islands[island] {
			return fmt.Errorf("a limited slack must be its island's only one, and bus %s is a second; make it a PV bus", p.Balanced.Buses[bus].Name)
		}
		islands[island] = true
	}
	if distributed(p.Balanced) {
		return errors.New("a limited slack cannot be combined with participation factors; remove one of the two")
	}
	return nil
}

func slackBuses(network *sdk.Balanced) (buses []int) {
	for i, bus := range network.Buses {
		if bus.Type == sdk.Slack {
			buses = append(buses, i)
		}
	}
	return buses
}

func distributed(network *sdk.Balanced) bool {
	return slices.ContainsFunc(network.Generators, func(unit sdk.Generator) bool { return unit.Participation != 0 })
}

// Solve returns the outputs that the DC model gives, for a problem that passed Check.
func Solve(ctx context.Context, p *sdk.Problem, inputs []number.Number, settings Settings) (outputs []Output, warnings []string, err error) {
	equations, err := newSystem(p)
	if err != nil {
		return nil, nil, err
	}
	w := newSweep(equations, inputs, workingLevels(inputs, settings), settings.DependentInputs)
	plan := newPlan(equations, settings.DependentAngles)

	probes := plan.probes
	if settings.LimitedSlack {
		probes = probes[:plan.required]
	}
	readings, err := w.run(ctx, probes, settings)
	if err != nil {
		return nil, nil, err
	}
	for _, bus := range slackBuses(p.Balanced) {
		power := readings[plan.generation[bus]]
		if settings.LimitedSlack {
			warnings = append(warnings, w.relieve(bus, power)...)
		} else if warning := overrunWarning(p, bus, power); warning != "" {
			warnings = append(warnings, warning)
		}
	}
	if settings.LimitedSlack {
		if readings, err = w.run(ctx, plan.probes, settings); err != nil {
			return nil, nil, err
		}
	}
	for k, output := range p.Outputs {
		if modelled(output) {
			result := plan.output(output, readings, settings.Alphas)
			result.Index = k
			outputs = append(outputs, result)
		}
	}
	return outputs, warnings, nil
}

// workingLevels returns the levels at which to compute cuts. Between the levels at which the inputs'
// shapes bend, the exact range is linear unless the slack is limited. The paper's dependent
// subtraction, too, works on those points and joins the results by straight lines.
func workingLevels(inputs []number.Number, settings Settings) []float64 {
	alphas := []float64{0, 1}
	for _, input := range inputs {
		alphas = append(alphas, input.Alphas...)
	}
	if settings.LimitedSlack {
		alphas = append(alphas, settings.Alphas...)
	}
	slices.Sort(alphas)
	alphas = slices.Compact(alphas)
	const mostLevels = 1001
	if len(alphas) > mostLevels || settings.Exact() && len(alphas) > len(settings.Alphas) {
		return settings.Alphas
	}
	return alphas
}

func overrunWarning(p *sdk.Problem, bus int, power reading) string {
	limits := capacity(p.Balanced, bus)
	if above, below := overrun(power, limits); above <= 0 && below <= 0 || distributed(p.Balanced) {
		return ""
	}
	support := power.value.Cuts[0].Scale(p.BaseMVA)
	return fmt.Sprintf("slack bus %s gives from %.6g to %.6g MW at alpha 0, beyond its limits of %.6g to %.6g MW; option slack: limited passes the excess to other generators",
		p.Balanced.Buses[bus].Name, support.Lo, support.Hi, limits.Lower*p.BaseMVA, limits.Upper*p.BaseMVA)
}

// plan lists the probes that the outputs need, each once.
type plan struct {
	*system
	probes     []probe
	required   int         // the unknowns and the slacks' power come first, and are always needed
	generation map[int]int // the place in probes, by bus
	flows      map[int]int // by branch; empty where flows come from the angles
}

func newPlan(s *system, dependentAngles bool) *plan {
	p := &plan{system: s, generation: map[int]int{}, flows: map[int]int{}}
	add := func(places map[int]int, index int, build func(int) probe) {
		if _, planned := places[index]; !planned {
			places[index] = len(p.probes)
			p.probes = append(p.probes, build(index))
		}
	}
	for bus := range s.columns {
		p.probes = append(p.probes, s.unknown(bus))
	}
	for _, bus := range slackBuses(s.problem.Balanced) {
		add(p.generation, bus, s.generation)
	}
	p.required = len(p.probes)
	for _, output := range s.problem.Outputs {
		switch {
		case output.Quantity == sdk.PGen:
			add(p.generation, output.Index, s.generation)
		case output.Quantity != sdk.VA && modelled(output) && !dependentAngles:
			add(p.flows, output.Index, s.flow)
		}
	}
	return p
}

func (p *plan) output(output sdk.Output, readings []reading, alphas []float64) Output {
	unit := interval.Point(p.problem.BaseMVA)
	var r reading
	switch output.Quantity {
	case sdk.VA:
		r, unit = p.angle(output.Index, readings), interval.Point(180).Div(interval.Pi())
	case sdk.PGen:
		r = readings[p.generation[output.Index]]
	case sdk.PFrom:
		r = p.branchFlow(output.Index, readings)
	case sdk.PTo:
		r, unit = p.branchFlow(output.Index, readings), unit.Neg()
	case sdk.Loading:
		r = p.branchFlow(output.Index, readings)
		unit = interval.Point(100).Div(interval.Point(leastRating(p.problem.Balanced.Branches[output.Index])))
	case sdk.VM, sdk.VAcross, sdk.QFrom, sdk.QTo, sdk.QGen, sdk.Unbalance, sdk.PLoss, sdk.Frequency: // not modelled
	}
	value := r.value.At(alphas).Scale(unit)
	if output.Quantity == sdk.Loading {
		value, r.nominal = value.Map(interval.Interval.Abs), math.Abs(r.nominal)
	}
	return Output{Value: value, Nominal: r.nominal * unit.Mid(), Excess: 2*r.doubt*unit.Mag() + 16*roundoff*value.Cuts[0].Mag()}
}

// leastRating takes a rated current as a rated power, as every voltage is 1.
func leastRating(b sdk.Branch) float64 {
	return slices.Min(slices.DeleteFunc([]float64{b.Rating, b.RatedCurrentFrom, b.RatedCurrentTo}, func(r float64) bool { return r <= 0 }))
}

func (p *plan) angle(bus int, readings []reading) reading {
	if given := p.problem.Balanced.Buses[bus]; given.Type == sdk.Slack {
		return reading{value: number.Zero(readings[bus].value.Alphas).Shift(interval.Point(given.Angle)), nominal: given.Angle}
	}
	return readings[bus]
}

func (p *plan) branchFlow(index int, readings []reading) reading {
	if place, planned := p.flows[index]; planned {
		return readings[place]
	}
	// f = (θ_from - θ_to)/x (eq. 32)
	branch, matrix, shift := p.problem.Balanced.Branches[index], p.problem.DC.Branch, p.problem.DC.BranchShift[index]
	susceptance := 0.0
	for k := matrix.Starts[index]; k < matrix.Starts[index+1]; k++ {
		if matrix.Columns[k] == branch.From {
			susceptance += matrix.Values[k]
		}
	}
	from, to := p.angle(branch.From, readings), p.angle(branch.To, readings)
	return reading{
		value:   from.value.SubDependent(to.value).Scale(interval.Point(susceptance)).Shift(interval.Point(shift)),
		nominal: susceptance*(from.nominal-to.nominal) + shift,
	}
}
