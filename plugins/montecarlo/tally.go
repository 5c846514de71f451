package montecarlo

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/stats"
)

// tally is all that blocks have found. Its size is fixed, and no bit of it depends on their order.
type tally struct {
	Samples, Fallbacks int64
	Violating          int64 // samples that break any limit
	Replicates         []replicate
	Histogram          []uint64  // by output, then bin
	Extremes           []extreme // by output: the greatest of its negative, and of itself
	Broken             []uint64  // by limit: the samples below, and above

	Weights []stats.Sum // see weighBlock
	Swaps   []stats.Sum // see swapBlock
}

type replicate struct {
	Solved  int64
	Moments []stats.Sum // by output: the sum of deviations from the centre of its bins, and of their squares
}

// extreme is the greatest value met, and the first block that has it.
type extreme struct {
	Value float64
	Block int64
}

func newExtremes(outputs int) []extreme {
	return slices.Repeat([]extreme{{Value: math.Inf(-1)}}, 2*outputs)
}

func (x *extreme) merge(other extreme) {
	if other.Value > x.Value || other.Value == x.Value && other.Block < x.Block {
		*x = other
	}
}

func mergeExtremes(extremes, others []extreme) {
	for k, other := range others {
		extremes[k].merge(other)
	}
}

func (r *replicate) merge(other replicate) {
	r.Solved += other.Solved
	stats.MergeSums(r.Moments, other.Moments)
}

func (e *experiment) newTally() tally {
	outputs := len(e.problem.Outputs)
	t := tally{
		Replicates: make([]replicate, e.replicates), Histogram: make([]uint64, outputs*e.bins.count),
		Extremes: newExtremes(outputs), Broken: make([]uint64, 2*len(e.limits)),
	}
	for k := range t.Replicates {
		t.Replicates[k].Moments = make([]stats.Sum, 2*outputs)
	}
	if e.tilt != nil {
		t.Weights = make([]stats.Sum, 2*(len(e.limits)+otherEvents))
	}
	if e.analysis != nil {
		t.Swaps = make([]stats.Sum, swapSums*len(e.analysis.outputs)*len(e.analysis.factors))
	}
	return t
}

// shape returns the length of every list.
func (t *tally) shape() []int {
	shape := []int{len(t.Histogram), len(t.Extremes), len(t.Broken), len(t.Weights), len(t.Swaps)}
	for _, r := range t.Replicates {
		shape = append(shape, len(r.Moments))
	}
	return shape
}

// merge adds a tally of the same shape.
func (t *tally) merge(other *tally) {
	t.Samples, t.Fallbacks, t.Violating = t.Samples+other.Samples, t.Fallbacks+other.Fallbacks, t.Violating+other.Violating
	for k, r := range other.Replicates {
		t.Replicates[k].merge(r)
	}
	for k, count := range other.Histogram {
		t.Histogram[k] += count
	}
	for k, count := range other.Broken {
		t.Broken[k] += count
	}
	mergeExtremes(t.Extremes, other.Extremes)
	stats.MergeSums(t.Weights, other.Weights)
	stats.MergeSums(t.Swaps, other.Swaps)
}

func (t *tally) solved() (count int64) {
	for _, r := range t.Replicates {
		count += r.Solved
	}
	return count
}

// commit adds a block's rounded sums to some of the tally's exact ones.
func (e *experiment) commit(sums []stats.Sum, terms []float64) {
	e.mutex.Lock()
	defer e.mutex.Unlock()
	for k, term := range terms {
		if term != 0 {
			sums[k].Add(term)
		}
	}
}
