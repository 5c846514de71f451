package fitted

import (
	"context"

	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/internal/parallel"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Work is counted from the sizes of what is computed and never from a clock, so that results are the same
// on every machine. The costs make one unit about a millisecond on a current server core.
const (
	costOfReducing    = 2.2e-6 // one vector operation
	costOfLinearising = 60e-6  // the same, to linearise and factorise
	costOfFitting     = 55e-6  // one step of a block, per argument
	costOfRelating    = 3e-3   // one relation, per argument and square of its symbols
	costOfPivoting    = 0.9e-6 // one entry of a dense row

	// programsPerPass is the most work that the linear programs of one pass may take, and programsForOutputs
	// the same for the outputs.
	programsPerPass, programsForOutputs = 2000, 40_000
)

// Engine bounds regions. It serves one goroutine, and spreads its own work over the prover's workers.
type Engine struct {
	prover  proof.Prover
	ctx     context.Context
	workers []worker
}

// NewEngine returns an engine that stops when ctx is done.
func NewEngine(ctx context.Context, prover proof.Prover) *Engine {
	e := &Engine{prover: prover, ctx: ctx, workers: make([]worker, max(prover.Workers, 1))}
	for k := range e.workers {
		e.workers[k].evaluator = prover.NewEvaluator()
	}
	return e
}

// Spent returns the work done since the last call. Only with one worker is it the same to the last bit.
func (e *Engine) Spent() (work float64) {
	for k := range e.workers {
		work, e.workers[k].work = work+e.workers[k].work, 0
	}
	return work
}

func (e *Engine) each(count int, do func(w *worker, index int)) error {
	if len(e.workers) > 1 {
		return parallel.For(e.ctx, len(e.workers), count, func(w, index int) { do(&e.workers[w], index) })
	}
	for index := range count {
		do(&e.workers[0], index)
	}
	return context.Cause(e.ctx)
}

// bound returns the bounds of some rows under cuts, with at most the given steps for each linear program.
func (e *Engine) bound(x *relaxation, c *cuts, rows []int, steps int) ([]interval.Interval, error) {
	if steps == 0 {
		c = &cuts{}
	}
	bounds := make([]interval.Interval, len(rows))
	err := e.each((len(rows)+lanes.Width-1)/lanes.Width, func(w *worker, panel int) {
		first := panel * lanes.Width
		c.bound(x, w, rows[first:min(first+lanes.Width, len(rows))], bounds[first:], steps)
	})
	return bounds, err
}

// stepsWithin returns how many steps each linear program of some rows may take, for all to cost about a
// given work. It is 0 where that buys too few to matter. Most programs need only a share of their steps.
func stepsWithin(work float64, x *relaxation, c *cuts, rows int) int {
	count := float64(len(c.constraints))
	each := work / (float64(2*rows*len(x.noise))*costOfPivoting + 1e-9)
	steps := (each - 10 - count) / (12 + count/2)
	if steps < 1 {
		return 0
	}
	return int(min(2*steps, 20+3*count))
}
