package montecarlo

import (
	"context"
	"math/bits"
	"slices"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/plugins/montecarlo/internal/stats"
)

// counter holds what a worker has counted and not yet added to the run's tally.
type counter struct {
	*kernel.Tally // its sums and extremes are of the present block alone
	limits        []kernel.Limit
	extremes      []extreme
	replicate     int
	moments       []stats.Sum // of the replicate

	samples, solved, fallbacks, violating int64
}

func (e *experiment) newCounter() *counter {
	outputs := len(e.problem.Outputs)
	c := &counter{
		Tally:  kernel.NewTally(outputs, e.bins.count),
		limits: slices.Clone(e.limits), extremes: newExtremes(outputs), moments: make([]stats.Sum, 2*outputs),
	}
	for k := range c.Running {
		c.Running[k].Centre, c.Running[k].Scale = e.bins.centres[k], 1/e.bins.widths[k]
	}
	return c
}

// countBlock draws, solves and counts a block. Its sums are rounded, but always in the same order.
func (w *worker) countBlock(ctx context.Context, block int64, samples span) error {
	if w.counter == nil {
		w.counter = w.newCounter()
	}
	c := w.counter
	if replicate := int(samples.design.Stream); replicate != c.replicate {
		w.flushMoments()
		c.replicate = replicate
	}
	if c.samples+samples.end-samples.first > kernel.Capacity {
		w.flush()
	}
	for number, count := range samples.batches {
		w.drawer.Draw(w.inputs, samples.design, number)
		solved, fallbacks, err := w.own.solve(ctx, w.inputs, w.values, count)
		if err != nil {
			return err
		}
		c.Add(w.values, solved)
		c.violating += int64(bits.OnesCount32(kernel.Outside(w.values, solved, c.limits)))
		c.samples, c.solved, c.fallbacks = c.samples+int64(count), c.solved+int64(bits.OnesCount32(solved)), c.fallbacks+fallbacks
	}
	for k := range c.Running {
		r := &c.Running[k]
		c.moments[2*k].Add(r.Sum[0] + r.Sum[1] + r.Sum[2] + r.Sum[3])
		c.moments[2*k+1].Add(r.Squares[0] + r.Squares[1] + r.Squares[2] + r.Squares[3])
		for part := range r.Least {
			c.extremes[2*k].merge(extreme{-r.Least[part], block})
			c.extremes[2*k+1].merge(extreme{r.Most[part], block})
		}
		r.Reset()
	}
	return nil
}

// flushMoments adds what belongs to the counter's replicate to the run's tally.
func (w *worker) flushMoments() {
	w.mutex.Lock()
	defer w.mutex.Unlock()
	c := w.counter
	w.state.Tally.Replicates[c.replicate].merge(replicate{Solved: c.solved, Moments: c.moments})
	c.solved = 0
	clear(c.moments)
}

// flush adds all that the worker has counted to the run's tally.
func (w *worker) flush() {
	c := w.counter
	if c == nil || c.samples == 0 {
		return
	}
	w.flushMoments()
	w.mutex.Lock()
	defer w.mutex.Unlock()
	t := &w.state.Tally
	t.Samples, t.Fallbacks, t.Violating = t.Samples+c.samples, t.Fallbacks+c.fallbacks, t.Violating+c.violating
	c.samples, c.fallbacks, c.violating = 0, 0, 0
	c.Drain(t.Histogram)
	for k, limit := range c.limits {
		t.Broken[2*k] += limit.Below
		t.Broken[2*k+1] += limit.Above
	}
	copy(c.limits, w.limits)
	mergeExtremes(t.Extremes, c.extremes)
}
