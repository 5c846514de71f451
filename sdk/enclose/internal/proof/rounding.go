package proof

import (
	"math"

	"github.com/gridhull/gridhull/sdk/interval"
)

// Matrix work rounds to nearest and adds an a priori bound on its error. Fusing a product into a sum
// drops a rounding, so each bound holds with and without it.
const (
	// Unit is twice the unit roundoff. A sum of n products errs by less than n·Unit times the sum of
	// their magnitudes (Higham, Accuracy and Stability of Numerical Algorithms, section 3.1).
	Unit = 0x1p-52
	// tiny covers one underflow, and keeps later products clear of slow subnormal numbers.
	tiny = 0x1p-400
	// Nothing that is weighed exceeds huge, so Underflow covers all the underflows in one bound.
	huge = 0x1p100
	// Underflow is added to every radius that was summed in floats.
	Underflow = 0x1p-300
)

// Above returns a factor that lifts a float result above the exact one, if it came from non-negative
// numbers through at most n roundings on any path. It allows for the rounding of that product too.
func Above(n int) float64 { return 1 + float64(n+2)*Unit }

// Around returns centre ± radius, or the whole line if either is not a finite number.
func Around(centre, radius float64) interval.Interval {
	if !(math.Abs(centre)+radius <= math.MaxFloat64) {
		return interval.Entire()
	}
	return interval.Interval{Lo: interval.AddDown(centre, -radius), Hi: interval.AddUp(centre, radius)}
}

func split(x interval.Interval) (mid, rad float64) {
	if x.Lo == x.Hi {
		return x.Lo, 0
	}
	return x.Mid(), x.Rad()
}

// capped turns a magnitude too large for the error bounds into an infinite one.
func capped(magnitude float64) float64 {
	if magnitude <= huge {
		return magnitude
	}
	return math.Inf(1)
}
