package remainder

import "math/cmplx"

// Linearise returns the current I = conj(S/U) of a device that draws s at the voltage u, and its
// derivative by Re U and Im U. growth is the derivative of s by |U|.
//
//	dI = conj(growth/U)·d|U| - conj(S/U²)·conj(dU),    d|U| = Re(conj(U)·dU)/|U|
func Linearise(s, growth, u complex128) (current complex128, slope [2][2]float64) {
	along, turned, size := cmplx.Conj(growth/u), -cmplx.Conj(s/(u*u)), cmplx.Abs(u)
	byRe := along*complex(real(u)/size, 0) + turned
	byIm := along*complex(imag(u)/size, 0) - 1i*turned
	return cmplx.Conj(s / u), [2][2]float64{{real(byRe), real(byIm)}, {imag(byRe), imag(byIm)}}
}
