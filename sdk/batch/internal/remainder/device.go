package remainder

import (
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// Device draws the current conj((P + jQ)/U) from one complex equation into another.
type Device struct {
	// Ends are the voltages at its two ends, and so their equations. Either may be Zero.
	Ends [2]program.Row
	U    program.Phasor
	P, Q program.Row
	// Power is what it draws at the origin, and Growth the derivative of that by |U|.
	Power, Growth complex128
}

var signs = [2]float64{1, -1}

// AddDevice puts the derivative of a device's current in A, and the rest in g.
func (s *System) AddDevice(d Device) {
	_, slope := d.linearise()
	for a, equation := range d.Ends {
		for b, unknown := range d.Ends {
			s.AddBlock(equation, unknown, signs[a]*signs[b], slope)
		}
	}
	s.devices = append(s.devices, d)
}

// linearise returns the current I = conj(S/U) at the origin, and its derivative by Re U and Im U.
//
//	dI = conj(growth/U)·d|U| - conj(S/U²)·conj(dU),    d|U| = Re(conj(U)·dU)/|U|
func (d *Device) linearise() (current complex128, slope [2][2]float64) {
	s, growth, u := d.Power, d.Growth, d.U.Offset
	along, turned, size := cmplx.Conj(growth/u), -cmplx.Conj(s/(u*u)), cmplx.Abs(u)
	byRe := along*complex(real(u)/size, 0) + turned
	byIm := along*complex(imag(u)/size, 0) - 1i*turned
	return cmplx.Conj(s / u), [2][2]float64{{real(byRe), real(byIm)}, {imag(byRe), imag(byIm)}}
}
