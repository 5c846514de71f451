package affine

import (
	"math"

	"github.com/gridhull/gridhull/sdk/interval"
)

// A convex or concave f is replaced by the line with its secant's slope (Chebyshev's approximation).
// Then f(t) - slope·t has one extreme at an end of the range, and the other where f' = slope, which
// has a closed form. Both hold for any slope, so the slope itself needs no care in rounding.

// Recip sets z to 1/x. It is a fault if x may be 0.
func (z *Form) Recip(x *Form) *Form {
	r := x.Range()
	switch {
	case r.Contains(0):
		return z.fault()
	case r.Hi < 0:
		return z.Neg(z.Recip(z.Neg(x)))
	}
	slope := -1 / r.Lo / r.Hi
	turn := interval.Point(-slope).Sqrt().Scale(2)
	return z.secant(x, r, interval.Interval.Recip, slope, turn)
}

// Sqrt sets z to the root of x. It is a fault if x may be negative.
func (z *Form) Sqrt(x *Form) *Form {
	r := x.Range()
	if r.Lo < 0 {
		return z.fault()
	}
	slope := 1 / (math.Sqrt(r.Lo) + math.Sqrt(r.Hi))
	turn := interval.Point(0.25).Div(interval.Point(slope))
	return z.secant(x, r, interval.Interval.Sqrt, slope, turn)
}

// Exp sets z to e^x.
func (z *Form) Exp(x *Form) *Form {
	r := x.Range()
	half := (r.Hi - r.Lo) / 2
	slope := math.Exp(r.Lo + half)
	if half > 0 {
		slope *= math.Sinh(half) / half
	}
	turn := interval.Point(1).Sub(interval.Point(slope).Log()).Scale(slope)
	return z.secant(x, r, interval.Interval.Exp, slope, turn)
}

// Log sets z to the natural logarithm of x. It is a fault unless x is positive.
func (z *Form) Log(x *Form) *Form {
	r := x.Range()
	if r.Lo <= 0 {
		return z.fault()
	}
	width := r.Hi - r.Lo
	slope := math.Log1p(width/r.Lo) / width
	turn := interval.Point(-1).Sub(interval.Point(slope).Log())
	return z.secant(x, r, interval.Interval.Log, slope, turn)
}

// secant sets z to f(x), where r is x's range and turn holds f(t) - slope·t at the t with f'(t) = slope.
func (z *Form) secant(x *Form, r interval.Interval, f func(interval.Interval) interval.Interval, slope float64, turn interval.Interval) *Form {
	switch size := math.Abs(slope); {
	case r == interval.Entire():
		return z.fault()
	case r.Lo == r.Hi || !(size > 0 && size <= math.MaxFloat64):
		return z.SetInterval(f(r))
	}
	lo, hi := interval.Point(r.Lo), interval.Point(r.Hi)
	return z.Linear(x, slope, turn.Hull(f(lo).Sub(lo.Scale(slope))).Hull(f(hi).Sub(hi.Scale(slope))))
}

// Sin sets z to the sine of x.
func (z *Form) Sin(x *Form) *Form {
	centre := interval.Point(x.Centre)
	return z.wave(x, interval.Interval.Sin, centre.Sin(), centre.Cos())
}

// Cos sets z to the cosine of x.
func (z *Form) Cos(x *Form) *Form {
	centre := interval.Point(x.Centre)
	return z.wave(x, interval.Interval.Cos, centre.Cos(), centre.Sin().Neg())
}

// wave sets z to f(x) for an f with f″ = -f and |f| ≤ 1, given f and f′ at the centre c. For |d| ≤ r,
//
//	f(c + d) = f(c)·cos d + f′(c)·sin d,   cos d ∈ [1 - r²/2, 1],
//	sin d ∈ (1 - r²/8)·d ± (r³/24 + r⁵/120),   since d³ ∈ ¾r²·d ± r³/4.
func (z *Form) wave(x *Form, f func(interval.Interval) interval.Interval, value, derivative interval.Interval) *Form {
	whole := x.Range()
	if whole == interval.Entire() {
		return z.fault()
	}
	r := whole.Sub(interval.Point(x.Centre)).Mag()
	square := interval.Point(r).Sqr()
	one, d := interval.Point(1), interval.Interval{Lo: -r, Hi: r}
	gain := derivative.Mul(one.Sub(square.Scale(0.125)))
	slope := gain.Mid()

	const above24th, above120th = 0.04167, 0.008334
	sineRest := square.Scale(above120th).Add(interval.Point(above24th)).Mul(square).Mul(d)
	offset := value.Mul(one.Sub(square.Scale(0.5)).Hull(one)).
		Add(derivative.Mul(sineRest)).
		Add(gain.Sub(interval.Point(slope)).Mul(d)).
		Sub(interval.Point(x.Centre).Scale(slope))
	if r > 1 {
		if plain := f(whole); plain.Width() <= offset.Width() {
			return z.SetInterval(plain)
		}
	}
	return z.Linear(x, slope, offset)
}
