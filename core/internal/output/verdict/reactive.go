package verdict

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// busesShown is how many buses a warning names.
const busesShown = 10

func ignoresReactiveLimits(p *sdk.Problem) bool {
	return p.Balanced != nil && !p.Balanced.ReactiveLimits && !p.ActiveControls
}

// PastReactiveLimits returns the buses whose generators hold their voltage beyond a reactive limit, or
// may, by the verdicts on q_gen.
func PastReactiveLimits(p *sdk.Problem, verdicts []Verdict) (buses []string) {
	for _, v := range verdicts {
		output := p.Outputs[v.Limit.Output]
		if !ignoresReactiveLimits(p) || output.Quantity != sdk.QGen || p.Balanced.Buses[output.Index].Type != sdk.PV {
			continue
		}
		if v.Kind == Violated || v.Bounds.Lower < v.Limit.Lower || v.Bounds.Upper > v.Limit.Upper {
			buses = append(buses, output.Element)
		}
	}
	return buses
}

// SearchReactiveLimits finds such buses where q_gen is not among the outputs, so that no verdict shows
// them.
func SearchReactiveLimits(p *sdk.Problem) []string {
	if slices.ContainsFunc(p.Outputs, func(o sdk.Output) bool { return o.Quantity == sdk.QGen }) {
		return nil
	}
	return SearchAllReactiveLimits(p)
}

// SearchAllReactiveLimits finds such buses whatever the outputs are. It stops once it has more than a warning names.
func SearchAllReactiveLimits(p *sdk.Problem) (buses []string) {
	if !ignoresReactiveLimits(p) {
		return nil
	}
	watched := withReactiveLimits(p)
	if len(watched.Limits) == 0 {
		return nil
	}
	nominal, err := powerflow.New(watched)
	if err != nil {
		return nil
	}
	s := reactiveSearch{watched, nominal, nominal.Clone(), likelyBox(p)}
	passed, count := make([]bool, len(watched.Limits)), 0
	for _, test := range []func(sdk.Limit) bool{s.passesAtNominal, s.passesAtEnds(), s.passesInBox} {
		for k, limit := range watched.Limits {
			if !passed[k] && count <= busesShown && test(limit) {
				passed[k] = true
				count++
			}
		}
	}
	for k, output := range watched.Outputs {
		if passed[k] {
			buses = append(buses, output.Element)
		}
	}
	return buses
}

// withReactiveLimits returns the problem whose outputs are the PV buses' q_gen, each with its limit.
func withReactiveLimits(p *sdk.Problem) *sdk.Problem {
	sums := make([]sdk.Range, len(p.Balanced.Buses))
	for _, unit := range p.Balanced.Generators {
		sums[unit.Bus].Lower += unit.QMin * p.BaseMVA
		sums[unit.Bus].Upper += unit.QMax * p.BaseMVA
	}
	watched := *p
	watched.Outputs, watched.Limits = nil, nil
	for k, bus := range p.Balanced.Buses {
		if bus.Type == sdk.PV {
			watched.Limits = append(watched.Limits, sdk.Limit{Output: len(watched.Outputs), Lower: sums[k].Lower, Upper: sums[k].Upper})
			watched.Outputs = append(watched.Outputs, sdk.Output{Quantity: sdk.QGen, Element: bus.Name, Index: k})
		}
	}
	return &watched
}

// likelyBox returns the box, with an open end at four deviations from the mean.
func likelyBox(p *sdk.Problem) []sdk.Range {
	const deviations = 4
	box := p.Box()
	for k, input := range p.Inputs {
		if d := input.Distribution; math.IsInf(input.Upper-input.Lower, 1) && len(d.Parameters) == 2 {
			lower, upper := d.Parameters[0]-deviations*d.Parameters[1], d.Parameters[0]+deviations*d.Parameters[1]
			if d.Kind == sdk.LogNormal {
				lower, upper = math.Exp(lower), math.Exp(upper)
			}
			box[k] = sdk.Range{Lower: min(max(input.Lower, lower), input.Upper), Upper: max(min(input.Upper, upper), input.Lower)}
		}
	}
	return box
}

type reactiveSearch struct {
	problem        *sdk.Problem
	nominal, trial *powerflow.Solver
	box            []sdk.Range
}

func (s reactiveSearch) passesAtNominal(limit sdk.Limit) bool {
	return passes(s.problem, limit, s.nominal.Value(limit.Output))
}

// passesAtEnds returns a test of the corners with every input low and every input high. Reactive losses grow
// with the square of a flow, which the gradient misses in a wide box.
func (s reactiveSearch) passesAtEnds() func(sdk.Limit) bool {
	low, high := make([]float64, len(s.box)), make([]float64, len(s.box))
	for k, r := range s.box {
		low[k], high[k] = r.Lower, r.Upper
	}
	passed := make([]bool, len(s.problem.Outputs))
	for _, corner := range [][]float64{low, high} {
		if s.trial.Solve(corner) != nil {
			continue
		}
		for _, limit := range s.problem.Limits {
			passed[limit.Output] = passed[limit.Output] || passes(s.problem, limit, s.trial.Value(limit.Output))
		}
	}
	return func(limit sdk.Limit) bool { return passed[limit.Output] }
}

// passesInBox solves the two corners that the gradient points to, unless even three times the linear
// change stays within the limit. A corner with no solution counts as passing it.
func (s reactiveSearch) passesInBox(limit sdk.Limit) bool {
	const curvature = 3
	gradient, corner := make([]float64, len(s.box)), make([]float64, len(s.box))
	if s.nominal.Gradient(limit.Output, gradient) != nil {
		return true
	}
	for _, direction := range []float64{-1, 1} {
		change := 0.0
		for k, slope := range gradient {
			if corner[k] = s.box[k].Lower; direction*slope > 0 {
				corner[k] = s.box[k].Upper
			}
			change += slope * (corner[k] - s.problem.Inputs[k].Nominal)
		}
		if passes(s.problem, limit, s.nominal.Value(limit.Output)+curvature*change) && (s.trial.Solve(corner) != nil || passes(s.problem, limit, s.trial.Value(limit.Output))) {
			return true
		}
	}
	return false
}

// ReactiveWarnings words the warning about some such buses, if there are any.
func ReactiveWarnings(buses []string) []string {
	var list string
	switch last := len(buses) - 1; {
	case last < 0:
		return nil
	case last == 0:
		list = "bus " + buses[0]
	case last < busesShown:
		list = "buses " + strings.Join(buses[:last], ", ") + " and " + buses[last]
	default:
		list = "buses " + strings.Join(buses[:busesShown], ", ") + " and others"
	}
	return []string{fmt.Sprintf("Generators at %s can exceed their reactive limits, which this run ignores. Add --controls active to enforce them.", list)}
}
