package interval

import "math"

const (
	halfPiHead   = 0x1.921FB54442D18p0
	halfPiMiddle = 0x1.1A62633145C07p-54
	halfPiTail   = math.Pi/2 - halfPiHead - halfPiMiddle
	// halfPiDoubt bounds the roundings in which halfPiTail, below 2^-109, takes part.
	halfPiDoubt = 0x1p-160
	// reductionReach is the largest angle that is reduced.
	reductionReach = 0x1p40
)

// Sin returns the sine of x. Beyond ±2^40 it is [-1, 1].
func (x Interval) Sin() Interval { return x.wave(0) }

// Cos returns the cosine of x. Beyond ±2^40 it is [-1, 1].
func (x Interval) Cos() Interval { return x.wave(1) }

// angle is quarters·π/2 + rest ± doubt, with |rest| ≤ seriesReach.
type angle struct {
	quarters    int64
	rest, doubt float64
}

func reduce(x float64) angle {
	if math.Abs(x) <= seriesReach {
		return angle{rest: x}
	}
	k := math.RoundToEven(x * (2 / math.Pi))
	// The innermost difference is a multiple of 2^-53 below 1, so it is exact.
	rest := math.FMA(-k, halfPiTail, math.FMA(-k, halfPiMiddle, math.FMA(-k, halfPiHead, x)))
	return angle{int64(k), rest, 2.1*u*math.Abs(rest) + halfPiDoubt*math.Abs(k)}
}

// sine encloses sin(a + shift·π/2).
func (a angle) sine(shift int64) Interval {
	switch (a.quarters + shift) & 3 {
	case 0:
		return oddSeries(a.rest, -1, a.doubt)
	case 1:
		return evenSeries(a.rest, -1, a.doubt)
	case 2:
		return oddSeries(-a.rest, -1, a.doubt)
	}
	return evenSeries(a.rest, -1, a.doubt).Neg()
}

// wave returns sin(x + shift·π/2): the values at the ends, and any crest or trough between them.
func (x Interval) wave(shift int64) Interval {
	switch {
	case x.IsEmpty():
		return Empty()
	case !(x.Lo >= -reductionReach && x.Hi <= reductionReach):
		return Interval{-1, 1}
	}
	from := reduce(x.Lo)
	result := from.sine(shift)
	if x.Lo < x.Hi {
		to := reduce(x.Hi)
		end := to.sine(shift)
		result = Interval{min(result.Lo, end.Lo), max(result.Hi, end.Hi)}
		// x may hold the multiples of π/2 from first to last.
		first, last := from.quarters+shift, to.quarters+shift
		if from.rest > from.doubt {
			first++
		}
		if to.rest < -to.doubt {
			last--
		}
		if first+(1-first)&3 <= last {
			result.Hi = 1
		}
		if first+(3-first)&3 <= last {
			result.Lo = -1
		}
	}
	return Interval{max(result.Lo, -1), min(result.Hi, 1)}
}

// Atan returns the arc tangent of x.
func (x Interval) Atan() Interval { return x.rising(atanPoint) }

// atanTerms is 1/3, 1/5, ... 1/55.
var atanTerms = func() []float64 {
	terms := make([]float64, 27)
	for k := range terms {
		terms[k] = 1 / float64(2*k+3)
	}
	return terms
}()

func atanPoint(x float64) Interval {
	switch {
	case x < 0:
		return atanPoint(-x).Neg()
	case x <= 0.5:
		return atanSeries(x)
	case x <= 2:
		// atan x = π/4 + atan((x - 1)/(x + 1)), where x - 1 is exact.
		turned := Point(float64(x) - 1).Div(Point(x).Add(Point(1)))
		return Pi().Scale(0.25).Add(turned.rising(atanSeries))
	}
	return Pi().Scale(0.5).Sub(Point(x).Recip().rising(atanSeries))
}

// atanSeries encloses atan t for |t| ≤ 1/2.
//
// Errors in u·|t|³: Horner 1.04, three products 1, around 0.34, the series' remainder 0.01.
func atanSeries(t float64) Interval {
	if math.Abs(t) < negligible {
		return nearIdentity(t)
	}
	z := -t * t
	cube := t * z
	return around(t, cube*horner(atanTerms, z), 3*u*math.Abs(cube))
}

// Atan2 returns the angles, in (-π, π], of the points (x, y) other than the origin.
func Atan2(y, x Interval) Interval {
	switch x, y = x.plain(), y.plain(); {
	case x.IsEmpty() || y.IsEmpty():
		return Empty()
	case x.Lo < 0 && y.Lo < 0 && y.Hi >= 0:
		return Interval{-Pi().Hi, Pi().Hi}
	}
	result := Empty()
	for _, cornerY := range [2]float64{y.Lo, y.Hi} {
		result = result.Hull(cornerAngle(cornerY, x.Lo)).Hull(cornerAngle(cornerY, x.Hi))
	}
	return result
}

// cornerAngle is empty at the origin and at a doubly infinite corner, where the other corners decide.
func cornerAngle(y, x float64) Interval {
	switch {
	case y == 0 && x == 0 || math.IsInf(y, 0) && math.IsInf(x, 0):
		return Empty()
	case y < 0:
		return cornerAngle(-y, x).Neg()
	case x == 0:
		return Pi().Scale(0.5)
	case x > 0:
		return Interval{DivDown(y, x), DivUp(y, x)}.Atan()
	case y > -x:
		return Pi().Scale(0.5).Add(cornerAngle(-x, y))
	}
	return Pi().Sub(cornerAngle(y, -x))
}
