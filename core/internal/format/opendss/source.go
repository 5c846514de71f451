package opendss

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/internal/phases"
)

const sourceProperties = `bus1 basekv pu angle frequency phases mvasc3 mvasc1 x1r1 x0r0 isc3 isc1 r1 x1 r0 x0 scantype
	sequence bus2 z1 z0 z2 puz1 puz0 puz2 basemva yearly daily duty model puzideal` + powerProperties

// source is a Vsource. Its impedance comes from whichever family of properties was set last.
type source struct {
	schedule
	phases                   int
	kv, pu, angle, frequency float64
	rotation                 float64 // +1, -1 or 0 for positive, negative or zero sequence
	family                   string
	mva3, mva1, amps3, amps1 float64
	x1r1, x0r0, baseMVA      float64
	ohms, perUnit            sequences
	ideal                    bool
	idealZ                   complex128
}

// sequences are impedances, of which the negative and zero sequence follow the positive until they are set.
type sequences struct {
	positive, negative, zero complex128
	given                    [3]bool // by sequence number
}

func (s *sequences) set(number byte, z complex128) {
	s.given[number-'0'] = true
	if number == '1' {
		s.positive = z
	}
	if number == '2' || (number == '1' && !s.given[2]) {
		s.negative = z
	}
	if number == '0' || (number == '1' && !s.given[0]) {
		s.zero = z
	}
}

// matrix returns the impedances between phases. A huge zero sequence, which stands for no path to earth, is cut
// to a size that does not round the other sequences away.
func (s sequences) matrix(n int) phases.Matrix {
	if most := 1e7 * cmplx.Abs(s.positive); most > 0 && cmplx.Abs(s.zero) > most {
		s.zero = cmplx.Rect(most, cmplx.Phase(s.zero))
	}
	if s.positive == s.negative {
		return phases.FromSequence(n, s.positive, s.zero)
	}
	m := phases.Symmetric(n, (s.zero+s.positive+s.negative)/3, 0)
	for place := 0; n == 3 && place < len(m); place++ {
		turn := cmplx.Rect(1, 120*degree*float64(place%3-place/3))
		m[place] = (s.zero + turn*s.positive + cmplx.Conj(turn)*s.negative) / 3
	}
	return m
}

func newSource(*reader) object {
	s := &source{
		phases: 3, kv: 115, pu: 1, rotation: 1, family: "mva", mva3: 2000, mva1: 2100,
		x1r1: 4, x0r0: 3, baseMVA: 100, idealZ: complex(1e-6, 1e-3),
	}
	s.finish()
	return s
}

func (s source) clone() object { return &s }

func (s *source) set(v value) {
	z := &s.ohms
	switch v.name {
	case "phases":
		s.phases = v.integer(1, maxConductors)
	case "basekv":
		s.kv = v.positive()
	case "pu":
		s.pu = v.number()
	case "angle":
		s.angle = v.number()
	case "frequency":
		s.frequency = v.positive()
	case "sequence":
		s.rotation = v.rotation()
	case "mvasc3":
		s.family, s.mva3 = "mva", v.positive()
	case "mvasc1":
		s.family, s.mva1 = "mva", v.positive()
	case "isc3":
		s.family, s.amps3 = "amps", v.positive()
	case "isc1":
		s.family, s.amps1 = "amps", v.positive()
	case "x1r1":
		s.x1r1 = v.number()
	case "x0r0":
		s.x0r0 = v.number()
	case "r1", "x1":
		s.family, z.positive, z.negative = "ohms", withPart(z.positive, v), withPart(z.negative, v)
	case "r0", "x0":
		s.family, z.zero = "ohms", withPart(z.zero, v)
	case "z1", "z2", "z0":
		s.family = "ohms"
		z.set(v.name[1], v.impedance())
	case "puz1", "puz2", "puz0":
		s.family = "ohms"
		s.perUnit.set(v.name[3], v.impedance())
	case "daily", "yearly":
		s.assign(v)
	case "basemva":
		s.baseMVA = v.positive()
	case "model":
		s.ideal = v.choice("thevenin", "ideal") == "ideal"
	case "puzideal":
		s.idealZ = v.impedance()
	}
}

// withPart returns z with the resistance or the reactance that a property such as r1 or x0 gives.
func withPart(z complex128, v value) complex128 {
	if v.name[0] == 'r' {
		return complex(v.number(), imag(z))
	}
	return complex(real(z), v.number())
}

// finish works out the other families from the one that was set last.
func (s *source) finish() {
	z, factor := &s.ohms, math.Sqrt(3)
	if s.phases == 1 {
		factor = 1
	}
	if s.family == "amps" {
		s.mva3, s.mva1 = math.Sqrt(3)*s.kv*s.amps3/1000, factor*s.kv*s.amps1/1000
	}
	if s.family == "ohms" {
		if base := complex(s.kv*s.kv/s.baseMVA, 0); s.perUnit.given[1] {
			z.positive, z.negative, z.zero = base*s.perUnit.positive, base*s.perUnit.negative, base*s.perUnit.zero
		}
		if s.phases == 1 {
			z.negative, z.zero = z.positive, z.positive
		}
		s.mva3, s.mva1 = s.kv*s.kv/cmplx.Abs(z.positive), 3*s.kv*s.kv/cmplx.Abs(2*z.positive+z.zero)
	} else {
		// |Z1| = kV²/MVAsc3, and Z0 = R0·(1 + j·X0/R0) with R0 the larger root of |2·Z1 + Z0| = 3·kV²/MVAsc1.
		z.positive = cmplx.Rect(s.kv*s.kv/s.mva3, math.Atan(s.x1r1))
		r1, x1, loop := real(z.positive), imag(z.positive), 3*s.kv*s.kv/s.mva1
		a, b, c := 1+s.x0r0*s.x0r0, 4*(r1+x1*s.x0r0), 4*(r1*r1+x1*x1)-loop*loop
		r0 := (math.Sqrt(b*b-4*a*c) - b) / (2 * a)
		z.negative, z.zero = z.positive, complex(r0, r0*s.x0r0)
	}
	s.amps3, s.amps1 = 1000*s.mva3/(math.Sqrt(3)*s.kv), 1000*s.mva1/(factor*s.kv)
}

func (s *source) emit(e *entry, a *assembly) {
	if e.connected(1) && slices.Max(e.terminal(1, s.phases, s.phases).Nodes) > 0 {
		a.fail(e, "has a bus2 that is not earth, which is not supported")
	}
	if s.frequency != 0 && s.frequency != a.fundamental {
		a.fail(e, "runs at %g Hz in a circuit of %g Hz; put `Set DefaultBaseFrequency=%g` before the circuit", s.frequency, a.fundamental, s.frequency)
	}
	if open := e.open(1, s.phases, s.phases, a.tripped[e]); slices.Contains(open, true) {
		if a.circuit.Disabled = append(a.circuit.Disabled, e.allTerminals()); slices.Contains(open, false) {
			a.fail(e, "has only some phases open, which is not supported")
		}
		return
	}
	out := circuit.Source{Part: e.Part, Terminal: e.terminal(0, s.phases, s.phases), KV: s.kv * math.Sqrt(3), Impedance: s.ohms.matrix(s.phases)}
	if s.phases > 1 && cmplx.Abs(s.ohms.zero) > 1e12*cmplx.Abs(s.ohms.positive) {
		a.warn(e, "has so high a zero-sequence impedance that OpenDSS may lose its other impedances to rounding; 1e6 times theirs is enough")
	}
	size := s.kv * s.pu
	if s.phases > 1 {
		out.KV, size = s.kv, size/(2*math.Sin(math.Pi/float64(s.phases)))
	}
	for k := range s.phases {
		out.EMF = append(out.EMF, cmplx.Rect(size, (s.angle-s.rotation*360*float64(k)/float64(s.phases))*degree))
	}
	if s.ideal {
		out.Impedance = phases.Symmetric(s.phases, s.idealZ*complex(s.kv*s.kv/s.baseMVA, 0), 0)
	}
	a.addSource(out)
}
