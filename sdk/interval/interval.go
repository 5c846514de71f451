// Package interval is interval arithmetic with outward rounding: the result of an operation holds
// its exact value for every choice of operands.
//
// Operations follow the set-based flavour of IEEE 1788. Points outside a function's domain are
// dropped, so Sqrt of [-1, 4] is [0, 2]: a proof must check the domain itself. An interval with a NaN
// end stands for the whole line. Add, Sub, Mul, Div, Sqr and Sqrt are as tight as floats allow, and
// the elementary functions are within a few units in the last place.
//
// The package imports only the standard library, and of its functions trusts only those that
// IEEE 754 defines exactly.
package interval

import "math"

// Interval is the set of real numbers from Lo to Hi. It is empty where Lo > Hi.
type Interval struct{ Lo, Hi float64 }

var inf = math.Inf(1)

// Point returns the interval that holds x alone. An infinite x stands for a number that overflowed.
func Point(x float64) Interval {
	if x-x == 0 {
		return Interval{x, x}
	}
	return New(x, x)
}

// New returns the interval from lo to hi, which is empty if lo > hi.
func New(lo, hi float64) Interval {
	switch {
	case lo <= hi:
		return Interval{min(lo, math.MaxFloat64), max(hi, -math.MaxFloat64)}
	case lo > hi:
		return Empty()
	}
	return Entire()
}

// Entire returns the whole real line.
func Entire() Interval { return Interval{-inf, inf} }

// Empty returns the empty set.
func Empty() Interval { return Interval{inf, -inf} }

// Pi returns the tightest interval around π.
func Pi() Interval { return Interval{0x1.921FB54442D18p1, 0x1.921FB54442D19p1} }

// IsEmpty reports whether x holds no number.
func (x Interval) IsEmpty() bool { return x.Lo > x.Hi }

// ordinary reports whether x is neither empty nor has a NaN end.
func (x Interval) ordinary() bool { return x.Lo <= x.Hi }

// degenerate is the result of an operation with an operand that is not ordinary.
func degenerate(x, y Interval) Interval {
	if x.IsEmpty() || y.IsEmpty() {
		return Empty()
	}
	return Entire()
}

// plain returns x as Empty or Entire where it is not ordinary.
func (x Interval) plain() Interval {
	if x.ordinary() {
		return x
	}
	return degenerate(x, x)
}

// Contains reports whether x holds value.
func (x Interval) Contains(value float64) bool {
	x = x.plain()
	return x.Lo <= value && value <= x.Hi
}

// Subset reports whether x is known to lie within of. With a NaN end on either side it is not.
func (x Interval) Subset(of Interval) bool {
	return x.IsEmpty() || of.Lo <= x.Lo && x.Hi <= of.Hi
}

// Hull returns the least interval that holds x and y.
func (x Interval) Hull(y Interval) Interval {
	x, y = x.plain(), y.plain()
	return Interval{min(x.Lo, y.Lo), max(x.Hi, y.Hi)}
}

// Intersect returns the numbers in both x and y.
func (x Interval) Intersect(y Interval) Interval {
	x, y = x.plain(), y.plain()
	return Interval{max(x.Lo, y.Lo), min(x.Hi, y.Hi)}.plain()
}

// Mid returns a finite number in x, at or next to its middle. It is NaN for the empty set.
func (x Interval) Mid() float64 {
	if mid := (x.Lo + x.Hi) / 2; mid-mid == 0 && x.ordinary() {
		return mid
	}
	switch x = x.plain(); {
	case x.IsEmpty():
		return math.NaN()
	case x == Entire():
		return 0
	}
	return min(max(x.Lo/2+x.Hi/2, -math.MaxFloat64), math.MaxFloat64)
}

// Rad returns the least radius about Mid that covers x. It is infinite for the empty set, which has
// no middle.
func (x Interval) Rad() float64 {
	mid := x.Mid()
	return max(AddUp(x.Hi, -mid), AddUp(mid, -x.Lo))
}

// Width returns Hi - Lo, rounded up, and 0 for the empty set.
func (x Interval) Width() float64 {
	if x.IsEmpty() {
		return 0
	}
	return AddUp(x.Hi, -x.Lo)
}

// Mag returns the greatest absolute value in x. It is infinite for the empty set, so that a domain
// fault never passes for a small number.
func (x Interval) Mag() float64 {
	if !x.ordinary() {
		return inf
	}
	return max(-x.Lo, x.Hi)
}

// Mig returns the least absolute value in x, and 0 for the empty set.
func (x Interval) Mig() float64 {
	if !x.ordinary() {
		return 0
	}
	return max(x.Lo, -x.Hi, 0)
}
