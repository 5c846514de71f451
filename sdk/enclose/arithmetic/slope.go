package arithmetic

import (
	"slices"

	"github.com/gridhull/gridhull/sdk/interval"
)

// Slope is a value that lies in centre + Σ slopes[k]·d_k, with intervals for coefficients.
type Slope struct {
	centre interval.Interval
	slopes []interval.Interval
}

// NewSlopes returns interval slope arithmetic (Krawczyk and Neumaier, "Interval Slopes for Rational
// Functions and Associated Centered Forms"). With it the engine's fixed point is Krawczyk's operator
//
//	K = -C·f(0) + (I - C·S(X))·X,   S(X) the slopes of f between 0 and the box X.
func NewSlopes() Arithmetic[Slope] { return &slopes{} }

type slopes struct {
	centre    []float64
	deviation []interval.Interval
}

func (s *slopes) Begin(centre []float64, deviation []interval.Interval) {
	s.centre, s.deviation = centre, deviation
}

func (s *slopes) start(z *Slope, centre interval.Interval) []interval.Interval {
	z.centre, z.slopes = centre, slices.Grow(z.slopes[:0], len(s.centre))[:len(s.centre)]
	return z.slopes
}

func (s *slopes) enclose(x *Slope) interval.Interval {
	sum := x.centre
	for k, slope := range x.slopes {
		sum = sum.Add(slope.Mul(s.deviation[k]))
	}
	return sum
}

func (s *slopes) Argument(z *Slope, k int) {
	clear(s.start(z, interval.Point(s.centre[k])))
	z.slopes[k] = interval.Point(1)
}

func (s *slopes) Add(z, x, y *Slope) {
	for k := range s.start(z, x.centre.Add(y.centre)) {
		z.slopes[k] = x.slopes[k].Add(y.slopes[k])
	}
}

func (s *slopes) Sub(z, x, y *Slope) {
	for k := range s.start(z, x.centre.Sub(y.centre)) {
		z.slopes[k] = x.slopes[k].Sub(y.slopes[k])
	}
}

// Mul uses x·y = x₀·y₀ + x₀·(y - y₀) + y·(x - x₀).
func (s *slopes) Mul(z, x, y *Slope) {
	whole := s.enclose(y)
	for k := range s.start(z, x.centre.Mul(y.centre)) {
		z.slopes[k] = x.centre.Mul(y.slopes[k]).Add(whole.Mul(x.slopes[k]))
	}
}

// Sqr uses x² = x₀² + (x + x₀)·(x - x₀).
func (s *slopes) Sqr(z, x *Slope) { s.chain(z, x, x.centre.Sqr(), s.enclose(x).Add(x.centre)) }

func (s *slopes) Scale(z, x *Slope, factor interval.Interval) {
	s.chain(z, x, x.centre.Mul(factor), factor)
}

func (s *slopes) Shift(z, x *Slope, offset interval.Interval) {
	copy(s.start(z, x.centre.Add(offset)), x.slopes)
}

func (s *slopes) Apply(z, x *Slope, f Function) {
	mid, whole := x.centre.Mid(), s.enclose(x)
	e := f.Expand(mid, whole)
	slope := e.Slope.Add(e.Curve.Mul(whole.Sub(interval.Point(mid))))
	s.chain(z, x, e.Value.Add(e.Rest).Add(slope.Mul(x.centre.Sub(interval.Point(mid)))), slope)
}

func (s *slopes) chain(z, x *Slope, centre, slope interval.Interval) {
	for k := range s.start(z, centre) {
		z.slopes[k] = slope.Mul(x.slopes[k])
	}
}

func (s *slopes) Remainder(x *Slope, value float64, slopes []float64) interval.Interval {
	sum := x.centre.Sub(interval.Point(value))
	for k, slope := range slopes {
		sum = sum.Add(x.slopes[k].Sub(interval.Point(slope)).Mul(s.deviation[k]))
	}
	return sum
}
