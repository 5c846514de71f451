package dc

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/sparse"
)

// width is how many probes go through the factors together. The rows of a network's matrix are so
// short that one probe alone spends most of its time on finding the entries.
const width = 4

// lanes is a value for each of those probes. Unlike an array, a struct is kept in registers.
type lanes struct{ a, b, c, d float64 }

// plus returns x + factor·y.
func (x lanes) plus(factor float64, y lanes) lanes {
	return lanes{x.a + factor*y.a, x.b + factor*y.b, x.c + factor*y.c, x.d + factor*y.d}
}

func (x lanes) abs() lanes { return lanes{math.Abs(x.a), math.Abs(x.b), math.Abs(x.c), math.Abs(x.d)} }

func (x lanes) array() [width]float64 { return [width]float64{x.a, x.b, x.c, x.d} }

var unitLanes = [width]lanes{{a: 1}, {b: 1}, {c: 1}, {d: 1}}

func dot(terms []term, dense []lanes) (sum lanes) {
	for _, entry := range terms {
		sum = sum.plus(entry.gain, dense[entry.index])
	}
	return sum
}

// adjoint solves Aᵀw = c in place. It needs no care in rounding, since the residual is bounded afterwards.
type adjoint struct {
	place             []int // where each entry of c starts out
	forward, backward []update
	reciprocals       []float64
}

// update is w[to] += factor·w[from].
type update struct {
	to, from int32
	factor   float64
}

func newAdjoint(lu *sparse.LU) *adjoint {
	l, u, diagonal, rows, columns := lu.Factors()
	a := &adjoint{place: make([]int, len(rows)), reciprocals: make([]float64, len(rows))}
	for i, row := range rows {
		a.place[columns[i]], a.reciprocals[row] = row, 1/diagonal[i]
		for k := u.Starts[i]; k < u.Starts[i+1]; k++ {
			a.forward = append(a.forward, update{int32(rows[u.Columns[k]]), int32(row), -u.Values[k] / diagonal[i]})
		}
		for k := l.Starts[i]; k < l.Starts[i+1]; k++ {
			a.backward = append(a.backward, update{int32(rows[l.Columns[k]]), int32(row), -l.Values[k]})
		}
	}
	slices.Reverse(a.backward)
	return a
}

// solve sets each lane of w to the solution for a probe.
func (a *adjoint) solve(w []lanes, probes []probe) {
	clear(w)
	for lane, p := range probes {
		for _, entry := range p.terms {
			i := a.place[entry.index]
			w[i] = w[i].plus(entry.gain, unitLanes[lane])
		}
	}
	for _, step := range a.forward {
		if from := w[step.from]; from != (lanes{}) {
			w[step.to] = w[step.to].plus(step.factor, from)
		}
	}
	for i, reciprocal := range a.reciprocals {
		w[i] = lanes{}.plus(reciprocal, w[i])
	}
	for _, step := range a.backward {
		w[step.to] = w[step.to].plus(step.factor, w[step.from])
	}
}
