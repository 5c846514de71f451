package model

import (
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Quadratic is a value that lies in constant + Σ linear[a]·d_a + Σ Curves[ab]·d_a·d_b. Terms of a
// higher order widen the curves, so they vanish with the second power of d.
type Quadratic struct {
	constant interval.Interval
	linear   []interval.Interval
	Curves   []interval.Interval // by a, then by b ≤ a
	storage  []interval.Interval // linear, then Curves
}

// Quadratics is second-order slope arithmetic.
type Quadratics struct {
	centre    []float64
	deviation []interval.Interval
	monomials []interval.Interval // the range of each d_a, then of each d_a·d_b

	shifted, squared Quadratic
}

// Begin implements [arithmetic.Arithmetic], as do the methods below.
func (q *Quadratics) Begin(centre []float64, deviation []interval.Interval) {
	q.centre, q.deviation = centre, deviation
	q.monomials = append(q.monomials[:0], deviation...)
	for a, d := range deviation {
		for _, other := range deviation[:a] {
			q.monomials = append(q.monomials, d.Mul(other))
		}
		q.monomials = append(q.monomials, d.Sqr())
	}
}

func (q *Quadratics) start(z *Quadratic, constant interval.Interval) []interval.Interval {
	z.storage = slices.Grow(z.storage[:0], len(q.monomials))[:len(q.monomials)]
	clear(z.storage)
	z.constant, z.linear, z.Curves = constant, z.storage[:len(q.centre)], z.storage[len(q.centre):]
	return z.storage
}

func dot(coefficients, monomials []interval.Interval) (sum interval.Interval) {
	for k, coefficient := range coefficients {
		if coefficient != (interval.Interval{}) {
			sum = plus(sum, coefficient.Mul(monomials[k]))
		}
	}
	return sum
}

func (q *Quadratics) affineRange(x *Quadratic) interval.Interval {
	return plus(dot(x.linear, q.monomials), x.constant)
}

// CurvedRange encloses x's terms of the second order.
func (q *Quadratics) CurvedRange(x *Quadratic) interval.Interval {
	return dot(x.Curves, q.monomials[len(q.centre):])
}

// Argument sets z to the k-th argument.
func (q *Quadratics) Argument(z *Quadratic, k int) {
	q.start(z, interval.Point(q.centre[k]))[k] = interval.Point(1)
}

// Add sets z to x + y.
func (q *Quadratics) Add(z, x, y *Quadratic) {
	copy(q.start(z, x.constant.Add(y.constant)), x.storage)
	addTo(z.storage, y.storage)
}

// Sub sets z to x - y.
func (q *Quadratics) Sub(z, x, y *Quadratic) {
	copy(q.start(z, x.constant.Sub(y.constant)), x.storage)
	subtractFrom(z.storage, y.storage)
}

// Mul sets z to x·y. With x = x₀ + L + C and y = y₀ + L′ + C′, that is
// x₀y₀ + (x₀L′ + y₀L) + (L·L′ + y·C + (x₀ + L)·C′).
func (q *Quadratics) Mul(z, x, y *Quadratic) {
	q.start(z, x.constant.Mul(y.constant))
	addScaled(z.linear, x.constant, y.linear)
	addScaled(z.linear, y.constant, x.linear)
	addScaled(z.Curves, plus(q.CurvedRange(y), q.affineRange(y)), x.Curves)
	addScaled(z.Curves, q.affineRange(x), y.Curves)
	addProducts(z.Curves, x.linear, y.linear)
}

// Sqr sets z to x², which is x₀² + 2x₀L + (L² + (2(x₀ + L) + C)·C).
func (q *Quadratics) Sqr(z, x *Quadratic) {
	q.start(z, x.constant.Sqr())
	addScaled(z.linear, x.constant.Scale(2), x.linear)
	addScaled(z.Curves, plus(q.CurvedRange(x), q.affineRange(x).Scale(2)), x.Curves)
	addProducts(z.Curves, x.linear, x.linear)
}

func addProducts(curves, x, y []interval.Interval) {
	for a := range x {
		row := curves[a*(a+1)/2:]
		addScaled(row, x[a], y[:a+1])
		addScaled(row, y[a], x[:a])
	}
}

// Scale sets z to factor·x.
func (q *Quadratics) Scale(z, x *Quadratic, factor interval.Interval) {
	addScaled(q.start(z, x.constant.Mul(factor)), factor, x.storage)
}

// Shift sets z to x + offset.
func (q *Quadratics) Shift(z, x *Quadratic, offset interval.Interval) {
	copy(q.start(z, x.constant.Add(offset)), x.storage)
}

// Apply sets z to f(x).
func (q *Quadratics) Apply(z, x *Quadratic, f arithmetic.Function) {
	centre, d, dSqr := x.constant.Mid(), &q.shifted, &q.squared
	e := f.Expand(centre, plus(q.CurvedRange(x), q.affineRange(x)))
	q.Shift(d, x, interval.Point(-centre))
	q.Sqr(dSqr, d)
	q.start(z, e.Value.Add(e.Rest).Add(e.Slope.Mul(d.constant)).Add(e.Curve.Mul(dSqr.constant)))
	addScaled(z.storage, e.Slope, d.storage)
	addScaled(z.storage, e.Curve, dSqr.storage)
}

// Offset encloses how far x's constant and linear terms stray from a plane.
func (q *Quadratics) Offset(x *Quadratic, value float64, slopes []float64) interval.Interval {
	sum := x.constant.Sub(interval.Point(value))
	for k, slope := range slopes {
		sum = sum.Add(x.linear[k].Sub(interval.Point(slope)).Mul(q.deviation[k]))
	}
	return sum
}

// Remainder encloses how far x strays from a plane.
func (q *Quadratics) Remainder(x *Quadratic, value float64, slopes []float64) interval.Interval {
	return q.Offset(x, value, slopes).Add(q.CurvedRange(x))
}
