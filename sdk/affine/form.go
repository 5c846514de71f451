// Package affine is affine arithmetic with rigorous rounding (Stolfi and de Figueiredo, Self-Validated
// Numerical Methods and Applications). A form keeps how a value depends on shared noise symbols, so
// x - x is 0 where interval arithmetic doubles the width.
//
// As in math/big, an operation sets its receiver and returns it, and the receiver may be an operand.
// It reuses the capacity of the receiver's Terms, so two forms must not share that storage: copy with
// [Form.Set]. A domain fault, an overflow or a NaN gives an infinite Error, which every later
// operation keeps.
//
// The package imports the standard library and sdk/interval.
package affine

import (
	"math"

	"github.com/gridhull/gridhull/sdk/interval"
)

// Form stands for a value within Error of Centre + Σ Terms[k]·ε_k, where each noise symbol ε_k lies in
// [-1, 1] and is the same in every form. Terms beyond the slice are 0. The zero Form is the number 0.
type Form struct {
	Centre float64
	Terms  []float64
	Error  float64
}

// Operations round to nearest and add a bound on all their rounding errors to Error. The bounds hold
// whether or not the compiler fuses products into sums.
const (
	u = 0x1p-53 // the unit roundoff
	// underflow covers every product that underflows in one operation. It is far above their sum, so
	// that the product of two such errors is not subnormal, which would be slow.
	underflow = 0x1p-500
)

// SetInterval sets z to an unknown value in iv that depends on no noise symbol.
func (z *Form) SetInterval(iv interval.Interval) *Form {
	z.Centre, z.Error = split(iv)
	z.Terms = z.Terms[:0]
	if !(z.Error <= math.MaxFloat64) {
		return z.fault()
	}
	return z
}

// SetVariable sets z to iv.Mid() + iv.Rad()·ε_k, which covers iv.
func (z *Form) SetVariable(k int, iv interval.Interval) *Form {
	if z.SetInterval(iv).Error <= math.MaxFloat64 {
		clear(z.resize(k + 1))
		z.Terms[k], z.Error = z.Error, 0
	}
	return z
}

// Set sets z to a copy of x.
func (z *Form) Set(x *Form) *Form {
	terms := x.Terms
	copy(z.resize(len(terms)), terms)
	z.Centre, z.Error = x.Centre, x.Error
	return z
}

// Range returns an interval that holds every value of z.
func (z *Form) Range() interval.Interval {
	radius := z.Error
	if spread := sumAbs(z.Terms); spread != 0 {
		// A sum of n numbers of one sign errs by less than n·2u of itself.
		radius = interval.MulUp(radius+spread, 1+float64(len(z.Terms)+1)*(2*u))
	}
	if !(radius+math.Abs(z.Centre) <= math.MaxFloat64) {
		return interval.Entire()
	}
	return interval.Point(z.Centre).Add(interval.Interval{Lo: -radius, Hi: radius})
}

// resize gives z n terms, whose values are to be set.
func (z *Form) resize(n int) []float64 {
	if n > cap(z.Terms) {
		z.Terms = make([]float64, n, max(n, 2*cap(z.Terms)))
	}
	z.Terms = z.Terms[:n]
	return z.Terms
}

// finish sets the centre, and the error from a bound on it that was itself computed in floats, by
// sums and products of positive numbers with at most 2·len(z.Terms) + 12 roundings on any path.
func (z *Form) finish(centre, bound float64) *Form {
	bound *= 1 + float64(len(z.Terms)+8)*(4*u)
	if !(bound+math.Abs(centre) <= math.MaxFloat64) {
		return z.fault()
	}
	z.Centre, z.Error = centre, bound
	return z
}

func (z *Form) fault() *Form {
	z.Centre, z.Terms, z.Error = 0, z.Terms[:0], math.Inf(1)
	return z
}

// isZero reports whether z is exactly 0, given the sum of its terms' sizes.
func (z *Form) isZero(spread float64) bool { return z.Centre == 0 && spread == 0 && z.Error == 0 }

func split(iv interval.Interval) (mid, rad float64) {
	if iv.Lo == iv.Hi && iv.Lo-iv.Hi == 0 {
		return iv.Lo, 0
	}
	return iv.Mid(), iv.Rad()
}

func sumAbs(terms []float64) float64 {
	sum := 0.0
	for _, term := range terms {
		sum += math.Abs(term)
	}
	return sum
}
