package witness

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
)

// laneTolerance is the mismatch at which a lane's values are as good as Newton's.
const laneTolerance = 1e-13

// lanes is a worker's room for solving many scenarios at once.
type lanes struct {
	solver         *batch.Solver
	inputs, values []float64
}

// solveLanes solves up to batch.Lanes scenarios, and lets each improve every output.
func (w *worker) solveLanes(scenarios []*sdk.PackedScenario) (solved [batch.Lanes]bool) {
	l := &w.lanes
	if l.inputs == nil {
		l.inputs, l.values = batch.NewRows(len(w.scenario)), batch.NewRows(len(w.values))
	}
	for lane := range batch.Lanes {
		unpack(l.inputs[lane:], batch.Lanes, w.set.box, scenarios[min(lane, len(scenarios)-1)])
	}
	before := l.solver.Counts()
	l.solver.Solve(l.inputs, l.values, &solved)
	after := l.solver.Counts()
	w.cost += laneCost*batch.Lanes + float64(after.Newton-before.Newton) + unsolvedCost*float64(after.Unsolved-before.Unsolved)
	for _, ok := range solved[:len(scenarios)] {
		if ok {
			w.solved++
		} else {
			w.unsolved++
		}
	}
	for output := range w.values {
		row := l.values[output*batch.Lanes:][:len(scenarios)]
		lower, upper := goalOf(output, Lower), goalOf(output, Upper)
		least, greatest := -w.set.heights[lower], w.set.heights[upper]
		for lane, value := range row { // NaN where unsolved
			if value < least && w.improves(lower, -value) {
				w.keep(lower, -value, scenarios[lane])
			}
			if value > greatest && w.improves(upper, value) {
				w.keep(upper, value, scenarios[lane])
			}
		}
	}
	return solved
}

// adoptLane hands a lane's solution to the solver, for gradients.
func (w *worker) adoptLane(lane int, scenario []float64) {
	w.solver.Adopt(scenario, w.lanes.solver.State(lane))
	w.atMiddle = false
	w.cost += factorCost
}
