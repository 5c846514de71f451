package opendss

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/internal/phases"
)

const lineCodeProperties = `nphases r1 x1 r0 x0 c1 c0 units rmatrix xmatrix cmatrix basefreq normamps emergamps faultrate
	pctperm repair kron rg xg rho neutral b1 b0 seasons ratings linetype like`

const defaultResistivity = 100 // of the earth, in ohm metres

// perLength is a line's constants per unit of length, as a LineCode and a Line both hold them.
// Its matrices are replaced, never changed, so copies may share them.
type perLength struct {
	phases     int
	bySequence bool
	z1, z0     complex128
	c1, c0     float64       // nF
	z, y       phases.Matrix // at baseFrequency

	baseFrequency float64
	rg, xg, rho   float64 // the earth return, which matters only at another frequency
	amps          float64
	rated         bool // the script gives the amps
}

func defaultConstants(frequency float64) perLength {
	c := perLength{
		phases: 3, bySequence: true, z1: complex(0.058, 0.1206), z0: complex(0.1784, 0.4047), c1: 3.4, c0: 1.6,
		baseFrequency: frequency, rg: 0.01805, xg: 0.155081, rho: defaultResistivity, amps: 400,
	}
	c.fromSequence()
	return c
}

// perNanofarad returns the admittance of 1 nF.
func (c *perLength) perNanofarad() complex128 { return complex(0, 2e-9*math.Pi*c.baseFrequency) }

func (c *perLength) fromSequence() {
	c.z = phases.FromSequence(c.phases, c.z1, c.z0)
	c.y = phases.FromSequence(c.phases, complex(c.c1, 0)*c.perNanofarad(), complex(c.c0, 0)*c.perNanofarad())
}

// setConstant applies the properties that lines and codes share.
func (c *perLength) setConstant(v value) {
	switch v.name {
	case "r1", "x1":
		c.z1, c.bySequence = withPart(c.z1, v), true
	case "r0", "x0":
		c.z0, c.bySequence = withPart(c.z0, v), true
	case "c1":
		c.c1, c.bySequence = v.number(), true
	case "c0":
		c.c0, c.bySequence = v.number(), true
	case "b1":
		c.c1, c.bySequence = 1e-6*v.number()/imag(c.perNanofarad()), true
	case "b0":
		c.c0, c.bySequence = 1e-6*v.number()/imag(c.perNanofarad()), true
	case "rmatrix", "xmatrix":
		c.z, c.bySequence = slices.Clone(c.z), false
		for k, x := range v.matrix(c.z.Order()) {
			if v.name == "rmatrix" {
				c.z[k] = complex(x, imag(c.z[k]))
			} else {
				c.z[k] = complex(real(c.z[k]), x)
			}
		}
	case "cmatrix":
		c.y, c.bySequence = combine(c.phases, v.fitted(c.phases).matrix(c.phases), nil).Scaled(c.perNanofarad()), false
	case "basefreq":
		c.baseFrequency = v.positive()
	case "rg":
		c.rg = v.number()
	case "xg":
		c.xg = v.number()
	case "rho":
		c.rho = v.positive()
	case "normamps":
		c.amps, c.rated = v.number(), true
	}
}

// at returns the series impedance and shunt admittance at a frequency, with Carson's earth return.
func (c *perLength) at(frequency float64) (z, y phases.Matrix) {
	ratio := frequency / c.baseFrequency
	if ratio == 1 {
		return c.z, c.y
	}
	shallower := 0.5 * c.xg * math.Log(ratio) / math.Log(658.5*math.Sqrt(c.rho/c.baseFrequency))
	for _, base := range c.z {
		z = append(z, complex(real(base)+c.rg*(ratio-1), (imag(base)-shallower)*ratio))
	}
	return z, c.y.Scaled(complex(ratio, 0))
}

type lineCode struct {
	perLength
	unit    float64
	neutral int // from 1: the conductor that Kron removes
}

func newLineCode(r *reader) object {
	return &lineCode{perLength: defaultConstants(r.fundamental), neutral: 3}
}

func (c lineCode) clone() object { return &c }

func (c *lineCode) set(v value) {
	switch v.name {
	case "nphases":
		if n := v.integer(1, maxConductors); n != c.phases {
			c.phases, c.neutral = n, n
			c.fromSequence()
		}
		c.bySequence = true
	case "units":
		c.unit = v.unit()
	case "neutral":
		c.neutral = v.integer(0, c.phases)
	case "kron":
		if v.yes() && !c.bySequence && c.neutral > 0 && c.phases > 1 {
			z := slices.Clone(c.z)
			z.Eliminate(c.neutral - 1)
			c.z, c.y, c.phases, c.neutral = z.Without(c.neutral-1), c.y.Without(c.neutral-1), c.phases-1, 0
		}
	case "c0": // alone among the sequence values, it leaves a code's matrices in force
		c.c0 = v.number()
	default:
		c.setConstant(v)
	}
}

func (c *lineCode) finish() {
	if c.bySequence {
		c.fromSequence()
	}
}
