package montecarlo

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/bits"
	"slices"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/draw"
	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk"
)

// analysis says which Sobol indices to estimate. For independent scenarios A and B, and C, which is A
// with one factor taken from B, Jansen's estimators ("Analysis of variance designs for model output") are
//
//	variance = E v,  v = (A - B)²/2       first = E[v - (B - C)²/2] / E v       total = E[(A - C)²/2] / E v
type analysis struct {
	outputs []int
	factors []draw.Factor
	pairs   int64
}

// The sums that are kept for each factor and output. An index has those of its term t, of t² and of t·v.
const (
	sumPairs = iota
	sumVariance
	sumVarianceSquared
	sumFirst
	sumTotal = sumFirst + 3
	swapSums = sumTotal + 3
)

func (e *experiment) newAnalysis() *analysis {
	a := &analysis{pairs: e.sensitivitySamples}
	for _, factor := range e.space.Factors {
		if slices.ContainsFunc(factor.Inputs, func(k int) bool { return e.problem.Inputs[k].Lower < e.problem.Inputs[k].Upper }) {
			a.factors = append(a.factors, factor)
		}
	}
	const fewestPairs, mostRows = 4096, 50_000
	if a.pairs == 0 {
		a.pairs = max(e.samples/int64(len(a.factors)+2), fewestPairs)
	}
	for k, output := range e.problem.Outputs {
		if e.inFocus(output) && e.bins.varies(k) {
			a.outputs = append(a.outputs, k)
		}
	}
	if len(e.focus) == 0 && len(a.outputs)*len(a.factors) > mostRows {
		a.outputs = e.leadingOutputs(a.outputs)
	}
	return a
}

// leadingOutputs picks the lowest and the highest voltage, the highest loading, and of each quantity the
// output that moves most.
func (e *experiment) leadingOutputs(outputs []int) (leading []int) {
	byQuantity := map[sdk.Quantity][]int{}
	for _, k := range outputs {
		quantity := e.problem.Outputs[k].Quantity
		byQuantity[quantity] = append(byQuantity[quantity], k)
	}
	for quantity, group := range byQuantity {
		add := func(score func(sdk.Range) float64) {
			leading = append(leading, slices.MaxFunc(group, func(a, b int) int { return cmp.Compare(score(e.bins.seen[a]), score(e.bins.seen[b])) }))
		}
		add(func(r sdk.Range) float64 { return r.Upper - r.Lower })
		if quantity == sdk.VM {
			add(func(r sdk.Range) float64 { return -r.Lower })
		}
		if quantity == sdk.VM || quantity == sdk.Loading {
			add(func(r sdk.Range) float64 { return r.Upper })
		}
	}
	slices.Sort(leading)
	return slices.Compact(leading)
}

func (a *analysis) note(outputs int) string {
	return fmt.Sprintf("Sensitivity indices are from %d further pairs of random samples, for %d of the %d outputs. Constant outputs have none; focus chooses among the rest.",
		a.pairs, len(a.outputs), outputs)
}

// swapBlock solves one batch of pairs, and then swaps each factor in turn.
func (w *worker) swapBlock(ctx context.Context, _ int64, samples span) error {
	a, count := w.analysis, int(samples.end-samples.first)
	var inputs, values [2][]float64
	both := firstLanes(count)
	for k, stream := range []uint32{firstOfPairStream, secondOfPairStream} {
		w.drawer.Draw(w.inputs, draw.Design{Sampler: draw.Random, Stream: stream}, samples.first/lanes)
		solved, err := w.solve(ctx, count)
		if err != nil {
			return err
		}
		inputs[k], values[k], both = slices.Clone(w.inputs), slices.Clone(w.values), both&solved
	}
	copy(w.inputs, inputs[0])
	terms := make([]float64, len(w.state.Tally.Swaps))
	for f, factor := range a.factors {
		copyRows(w.inputs, inputs[1], factor.Inputs)
		solved, err := w.solve(ctx, count)
		if err != nil {
			return err
		}
		copyRows(w.inputs, inputs[0], factor.Inputs)
		for k, output := range a.outputs {
			sums := (*[swapSums]float64)(terms[a.place(f, k):])
			addSwaps(sums, kernel.RowAt(values[0], output), kernel.RowAt(values[1], output), kernel.RowAt(w.values, output), both&solved, 1/w.bins.widths[output])
		}
	}
	w.commit(w.state.Tally.Swaps, terms)
	return nil
}

// place returns where the sums of a factor and the analysis's output k begin.
func (a *analysis) place(factor, k int) int { return swapSums * (factor*len(a.outputs) + k) }

func copyRows(to, from []float64, rows []int) {
	for _, k := range rows {
		*kernel.RowAt(to, k) = *kernel.RowAt(from, k)
	}
}

func addSwaps(sums *[swapSums]float64, a, b, c *kernel.Row, mask uint32, scale float64) {
	halfSquare := func(difference float64) float64 { return difference * scale * difference * scale / 2 }
	for ; mask != 0; mask &= mask - 1 {
		lane := bits.TrailingZeros32(mask) % lanes
		v, total := halfSquare(a[lane]-b[lane]), halfSquare(a[lane]-c[lane])
		first := v - halfSquare(b[lane]-c[lane])
		sums[sumPairs]++
		sums[sumVariance] += v
		sums[sumVarianceSquared] += v * v
		sums[sumFirst] += first
		sums[sumFirst+1] += first * first
		sums[sumFirst+2] += first * v
		sums[sumTotal] += total
		sums[sumTotal+1] += total * total
		sums[sumTotal+2] += total * v
	}
}

// index returns a ratio S of two means, with the interval that the variance of t - S·v gives it.
func (x estimator) index(place, term int, reach float64) chance {
	sum := func(k int) float64 { return x.tally.Swaps[place+k].Value() }
	n, variance := sum(sumPairs), sum(sumVariance)
	ratio := sum(term) / variance
	residual := max(sum(term+1)-2*ratio*sum(term+2)+ratio*ratio*sum(sumVarianceSquared), 0)
	bound := reach * math.Sqrt(residual*n/(n-1)) / variance
	return chance{ratio, ratio - bound, ratio + bound}
}

// sensitivities lists each output's factors by falling total index.
func (x estimator) sensitivities() sdk.Table {
	t := newTable("sensitivity", "input", "first", "first_lower", "first_upper", "total", "total_lower", "total_upper", "unsolved_share")
	a := x.analysis
	reach := x.confidence.Student(float64(a.pairs))
	order, totals := make([]int, len(a.factors)), make([]chance, len(a.factors))
	for k, output := range a.outputs {
		for f := range order {
			order[f], totals[f] = f, x.index(a.place(f, k), sumTotal, reach)
		}
		slices.SortStableFunc(order, func(f, g int) int { return cmp.Compare(totals[g].value, totals[f].value) })
		for _, f := range order {
			first, total := x.index(a.place(f, k), sumFirst, reach), totals[f]
			t.Outputs = append(t.Outputs, x.original[output])
			addRow(&t, []string{a.factors[f].Name}, first.value, first.lower, first.upper, total.value, max(total.lower, 0), total.upper, x.unsolvedPairs(f))
		}
	}
	return t
}

func (x estimator) unsolvedPairs(factor int) float64 {
	return 1 - x.tally.Swaps[x.analysis.place(factor, 0)+sumPairs].Value()/float64(x.analysis.pairs)
}

// unsolvedSwaps returns the greatest share of pairs that any factor lost.
func (x estimator) unsolvedSwaps() (share float64) {
	for f := 0; f < len(x.analysis.factors) && len(x.analysis.outputs) > 0; f++ {
		share = max(share, x.unsolvedPairs(f))
	}
	return share
}
