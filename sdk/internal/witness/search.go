package witness

import (
	"context"
	"fmt"
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
	"github.com/gridhull/gridhull/sdk/internal/parallel"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Options tune a search. None is needed.
type Options struct {
	Workers int // the results do not depend on it
	// Bounds are proved bounds by output, NaN or infinite where there are none. No more is spent on a
	// side that is within 0.2% of their width.
	Bounds []sdk.Range
	// Drivers is how many to keep for each output.
	Drivers int
	// Progress is called from one goroutine at a time.
	Progress func(done, total int)
}

// Work is counted in Newton solves, never in time, so that results repeat on any machine.
const (
	adjointCost  = 0.06
	laneCost     = 0.06
	factorCost   = 0.5
	unsolvedCost = 4
)

// budget allows half a solve for each output, and at least 6,000. A solve takes time in proportion to
// the Jacobian's entries, so a small network gets more than that, and a large one less.
func budget(p *sdk.Problem) float64 {
	entries := float64(1 + len(p.Jacobian.Matrix.Values))
	return min(max(float64(len(p.Outputs))/2, 6000, 3e7/entries), 4.5e8/entries)
}

const (
	closeToBound = 2e-3 // of the width
	worthASolve  = 2e-4 // the least gain, as a share of the width
)

// search runs in waves. The tasks of a wave see the set as it was before, and what they find is merged
// in their order, so it does not matter which worker takes which.
type search struct {
	*Set
	problem *sdk.Problem
	options Options
	solver  *powerflow.Solver // this and lanes are only ever cloned
	lanes   *batch.Solver
	workers []*worker

	spent, budget float64
	// By output: the linear model's range, and its largest error at the probes.
	linear   []sdk.Range
	probeGap []float64

	settled    []float64 // by goal: the greatest height at which a climb has ended
	meanWidths map[sdk.Quantity]float64
}

// Search finds witnesses for every output of an assembled problem.
func Search(ctx context.Context, p *sdk.Problem, options Options) (*Set, error) {
	for _, input := range p.Inputs {
		if width := input.Upper - input.Lower; !(width >= 0 && width <= math.MaxFloat64) {
			return nil, fmt.Errorf("input %s has no finite range to search", input.Name)
		}
	}
	solver, err := powerflow.New(p)
	if err != nil {
		return nil, err
	}
	s := &search{
		Set: newSet(p), problem: p, options: options, solver: solver,
		workers: make([]*worker, max(1, options.Workers)),
		budget:  budget(p),
		linear:  make([]sdk.Range, len(p.Outputs)), probeGap: make([]float64, len(p.Outputs)),
	}
	if HasPositions(p) {
		err = s.searchAtRest(ctx)
	} else {
		err = s.searchInputs(ctx)
	}
	if err != nil {
		return nil, err
	}
	s.spent = s.budget
	s.report()
	return s.Set, nil
}

// searchInputs first solves the corners that each output's gradient points to, and then climbs on from them
// where the output is far from linear.
func (s *search) searchInputs(ctx context.Context) (err error) {
	if s.lanes, err = batch.New(s.problem, batch.Options{Tolerance: laneTolerance, KeepStates: true}); err != nil {
		return err
	}
	if err := s.solveCorners(ctx); err != nil {
		return err
	}
	return s.climbAll(ctx)
}

func (s *search) report() {
	if s.options.Progress != nil {
		s.options.Progress(int(min(s.spent, s.budget)), int(s.budget))
	}
}

// wave runs tasks on the workers, and merges what they find.
func (s *search) wave(ctx context.Context, tasks int, run func(w *worker, task int)) error {
	harvests := make([]harvest, tasks)
	err := parallel.For(ctx, len(s.workers), tasks, func(k, task int) {
		w := s.worker(k)
		run(w, task)
		harvests[task] = w.reap()
	})
	for _, h := range harvests {
		s.merge(h)
	}
	s.report()
	return err
}

func (s *search) merge(h harvest) {
	s.spent, s.Solved, s.Unsolved = s.spent+h.cost, s.Solved+h.solved, s.Unsolved+h.unsolved
	for _, f := range h.finds {
		if f.height > s.heights[f.goal] {
			s.heights[f.goal], s.scenarios[f.goal] = f.height, f.scenario
		}
	}
}

// width returns the width attained so far.
func (s *search) width(output int) float64 {
	return s.heights[goalOf(output, Lower)] + s.heights[goalOf(output, Upper)]
}

// nearBound reports whether a proved bound leaves a goal too little to gain.
func (s *search) nearBound(g goal) bool {
	if s.options.Bounds == nil {
		return false
	}
	bound := s.options.Bounds[g.output()]
	width := bound.Upper - bound.Lower
	return width <= math.MaxFloat64 && height(bound, g.side())-s.heights[g] <= closeToBound*width
}

func height(r sdk.Range, side Side) float64 {
	if side == Lower {
		return -r.Lower
	}
	return r.Upper
}

// noise returns the change in a value that a solve's own error could explain.
func noise(value float64) float64 { return 1e-11 * (1 + math.Abs(value)) }
