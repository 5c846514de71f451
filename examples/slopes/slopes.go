package main

import (
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/interval"
)

// number is a value that lies in centre + Σ slopes[k]·d_k, with intervals for coefficients.
type number struct {
	centre interval.Interval
	slopes []interval.Interval
}

func newSlopes() arithmetic.Arithmetic[number] { return &slopes{} }

// slopes is first-order interval slope arithmetic.
type slopes struct {
	centre    []float64
	deviation []interval.Interval
}

func (s *slopes) Begin(centre []float64, deviation []interval.Interval) {
	s.centre, s.deviation = centre, deviation
}

func (s *slopes) start(z *number, centre interval.Interval) []interval.Interval {
	z.centre, z.slopes = centre, slices.Grow(z.slopes[:0], len(s.centre))[:len(s.centre)]
	return z.slopes
}

func (s *slopes) enclose(x *number) interval.Interval {
	sum := x.centre
	for k, slope := range x.slopes {
		sum = sum.Add(slope.Mul(s.deviation[k]))
	}
	return sum
}

func (s *slopes) Argument(z *number, k int) {
	clear(s.start(z, interval.Point(s.centre[k])))
	z.slopes[k] = interval.Point(1)
}

func (s *slopes) Add(z, x, y *number) {
	for k := range s.start(z, x.centre.Add(y.centre)) {
		z.slopes[k] = x.slopes[k].Add(y.slopes[k])
	}
}

func (s *slopes) Sub(z, x, y *number) {
	for k := range s.start(z, x.centre.Sub(y.centre)) {
		z.slopes[k] = x.slopes[k].Sub(y.slopes[k])
	}
}

// Mul uses x·y = x₀·y₀ + x₀·(y - y₀) + y·(x - x₀).
func (s *slopes) Mul(z, x, y *number) {
	whole := s.enclose(y)
	for k := range s.start(z, x.centre.Mul(y.centre)) {
		z.slopes[k] = x.centre.Mul(y.slopes[k]).Add(whole.Mul(x.slopes[k]))
	}
}

// Sqr uses x² = x₀² + (x + x₀)·(x - x₀).
func (s *slopes) Sqr(z, x *number) { s.chain(z, x, x.centre.Sqr(), s.enclose(x).Add(x.centre)) }

func (s *slopes) Scale(z, x *number, factor interval.Interval) {
	s.chain(z, x, x.centre.Mul(factor), factor)
}

func (s *slopes) Shift(z, x *number, offset interval.Interval) {
	copy(s.start(z, x.centre.Add(offset)), x.slopes)
}

func (s *slopes) Apply(z, x *number, f arithmetic.Function) {
	mid, whole := x.centre.Mid(), s.enclose(x)
	e := f.Expand(mid, whole)
	slope := e.Slope.Add(e.Curve.Mul(whole.Sub(interval.Point(mid))))
	s.chain(z, x, e.Value.Add(e.Rest).Add(slope.Mul(x.centre.Sub(interval.Point(mid)))), slope)
}

func (s *slopes) chain(z, x *number, centre, slope interval.Interval) {
	for k := range s.start(z, centre) {
		z.slopes[k] = slope.Mul(x.slopes[k])
	}
}

func (s *slopes) Remainder(x *number, value float64, slopes []float64) interval.Interval {
	sum := x.centre.Sub(interval.Point(value))
	for k, slope := range slopes {
		sum = sum.Add(x.slopes[k].Sub(interval.Point(slope)).Mul(s.deviation[k]))
	}
	return sum
}
