package balanced

import (
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// limited is a bus that can reach a reactive limit. Each lane holds its own set of them there, with one
// factorisation: that of the Jacobian J at the origin. A bus whose role in a lane is not the one that it has
// in J adds an unknown z and an equation, which border J:
//
//	J·x + B·z = r,    C·x + D·z = s,    so    (D - C·J⁻¹·B)·z = s - C·J⁻¹·r.
//
// Only that small system differs between lanes. If J has the bus at its set-point, z is the step in ln|V|,
// and the equation is its Q balance. If J has it at a limit, z is the step in its units' reactive power, and
// the equation takes |V| to the set-point.
type limited struct {
	grid.Limit
	bus, number int
	origin      int             // its side in J
	tolerance   float64         // of its equation
	b, c, d     []program.Entry // its column of B, and its rows of C and D

	// Its units' reactive power is given, which is part of scheduled. It is 0 while J and the lane both
	// have the bus at its set-point, so that the mismatch is minus what the units give.
	scheduled, given, atLimit, setPoint program.Row
	mismatch, rest, step                program.Single // s, s - C·J⁻¹·r and z
}

func (p *polar) sideAtOrigin(i int) int {
	if sides := p.origin.Nominal.AtLimit; len(sides) > 0 {
		return sides[i]
	}
	return 0
}

func (b *limited) givenAtOrigin() float64 {
	if b.origin == 0 {
		return 0
	}
	return b.At(b.origin)
}

// doubt is how far a reactive power q may be off, as it is read in float32 from a lane that has converged.
func (b *limited) doubt(q float64) float64 {
	if math.IsInf(q, 0) {
		return 0
	}
	return 0x1p-23*math.Abs(q) + b.tolerance
}

func (p *polar) addLimits(tolerance float64) {
	p.limits = make(map[int]*limited, len(p.Limited))
	for number, i := range p.Limited {
		b := &limited{
			Limit: p.Rule.On(p.Sums[i].Reactive, p.origin.BaseMVA), bus: i, number: number, origin: p.sideAtOrigin(i),
			tolerance: p.toleranceAt(i, tolerance), scheduled: p.Real(), setPoint: p.setup.Value(p.setPoint(i)),
			mismatch: p.Single(), rest: p.Single(), step: p.Single(),
		}
		b.given, b.atLimit = p.Real(), p.Real()
		if b.origin != 0 {
			b.b, b.c = []program.Entry{{At: p.q[i], Value: -1}}, []program.Entry{{At: p.q[i], Value: 1}}
			b.tolerance = max(tolerance/10, 0x1p-50)
		}
		p.limits[i] = b
	}
	holding := func(i int) *limited {
		if p.q[i] == none {
			return p.limits[i]
		}
		return nil
	}
	for i := 0; i < len(p.Buses) && len(p.Limited) > 0; i++ {
		own := holding(i)
		p.derivatives(i, func(j int, byMagnitude, byAngle complex128) {
			if other := holding(j); other != nil {
				other.b = add(add(other.b, p.p[i], real(byMagnitude)), p.q[i], imag(byMagnitude))
				if own != nil {
					own.d = add(own.d, other.number, imag(byMagnitude))
				}
			}
			if own != nil {
				own.c = add(add(own.c, p.angle(j), imag(byAngle)), p.q[j], imag(byMagnitude))
			}
		})
	}
}

func add(list []program.Entry, at int, value float64) []program.Entry {
	if at == none {
		return list
	}
	return append(list, program.Entry{At: at, Value: value})
}
