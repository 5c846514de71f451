package montecarlo

import (
	"context"
	"fmt"
	"math"
	"math/bits"
	"strings"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/plugins/montecarlo/internal/stats"
	"github.com/gridhull/gridhull/sdk/portable"
)

// tilt is what importance sampling draws from: the inputs' normal scores z, shifted to one of several
// centres μ. With a share α of the samples about each, a sample has the weight
//
//	w = 1 / Σ α·exp(μ·z - |μ|²/2),
//
// and the mean of w over the samples in an event estimates its probability without bias.
type tilt struct {
	centres [][]float64 // by input
	labels  []string    // of the limits that they break
	// covered says, for each limit and then for any, whether the centres lie near every likely way to
	// break it. Elsewhere the samples could miss most of an event, and not show it in their spread.
	covered []bool
}

// Events are the limits, then breaking any limit, then having no solution.
const otherEvents = 2

// turns returns the centre of each sample, round and round. The first, the most likely, has every other.
func (t *tilt) turns() []int {
	turns := []int{0}
	for k := 1; k < len(t.centres); k++ {
		turns = append(turns, k, 0)
	}
	return turns[:max(len(turns)-1, 1)]
}

func (t *tilt) shares(samples int64) []float64 {
	shares, turns := make([]float64, len(t.centres)), t.turns()
	for k, centre := range turns {
		shares[centre] += float64((samples+int64(len(turns)-1-k))/int64(len(turns))) / float64(samples)
	}
	return shares
}

func (t *tilt) note(samples int64) string {
	if len(t.centres) == 0 {
		return "Importance sampling found no limit to aim at: each is broken often, or was out of its reach. Probabilities are counted."
	}
	return fmt.Sprintf("Importance sampling drew %d further samples about the most likely violations of %s.", samples, strings.Join(t.labels, ", "))
}

// weighBlock adds up, for each event, the weights of a block's samples in it and their squares.
func (w *worker) weighBlock(ctx context.Context, _ int64, samples span) error {
	turns, shares := w.tilt.turns(), w.tilt.shares(w.importanceSamples)
	terms := make([]float64, len(w.state.Tally.Weights))
	for number, count := range samples.batches {
		w.drawer.Scores(w.inputs, importanceStream, number)
		for lane := range lanes {
			centre := w.tilt.centres[turns[(number*lanes+int64(lane))%int64(len(turns))]]
			for k, shift := range centre {
				w.inputs[k*lanes+lane] += shift
			}
		}
		weights := weigh(w.inputs, w.tilt.centres, shares)
		w.drawer.FromScores(w.inputs)
		solved, err := w.solve(ctx, count)
		if err != nil {
			return err
		}
		add := func(event int, mask uint32) {
			for ; mask != 0; mask &= mask - 1 {
				weight := weights[bits.TrailingZeros32(mask)]
				terms[2*event] += weight
				terms[2*event+1] += weight * weight
			}
		}
		var some uint32
		for k := range w.limits {
			below, above := w.limits[k].Broken(w.values)
			add(k, (below|above)&solved)
			some |= below | above
		}
		add(len(w.limits), some&solved)
		add(len(w.limits)+1, firstLanes(count)&^solved)
	}
	w.commit(w.state.Tally.Weights, terms)
	return nil
}

func weigh(scores []float64, centres [][]float64, shares []float64) (weights kernel.Row) {
	var products kernel.Row
	for k, centre := range centres {
		kernel.Combine(&products, centre, scores)
		half := floats.Dot(centre, centre) / 2
		for lane, product := range products {
			weights[lane] += shares[k] * portable.Exp(product-half)
		}
	}
	for lane, density := range weights {
		weights[lane] = 1 / density
	}
	return weights
}

// weighed returns an event's chance by importance sampling, and whether that can be trusted: the centres
// must cover the event, and its weight must not rest on a few samples.
func (x estimator) weighed(event int) (c chance, trusted bool) {
	if x.tilt == nil || !x.tilt.covered[event] {
		return c, false
	}
	const fewestEffectiveHits = 30
	n, sums := float64(x.importanceSamples), x.tally.Weights
	reach := x.confidence.Student(n) / math.Sqrt(n)
	sum, squares := sums[2*event].Value(), sums[2*event+1].Value()
	mean, deviation := stats.Moments(n, sum, squares)
	unsolved := 2 * (len(x.limits) + 1)
	most, mostDeviation := stats.Moments(n, sum+sums[unsolved].Value(), squares+sums[unsolved+1].Value())
	c = chance{mean, max(mean-reach*deviation, 0), min(most+reach*mostDeviation, 1)}
	// Samples about the centres may miss where there is no solution, which the plain ones have found.
	if x.solved < float64(x.tally.Samples) {
		c.upper = min(c.upper+x.counted(0).upper, 1)
	}
	return c, squares > 0 && sum*sum/squares >= fewestEffectiveHits
}

// probability returns an event's chance and the name of its estimator. The count assumes nothing, so an
// estimate by importance that lies outside its interval is disputed: the count stands, with an interval
// that holds both.
func (x estimator) probability(event int) (c chance, name string, disputed bool) {
	c = x.counted(x.hits(event))
	weighed, trusted := x.weighed(event)
	switch {
	case !trusted:
	case weighed.value < c.lower || weighed.value > c.upper:
		return chance{c.value, min(c.lower, weighed.lower), max(c.upper, weighed.upper)}, "counted", true
	case weighed.upper-weighed.lower < c.upper-c.lower:
		return weighed, "importance", false
	}
	return c, "counted", false
}

// disputes returns a note on the probabilities that are disputed, if any are.
func (x estimator) disputes() []string {
	count := 0
	for event := range x.tilt.covered {
		if _, _, disputed := x.probability(event); disputed {
			count++
		}
	}
	if count == 0 {
		return nil
	}
	return []string{fmt.Sprintf("Importance sampling disagrees with the count on %d of the probabilities. They are counted, and their intervals hold both estimates.", count)}
}
