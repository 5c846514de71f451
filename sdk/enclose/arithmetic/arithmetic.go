// Package arithmetic is the interface through which the enclosure engine bounds a nonlinear term.
//
// The engine carries every linear dependence itself. What is left are small expressions in a few
// arguments, such as cosh(a)·cos(b) on one branch, and of each it needs one thing: how far the
// expression can stray from a given plane over a box. The package imports the SDK's number types.
package arithmetic

import "github.com/gridhull/gridhull/sdk/interval"

// Arithmetic evaluates expressions on numbers of type T. The engine's proofs rest on it: each
// operation must enclose its exact result, rounding included.
//
// An operation overwrites z, which is never one of its operands and may be T's zero value. Each
// instance serves one goroutine.
type Arithmetic[T any] interface {
	// Begin starts an expression whose argument k is centre[k] + d_k, with d_k in deviation[k].
	// Every deviation holds 0. The slices stay valid until the next Begin.
	Begin(centre []float64, deviation []interval.Interval)
	Argument(z *T, k int)

	Add(z, x, y *T)
	Sub(z, x, y *T)
	Mul(z, x, y *T)
	Sqr(z, x *T)
	Scale(z, x *T, factor interval.Interval)
	Shift(z, x *T, offset interval.Interval)
	Apply(z, x *T, f Function)

	// Remainder encloses x - value - Σ slopes[k]·d_k over the box.
	Remainder(x *T, value float64, slopes []float64) interval.Interval
}

// Function is a continuous function of one number, which may have kinks. Where it is not defined or
// not continuous on all of x, its enclosures are the whole line.
type Function interface {
	// Approximate returns the function and its derivative at a point, with no guarantee.
	Approximate(x float64) (value, slope float64)
	// Enclose returns the function's values on x, and the slopes of all its chords there.
	Enclose(x interval.Interval) (value, slope interval.Interval)
	// Expand returns the function's expansion about a centre, valid on x.
	Expand(centre float64, x interval.Interval) Expansion
}

// Expansion states that f(centre + d) lies in Value + Slope·d + Curve·d² + Rest.
type Expansion struct {
	Value, Slope, Curve, Rest interval.Interval
}
