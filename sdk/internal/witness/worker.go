package witness

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// harvest is what one task found and spent.
type harvest struct {
	finds            []find
	cost             float64
	solved, unsolved int
}

type find struct {
	goal     goal
	height   float64
	scenario *sdk.PackedScenario
}

// worker is one goroutine's solvers and buffers. It only reads the set.
type worker struct {
	harvest
	set    *Set
	solver *powerflow.Solver
	lanes  lanes

	atMiddle           bool      // the solver holds the solution that the corners are chosen from
	found              []int32   // by goal: 1 + its place in finds, or 0
	values             []float64 // by output
	scenario, gradient []float64 // by input
}

func (s *search) worker(k int) *worker {
	if s.workers[k] == nil {
		s.workers[k] = &worker{
			set: s.Set, solver: s.solver.Clone(),
			found:    make([]int32, len(s.heights)),
			values:   make([]float64, len(s.problem.Outputs)),
			scenario: make([]float64, len(s.box)), gradient: make([]float64, len(s.box)),
		}
		if s.lanes != nil {
			s.workers[k].lanes.solver = s.lanes.Clone()
		}
	}
	return s.workers[k]
}

// reap ends a task.
func (w *worker) reap() harvest {
	h := w.harvest
	for _, f := range h.finds {
		w.found[f.goal] = 0
	}
	w.harvest, h.finds = harvest{finds: h.finds[:0]}, slices.Clone(h.finds)
	return h
}

// best returns a goal's height, with what this task has found.
func (w *worker) best(g goal) float64 {
	if place := w.found[g]; place > 0 {
		return w.finds[place-1].height
	}
	return w.set.heights[g]
}

func (w *worker) improves(g goal, height float64) bool {
	return height > w.set.heights[g] && height-noise(height) > w.best(g)
}

func (w *worker) keep(g goal, height float64, scenario *sdk.PackedScenario) {
	if w.found[g] == 0 {
		w.finds = append(w.finds, find{})
		w.found[g] = int32(len(w.finds))
	}
	w.finds[w.found[g]-1] = find{goal: g, height: height, scenario: scenario}
}

// solve solves a scenario by Newton's method, and lets it improve every output.
func (w *worker) solve(scenario []float64) bool {
	return w.record(scenario, w.solver.Solve(scenario) == nil)
}

// record lets the solver's solution of a scenario, if it found one, improve every output.
func (w *worker) record(scenario []float64, solved bool) bool {
	w.atMiddle = false
	if !solved {
		w.unsolved++
		w.cost += unsolvedCost
		return false
	}
	w.solved++
	w.cost++
	w.solver.Values(w.values)
	var packed *sdk.PackedScenario
	keep := func(g goal, height float64) {
		if packed == nil {
			packed = pack(w.set.box, scenario)
			if HasPositions(w.solver.Problem()) {
				packed.Position = w.solver.State().Position
			}
		}
		w.keep(g, height, packed)
	}
	for output, value := range w.values {
		if g := goalOf(output, Lower); w.improves(g, -value) {
			keep(g, -value)
		}
		if g := goalOf(output, Upper); w.improves(g, value) {
			keep(g, value)
		}
	}
	return true
}
