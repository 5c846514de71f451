package montecarlo

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/draw"
	"github.com/gridhull/gridhull/plugins/montecarlo/internal/stats"
)

var quantileLevels = []float64{0.01, 0.05, 0.5, 0.95, 0.99}

// estimator turns a tally into figures. An error is half the width of a confidence interval.
type estimator struct {
	*experiment
	tally      *tally
	solved     float64
	replicates []replicate // those with a solved sample
	reach      float64     // of an interval, in deviations of its estimate
}

func (e *experiment) estimator() estimator {
	x := estimator{experiment: e, tally: &e.state.Tally, solved: float64(e.state.Tally.solved())}
	for _, r := range x.tally.Replicates {
		if r.Solved > 0 {
			x.replicates = append(x.replicates, r)
		}
	}
	if e.sampler == draw.Random {
		x.reach = e.confidence.Student(x.solved)
	} else {
		x.reach = e.confidence.Student(float64(len(x.replicates)))
	}
	return x
}

func (x estimator) histogram(output int) stats.Histogram {
	return stats.Histogram{
		Counts: x.tally.Histogram[output*x.bins.count:][:x.bins.count], Total: x.solved,
		Centre: x.bins.centres[output], Width: x.bins.widths[output],
		Least: unsignedZero(-x.tally.Extremes[2*output].Value), Most: unsignedZero(x.tally.Extremes[2*output+1].Value),
	}
}

type moments struct {
	mean, std, meanError, stdError float64
}

func (x estimator) moments(output int) moments {
	h := x.histogram(output)
	if h.Least == h.Most && x.solved > 1 {
		return moments{mean: h.Least}
	}
	var sum, squares stats.Sum
	for _, r := range x.replicates {
		sum.Merge(r.Moments[2*output])
		squares.Merge(r.Moments[2*output+1])
	}
	shift, std := stats.Moments(x.solved, sum.Value(), squares.Value())
	m := moments{mean: min(max(h.Centre+shift, h.Least), h.Most), std: std}
	var ofMean, ofVariance float64 // the deviations of those estimates
	if n := x.solved; x.sampler == draw.Random {
		ofMean = std / math.Sqrt(n)
		ofVariance = std * std * math.Sqrt(max(h.Kurtosis(m.mean)-(n-3)/(n-1), 0)/n)
	} else if ofMean, ofVariance = x.betweenReplicates(output, shift); len(x.replicates) > 1 {
		// Squares about the sampled mean fall short by that mean's variance, which here is not σ²/n.
		m.std = math.Sqrt(std*std*(n-1)/n + ofMean*ofMean)
	}
	m.meanError = x.reach * ofMean
	if m.std != 0 {
		m.stdError = x.reach * ofVariance / (2 * m.std)
	}
	return m
}

// betweenReplicates returns the deviations of the pooled mean and variance, from their replicates' spread.
func (x estimator) betweenReplicates(output int, shift float64) (ofMean, ofVariance float64) {
	means, variances := make([]float64, len(x.replicates)), make([]float64, len(x.replicates))
	for k, r := range x.replicates {
		means[k] = r.Moments[2*output].Value() / float64(r.Solved)
		variances[k] = r.Moments[2*output+1].Value()/float64(r.Solved) - 2*shift*means[k] + shift*shift
	}
	root := math.Sqrt(float64(len(means)))
	return stat.StdDev(means, nil) / root, stat.StdDev(variances, nil) / root
}

// quantile returns an estimate, and how far from it lie the bins of the two samples that enclose the
// true value. Where one of those would lie beyond all samples, there is no error to state.
func (x estimator) quantile(h stats.Histogram, level float64) (value, bound float64) {
	value = h.Quantile(level)
	first, last := x.confidence.Ranks(level, x.solved)
	if first < 1 || last > x.solved {
		return value, math.NaN()
	}
	lower, upper := h.Between(first, last)
	return value, max(value-lower, upper-value)
}

// chance is a probability with its confidence interval.
type chance struct {
	value, lower, upper float64
}

// counted returns the chance of an event that so many samples hit. Those with no solution may have.
func (x estimator) counted(hits float64) chance {
	n := float64(x.tally.Samples)
	return chance{hits / n, x.confidence.Lower(hits, n), x.confidence.Upper(hits+n-x.solved, n)}
}

// hits returns the samples that broke a limit, or any limit for the event after the last.
func (x estimator) hits(event int) float64 {
	if event == len(x.limits) {
		return float64(x.tally.Violating)
	}
	return float64(x.tally.Broken[2*event] + x.tally.Broken[2*event+1])
}

// precise reports whether the samples so far meet the precision.
func (e *experiment) precise() bool {
	x := e.estimator()
	if x.solved < 2 {
		return false
	}
	for output := range e.problem.Outputs {
		m := x.moments(output)
		if !(m.meanError <= max(e.precision*max(math.Abs(m.mean), m.std), noise)) {
			return false
		}
	}
	// More samples do not narrow what the unsolved ones add to an interval, so that is left out.
	n := float64(x.tally.Samples)
	for event := 0; event <= len(e.limits) && len(e.limits) > 0; event++ {
		hits := x.hits(event)
		if max(e.confidence.Upper(hits, n)-hits/n, hits/n-e.confidence.Lower(hits, n)) > e.precision {
			return false
		}
	}
	return true
}
