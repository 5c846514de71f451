package refine

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// curvature is a bound constant + dᵀW·d on a weighted sum of remainders. W is sparse and symmetric.
type curvature struct {
	constant float64
	diagonal []float64
	pairs    []pair
}

// pair stands for W_ab and W_ba.
type pair struct {
	a, b  int
	value float64
}

// addUncertain adds a bound on slack·|d_a·d_b|, by 2|d_a·d_b| ≤ t·d_a² + d_b²/t.
func (c *curvature) addUncertain(an *analysis, a, b int, slack float64) {
	if a == b {
		c.diagonal[a] = interval.AddUp(c.diagonal[a], slack)
		return
	}
	const floor = 1e-30
	t := (an.Deviations[b].Mag() + floor) / (an.Deviations[a].Mag() + floor)
	half := slack / 2 * proof.Above(2)
	c.diagonal[a], c.diagonal[b] = interval.AddUp(c.diagonal[a], half*t), interval.AddUp(c.diagonal[b], half/t)
}

// curvatureOf bounds Σ weights[j]·r_j, or with absolute set Σ weights[j]·|r_j| by a diagonal W.
func (a *analysis) curvatureOf(weights []float64, absolute bool) *curvature {
	c := &curvature{diagonal: make([]float64, len(a.Model.Arguments))}
	for symbol, weight := range weights {
		if offset := a.offsets[symbol]; absolute {
			c.constant = interval.AddUp(c.constant, interval.MulUp(weight, offset.Mag()))
		} else {
			c.constant = interval.AddUp(c.constant, offset.Scale(weight).Hi)
		}
	}
	for index := range a.Model.Blocks {
		block, at := &a.Model.Blocks[index], 0
		for k, first := range block.Arguments {
			for _, second := range block.Arguments[:k+1] {
				mid, slack, size := a.weighCurve(weights, block.FirstSymbol, len(block.Results), at)
				switch at++; {
				case size == 0:
				case absolute:
					c.addUncertain(a, first, second, size+slack)
				case first == second:
					c.diagonal[first] = interval.AddUp(c.diagonal[first], interval.AddUp(mid, slack))
				default:
					c.pairs = append(c.pairs, pair{first, second, mid / 2})
					c.addUncertain(a, first, second, slack)
				}
			}
		}
	}
	return c
}

// weighCurve returns the weighted sum of one curve of a block's symbols as mid ± slack, and the
// weighted sum of the magnitudes of their midpoints, which is 0 only if every term is.
func (a *analysis) weighCurve(weights []float64, first, count, at int) (mid, slack, size float64) {
	for symbol := first; symbol < first+count; symbol++ {
		if curve, weight := a.curves[symbol][at], weights[symbol]; weight != 0 && curve != (interval.Interval{}) {
			centre := weight * (curve.Lo + curve.Hi) / 2
			mid, size = mid+centre, size+math.Abs(centre)+proof.Underflow
			slack += math.Abs(weight) * (curve.Hi - curve.Lo) / 2
		}
	}
	return mid, (slack + float64(2*count+8)*proof.Unit*size) * proof.Above(count+8), size
}

// quadraticModel returns Q and a constant with sign·d ≤ g.inputs·ξ + ξᵀQ·ξ + constant for the row.
//
// The remainders give dᵀW·d = d_LᵀW·d_L + 2·d_LᵀW·e + eᵀW·e. The first term is the quadratic. The
// second is 2·ξᵀB·r, with the matrices multiplied out before any absolute value is taken, and each
// |r_j| is again at most a quadratic in d, which joins the first. Only fourth-order terms are left to
// plain intervals.
func (r *Refiner) quadraticModel(a *analysis, g gradient) (q []float64, constant float64) {
	r.mixer.Reset(a.System, &r.reducer)
	w := a.curvatureOf(g.remainders, false)
	sum := interval.Point(g.slack).Add(interval.Point(w.constant))
	for row, value := range w.diagonal {
		sum = sum.Add(a.rest(row).Sqr().Scale(value))
	}
	for _, p := range w.pairs {
		sum = sum.Add(a.rest(p.a).Mul(a.rest(p.b)).Scale(2 * p.value))
	}
	cross, slack := r.mix(a, w, nil)

	folded := a.curvatureOf(cross, true)
	sum = sum.Add(interval.Point(4 * slack)).Add(interval.Point(2 * folded.constant))
	for row, value := range folded.diagonal {
		w.diagonal[row] = interval.AddUp(w.diagonal[row], 2*value)
		// d² - d_L² = e·(2·d_L + e)
		rest := a.rest(row).Mag()
		sum = sum.Add(interval.Point(2 * value * rest * (2*a.linearReach(row) + rest) * proof.Above(4)))
	}
	r.dense = slices.Grow(r.dense[:0], len(a.Free)*len(a.Free))[:len(a.Free)*len(a.Free)]
	_, slack = r.mix(a, w, r.dense)
	return r.dense, interval.AddUp(sum.Hi, slack)
}

// mix reduces the columns of V = W·A. Then Vᵀd_L = Q·ξ and Vᵀe = B·r. It stores Q unless q is nil, and
// returns Σ_i |B_ij| by symbol. The errors of ξᵀQ·ξ against d_LᵀW·d_L, and of ξᵀB·r/2 against
// d_LᵀW·e/2, are at most slack.
func (r *Refiner) mix(a *analysis, w *curvature, q []float64) (cross []float64, slack float64) {
	r.product.Reset()
	terms, small := make([]int, len(w.diagonal)), make([]float64, len(w.diagonal))
	each := func(do func(row, source int, value float64)) {
		for row, value := range w.diagonal {
			do(row, row, value)
		}
		for _, p := range w.pairs {
			do(p.a, p.b, p.value)
			do(p.b, p.a, p.value)
		}
	}
	each(func(row, _ int, _ float64) { terms[row]++ })
	each(func(row, source int, value float64) {
		r.product.Add(row, source, value)
		small[row] += math.Abs(value) * (a.slack[source] + float64(terms[row]+1)*proof.Unit*a.reach[source])
	})

	m := len(a.Free)
	r.mixer.Begin()
	r.mixed = slices.Grow(r.mixed[:0], len(w.diagonal))[:len(w.diagonal)]
	for panel, response := range a.response {
		clear(r.mixed)
		r.product.Run(r.mixed, response)
		coefficients := r.mixer.Mix(r.mixed)
		for k := 0; k < m && q != nil; k++ {
			row, radius := q[k*m+panel*lanes.Width:(k+1)*m], a.radius[k]
			for lane, coefficient := range coefficients[a.FirstInput+k][:min(lanes.Width, len(row))] {
				row[lane] = coefficient * radius
			}
		}
	}
	r.chargeReductions(a, 2*len(a.response))
	r.charge(float64(r.product.Terms()+a.Columns) * costOfWeighing)

	magnitudes, errors := r.mixer.Totals()
	for column, size := range a.sizes {
		switch {
		case column < a.FirstInput:
			slack += magnitudes[column] * size
		case column < a.FirstSymbol:
			slack += (errors[column] + proof.Unit*magnitudes[column]) * size
		default:
			slack += errors[column] * size
		}
	}
	for row, value := range small { // |W·d_L - V·ξ| ≤ small
		slack += value * (a.linearReach(row) + a.rest(row).Mag())
	}
	return magnitudes[a.FirstSymbol:], slack*proof.Above(a.Columns+2*r.product.Terms()+16) + proof.Underflow
}
