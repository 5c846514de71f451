package montecarlo

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// addWitnesses keeps the worst sample of the limits that were broken most often. The tally knows only
// its block, which is solved again; so there are few.
func (e *experiment) addWitnesses(ctx context.Context, r *sdk.Result) error {
	const mostWitnesses = 8
	t := &e.state.Tally
	var sides []int // as in Broken
	for side, count := range t.Broken {
		if count > 0 {
			sides = append(sides, side)
		}
	}
	if len(sides) == 0 {
		return nil
	}
	excess := func(side int) float64 {
		limit := e.limits[side/2]
		return (t.Extremes[2*limit.Row+side%2].Value - [2]float64{-limit.Lower, limit.Upper}[side%2]) / e.bins.widths[limit.Row]
	}
	slices.SortStableFunc(sides, func(a, b int) int {
		return cmp.Or(cmp.Compare(t.Broken[b], t.Broken[a]), cmp.Compare(excess(b), excess(a)))
	})
	box := r.Witnesses.AddBox(e.problem.Box())
	for _, side := range sides[:min(len(sides), mostWitnesses)] {
		output := e.limits[side/2].Row
		value, witness := r.Rows[output].Lower, &r.Rows[output].LowerWitness
		if side%2 == 1 {
			value, witness = r.Rows[output].Upper, &r.Rows[output].UpperWitness
		}
		scenario, err := e.worker(0).findSample(ctx, e.plan.block(t.Extremes[2*output+side%2].Block), output, value)
		if err != nil {
			return err
		}
		if scenario != nil {
			*witness = r.Witnesses.Add(box, scenario)
		}
	}
	return e.addPositions(&r.Witnesses)
}

// addPositions gives each witness the positions at which a feeder's controls came to rest in it.
func (e *experiment) addPositions(witnesses *sdk.Witnesses) error {
	if !e.controls || e.problem.Feeder == nil || e.throughHost() {
		return nil
	}
	solver, err := powerflow.New(e.problem)
	if err != nil {
		return err
	}
	for k := range witnesses.Scenarios {
		if solver.SolveControlled(witnesses.Scenario(k+1)) == nil {
			witnesses.Scenarios[k].Position = solver.State().Position
		}
	}
	return nil
}

// findSample returns the one of some samples in which an output comes closest to a value, or nil if none
// has it. An upgraded tally may have it with other last bits.
func (w *worker) findSample(ctx context.Context, samples span, output int, value float64) (scenario []float64, err error) {
	closest := 100 * noiseAt(value)
	for number, count := range samples.batches {
		w.drawer.Draw(w.inputs, samples.design, number)
		solved, err := w.solve(ctx, count)
		if err != nil {
			return nil, err
		}
		for lane, got := range kernel.RowAt(w.values, output) {
			if miss := math.Abs(got - value); miss < closest && solved>>lane&1 == 1 {
				scenario, closest = laneOf(w.inputs, lane), miss
			}
		}
		if closest == 0 {
			break
		}
	}
	return scenario, nil
}
