package montecarlo

import (
	"context"
	"math"
	"math/bits"
	"slices"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/plugins/montecarlo/internal/stats"
)

// counter holds what a worker has counted and not yet added to the run's tally.
type counter struct {
	running   []kernel.Running // its sums are of the present block alone
	histogram []uint16
	limits    []kernel.Limit
	extremes  []extreme
	replicate int
	moments   []stats.Sum // of the replicate

	samples, solved, fallbacks, violating int64
}

func (e *experiment) newCounter() *counter {
	outputs := len(e.problem.Outputs)
	c := &counter{
		running: make([]kernel.Running, outputs), histogram: make([]uint16, outputs*e.bins.count),
		limits: slices.Clone(e.limits), extremes: newExtremes(outputs), moments: make([]stats.Sum, 2*outputs),
	}
	for k := range c.running {
		c.running[k].Centre, c.running[k].Scale = e.bins.centres[k], 1/e.bins.widths[k]
		reset(&c.running[k])
	}
	return c
}

func reset(r *kernel.Running) {
	up, down := math.Inf(1), math.Inf(-1)
	r.Sum, r.Squares, r.Least, r.Most = [4]float64{}, [4]float64{}, [4]float64{up, up, up, up}, [4]float64{down, down, down, down}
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
	if c.samples+samples.end-samples.first > math.MaxUint16 {
		w.flush()
	}
	for number, count := range samples.batches {
		w.drawer.Draw(w.inputs, samples.design, number)
		solved, fallbacks, err := w.own.solve(ctx, w.inputs, w.values, count)
		if err != nil {
			return err
		}
		kernel.Tally(w.values, solved, c.running, c.histogram, w.bins.count)
		c.violating += int64(bits.OnesCount32(kernel.Outside(w.values, solved, c.limits)))
		c.samples, c.solved, c.fallbacks = c.samples+int64(count), c.solved+int64(bits.OnesCount32(solved)), c.fallbacks+fallbacks
	}
	for k := range c.running {
		r := &c.running[k]
		c.moments[2*k].Add(r.Sum[0] + r.Sum[1] + r.Sum[2] + r.Sum[3])
		c.moments[2*k+1].Add(r.Squares[0] + r.Squares[1] + r.Squares[2] + r.Squares[3])
		for part := range r.Least {
			c.extremes[2*k].merge(extreme{-r.Least[part], block})
			c.extremes[2*k+1].merge(extreme{r.Most[part], block})
		}
		reset(r)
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
	for k, count := range c.histogram {
		t.Histogram[k] += uint64(count)
	}
	clear(c.histogram)
	for k, limit := range c.limits {
		t.Broken[2*k] += limit.Below
		t.Broken[2*k+1] += limit.Above
	}
	copy(c.limits, w.limits)
	mergeExtremes(t.Extremes, c.extremes)
}
