// Package grid is the one description of a network that Newton's method, the vector lanes and the proofs
// all read. It says what inputs do ([Effects]), what is summed at a bus ([Balanced]), how a load depends
// on its voltage ([Factor]), what each output measures ([Quantities]), and when a control rests and how
// it moves ([LimitRule], [Controls]). An engine adds only its own arithmetic.
//
// Wherever a sum is given rounded, its terms are given too, for the proofs. The package imports only the
// SDK's contract and its sparse matrices.
package grid

import "math"

var infinity = math.Inf(1)

// Abs is cmplx.Abs without its care for overflow, which per-unit values do not need.
func Abs(z complex128) float64 { return math.Sqrt(AbsSqr(z)) }

// AbsSqr is |z|².
func AbsSqr(z complex128) float64 { return real(z)*real(z) + imag(z)*imag(z) }

// Scale is z times a real factor, in two products and not four.
func Scale(z complex128, factor float64) complex128 { return complex(real(z)*factor, imag(z)*factor) }

func within(index, count int) bool { return index >= 0 && index < count }
