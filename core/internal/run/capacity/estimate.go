package capacity

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/margin"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// ray is a scenario at every size: the study's inputs stay, and each added unit gives its share of the size.
type ray struct {
	values   []float64 // the study's inputs, and then the shares
	position *sdk.Position
}

// estimator finds the least size at which any ray that it was shown passes a limit. It proves nothing.
type estimator struct {
	addition
	solver *powerflow.Solver
	values []float64

	size    float64 // the least that fails, or the most that is looked at
	failing *ray    // nil if none does
}

func newEstimator(a addition, most float64) (*estimator, error) {
	solver, err := powerflow.New(a.problem)
	return &estimator{addition: a, solver: solver, values: make([]float64, len(a.problem.Outputs)), size: most}, err
}

func (e *estimator) scenario(r *ray, size float64) []float64 {
	scenario := slices.Clone(r.values)
	for k := e.own; k < len(scenario); k++ {
		scenario[k] *= size
	}
	return scenario
}

// solve leaves a ray's outputs at a size in e.values, and reports whether there is a solution.
func (e *estimator) solve(r *ray, size float64) bool {
	scenario := e.scenario(r, size)
	var err error
	if e.problem.ActiveControls && r.position != nil {
		err = e.solver.SolveFrom(scenario, r.position)
	} else {
		err = e.solver.Solve(scenario)
	}
	if err == nil {
		e.solver.Values(e.values)
	}
	return err == nil
}

func (e *estimator) excess(limit sdk.Limit) float64 {
	value := e.values[limit.Output]
	return max(limit.Lower-value, value-limit.Upper)
}

// share is the excess as a share of the value, so that quantities compare.
func (e *estimator) share(limit sdk.Limit) float64 {
	return e.excess(limit) / max(math.Abs(e.values[limit.Output]), 1e-9)
}

func (e *estimator) fails(r *ray, size float64) bool {
	return !e.solve(r, size) || slices.ContainsFunc(e.problem.Limits, func(limit sdk.Limit) bool {
		return e.excess(limit) > 0 && e.excess(limit) > 2*verdict.Tolerance(e.problem, limit.Output)
	})
}

// try lowers the size to where a ray first fails. A tap can move and end a violation, so it climbs before it bisects.
func (e *estimator) try(r ray) {
	const rungs, smallest = 8, 1e-9
	low, high := 0.0, e.size
	if e.problem.ActiveControls {
		for rung := 1.0; rung < rungs && high == e.size; rung++ {
			if size := e.size * rung / rungs; e.fails(&r, size) {
				high = size
			} else {
				low = size
			}
		}
	}
	if high == e.size && !e.fails(&r, high) {
		return
	}
	for high-low > 1e-4*high && high > smallest {
		if middle := (low + high) / 2; e.fails(&r, middle) {
			high = middle
		} else {
			low = middle
		}
	}
	e.size, e.failing = high, &r
}

// culprits returns the outputs that pass their limits first on the failing ray; none where it has no solution.
// With many units, another choice of those that give power may make another output worst, so it
// returns a few of each quantity and phase.
func (e *estimator) culprits() []int {
	const few = 3
	if e.failing == nil || !e.solve(e.failing, e.size) {
		return nil
	}
	limits := slices.SortedStableFunc(slices.Values(e.problem.Limits), func(a, b sdk.Limit) int { return cmp.Compare(e.share(b), e.share(a)) })
	var outputs []int
	taken := map[[2]string]int{}
	for _, limit := range limits {
		var class [2]string
		if output := e.problem.Outputs[limit.Output]; e.units() > 1 {
			class = [2]string{string(output.Quantity), output.Phase}
		}
		if taken[class]++; taken[class] <= few {
			outputs = append(outputs, limit.Output)
		}
	}
	slices.Sort(outputs)
	return outputs
}

// violation returns the failing ray as a witness, at a size with few digits if it passes a limit there too.
// It is nil where the ray has no solution.
func (e *estimator) violation() *margin.Trial {
	outputs := e.culprits()
	if outputs == nil {
		return nil
	}
	for _, size := range []float64{rounded(e.size*(1+1e-4), 4, 1), e.size} {
		if !e.solve(e.failing, size) {
			continue
		}
		p, result := e.between(0, size, outputs), &sdk.Result{Columns: []string{sdk.AttainedLower, sdk.AttainedUpper}}
		number := result.Witnesses.Add(result.Witnesses.AddBox(p.Box()), e.scenario(e.failing, size))
		result.Witnesses.Scenarios[number-1].Position = e.solver.State().Position
		for k, output := range outputs {
			value := e.values[output]
			result.Rows = append(result.Rows, sdk.Row{
				Output: k, Status: sdk.Sampled, Lower: value, Upper: value, Values: []float64{value, value}, LowerWitness: number, UpperWitness: number,
			})
		}
		if verdicts := verdict.Judge(p, result, false); verdict.Count(verdicts, verdict.Violated) > 0 {
			return &margin.Trial{Scale: size, Problem: p, Result: result, Verdicts: verdicts, Kind: verdict.Violated}
		}
	}
	return nil
}

// witness returns a trial's scenario as a ray. Added units that the trial lacks give all of the size.
func (e *estimator) witness(t *margin.Trial, number int) ray {
	values := t.Result.Witnesses.Scenario(number)
	for k := e.own; k < len(values); k++ {
		values[k] /= t.Problem.Inputs[k].Upper
	}
	values = append(values, slices.Repeat([]float64{1}, len(e.problem.Inputs)-len(values))...)
	return ray{values, t.Result.Witnesses.Scenarios[number-1].Position}
}

// tryWitnesses tries the witness that comes closest to a limit, for each quantity, phase and side.
func (e *estimator) tryWitnesses(t *margin.Trial, limits []sdk.Limit) {
	type class struct {
		quantity sdk.Quantity
		phase    string
		side     verdict.Side
	}
	type candidate struct {
		witness int
		room    float64
	}
	limitOf, view := map[int]sdk.Limit{}, verdict.NewView(t.Result)
	for _, limit := range limits {
		limitOf[limit.Output] = limit
	}
	closest, classes := map[class]candidate{}, []class(nil)
	for _, row := range t.Result.Rows {
		limit, limited := limitOf[row.Output]
		for _, point := range view.Reached(row) {
			room := limit.Upper - point.Value
			if point.Side == verdict.Lower {
				room = point.Value - limit.Lower
			}
			c := class{t.Problem.Outputs[row.Output].Quantity, t.Problem.Outputs[row.Output].Phase, point.Side}
			if !limited || point.Witness == 0 || math.IsInf(room, 0) || view.Attained(row).Lower == view.Attained(row).Upper {
				continue
			}
			old, seen := closest[c]
			if !seen {
				classes = append(classes, c)
			}
			if !seen || room < old.room {
				closest[c] = candidate{point.Witness, room}
			}
		}
	}
	tried := map[int]bool{}
	for _, c := range classes {
		if number := closest[c].witness; !tried[number] {
			tried[number] = true
			e.try(e.witness(t, number))
		}
	}
}

// corner returns the ray with every input of the study at one end of its range.
func (e *estimator) corner(side verdict.Side) ray {
	values := slices.Repeat([]float64{1}, len(e.problem.Inputs))
	for k, input := range e.problem.Inputs[:e.own] {
		if values[k] = input.Lower; side == verdict.Upper {
			values[k] = input.Upper
		}
	}
	return ray{values: values}
}

// worsened returns the output, of those that are past their limits already, that a size takes furthest
// beyond where a corner of the box, or its witness, has it.
func (e *estimator) worsened(base Base, size float64) (label string) {
	const noticeable, mostWitnesses = 1e-3, 6 // a share of the value
	if len(base.Passed) == 0 {
		return ""
	}
	rays := []ray{e.corner(verdict.Lower), e.corner(verdict.Upper)}
	for _, v := range verdict.WorstFirst(base.Passed)[:min(len(base.Passed), mostWitnesses)] {
		if v.Witness > 0 {
			rays = append(rays, e.witness(base.Trial, v.Witness))
		}
	}
	furthest := noticeable
	for _, r := range rays {
		if !e.solve(&r, 0) {
			continue
		}
		before := slices.Clone(e.values)
		if !e.solve(&r, size) {
			continue
		}
		for _, passed := range base.Passed {
			k := passed.Limit.Output
			change := (e.values[k] - before[k]) / max(math.Abs(passed.Value), 1e-9)
			if passed.Side == verdict.Lower {
				change = -change
			}
			if change > furthest && e.excess(passed.Limit) > 0 {
				furthest, label = change, e.problem.Outputs[k].Label()
			}
		}
	}
	return label
}
