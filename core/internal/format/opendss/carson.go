package opendss

import (
	"cmp"
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk/portable"
)

// The equations are those of Kersting, "Distribution System Modeling and Analysis", chapters 4 and 5,
// with OpenDSS's roundings of the constants. All is per metre.
const (
	permeability      = 12.56637e-7
	permittivity      = 8.854e-12
	copperResistivity = 2.3718e-8
)

// earthModel is a way to account for the current that returns through the earth.
type earthModel string

const (
	carson     earthModel = "carson"
	fullCarson earthModel = "fullcarson"
	deri       earthModel = "deri"
)

func (v value) earthModel() earthModel {
	return earthModel(v.choice(string(carson), string(fullCarson), string(deri)))
}

// filament is a conductor or a cable's screen, in metres and ohms per metre.
type filament struct {
	x, h, gmr, resistance float64
	core                  int     // the conductor that it is, or surrounds
	ring                  float64 // a screen's radius
	strands               float64 // of a concentric neutral
}

// constants returns the series impedance and the shunt admittance, or what keeps them from being found.
func (g *geometry) constants(frequency, rho float64, earth earthModel) (z, y phases.Matrix, problem string) {
	var cores, screens []filament
	for k, c := range g.conductors {
		if c.wire == nil {
			return nil, nil, "in which a conductor has no wire"
		}
		cores = append(cores, c.core(k, frequency, earth))
		if c.class != "wiredata" && k < g.phases {
			screens = append(screens, c.screen(cores[k]))
		}
	}
	if len(cores) == 0 {
		return nil, nil, "with no conductors"
	}
	z = seriesImpedance(append(cores, screens...), frequency, rho, earth)
	y = g.shuntAdmittance(cores, screens, frequency)
	for n := z.Order(); n > g.size(); n-- {
		z.Eliminate(n - 1)
		z = z.Without(n - 1)
	}
	for n := y.Order(); n > g.size(); n-- {
		y = y.Without(n - 1)
	}
	if !z.Finite() || !y.Finite() {
		return nil, nil, "with two conductors in one place, a bare one on the ground, or a wire that lacks a size or a resistance"
	}
	return z, y, ""
}

func (c conductor) core(place int, frequency float64, earth earthModel) filament {
	w, unit := c.wire, cmp.Or(c.unit, 1)
	f := filament{x: c.x * unit, h: c.h * unit, gmr: w.gmr * cmp.Or(w.gmrUnit, 1), core: place}
	if f.resistance = w.rac / cmp.Or(w.resistanceUnit, 1); earth == deri {
		f.resistance = skinResistance(w.rdc/cmp.Or(w.resistanceUnit, 1), frequency)
	}
	return f
}

// skinResistance is the real part of a round wire's internal impedance, (1+j)·√(R·f·μ)/2·I₀(α)/I₁(α).
func skinResistance(dc, frequency float64) float64 {
	alpha, ratio := complex(1, 1)*complex(math.Sqrt(frequency*permeability/dc), 0), complex(1, 0)
	if cmplx.Abs(alpha) <= 35 {
		ratio = 0
		for n := 100; n >= 1; n-- { // Iₙ₋₁/Iₙ = 2n/α + Iₙ₊₁/Iₙ
			if ratio != 0 {
				ratio = 1 / ratio
			}
			ratio += complex(2*float64(n), 0) / alpha
		}
	}
	return real(complex(1, 1)*ratio) * math.Sqrt(dc*frequency*permeability) / 2
}

func (c conductor) screen(core filament) filament {
	w, unit, s := c.wire, cmp.Or(c.wire.sizeUnit, 1), core
	if c.class == "tsdata" {
		s.ring = unit * (w.overShield - w.tape) / 2
		s.gmr = s.ring
		s.resistance = 0.3183 * copperResistivity / (w.overShield * unit * w.tape * unit * math.Sqrt(50/(100-w.lap)))
		return s
	}
	s.ring, s.strands = unit*(w.overCable-w.strandDiameter)/2, float64(w.strands)
	s.gmr = s.ring * portable.Pow(w.strandGMR*cmp.Or(w.gmrUnit, 1)*s.strands/s.ring, 1/s.strands)
	s.resistance = w.strandResistance / cmp.Or(w.resistanceUnit, 1) / s.strands
	return s
}

// distance returns the geometric mean distance of two filaments.
func distance(a, b filament) float64 {
	if a.ring < b.ring {
		a, b = b, a
	}
	d := math.Hypot(a.x-b.x, a.h-b.h)
	switch {
	case a.core == b.core && a.ring == b.ring:
		return a.gmr
	case a.core == b.core:
		return a.ring
	case a.strands > 0 && b.ring == 0:
		return d * portable.Pow(1-portable.Pow(a.ring/d, a.strands), 1/a.strands)
	default:
		return d
	}
}

func seriesImpedance(filaments []filament, frequency, rho float64, earth earthModel) phases.Matrix {
	n := len(filaments)
	z := phases.Zero(n)
	for i, a := range filaments {
		for j, b := range filaments {
			logarithm := earthReturn(a, b, frequency, rho, earth) - complex(math.Log(distance(a, b)), 0)
			z[i*n+j] = complex(0, frequency*permeability) * logarithm
		}
		z[i*n+i] += complex(a.resistance, 0)
	}
	return z
}

// earthReturn is the logarithm of the complex distance from one filament to the other's return path.
func earthReturn(a, b filament, frequency, rho float64, earth earthModel) complex128 {
	across, down := a.x-b.x, math.Abs(a.h)+math.Abs(b.h)
	switch earth {
	case carson:
		return complex(math.Log(658.5*math.Sqrt(rho/frequency)), -math.Pi/4)
	case deri: // Deri et al., "The Complex Ground Return Plane"
		depth := complex(down, 0) + 2/cmplx.Sqrt(complex(0, 2*math.Pi*frequency*permeability/rho))
		return cmplx.Log(depth*depth+complex(across*across, 0)) / 2
	case fullCarson:
	}
	// Carson's series P + jQ, to the fourth power
	const b1, b2, c2 = 1 / (3 * math.Sqrt2), 1.0 / 16, 1.3659315
	const b3, b4, c4 = b1 / 15, b2 / 24, c2 + 1.0/4 + 1.0/6
	image, theta := math.Hypot(across, down), math.Atan2(math.Abs(across), down)
	k := 2.8099e-3 * image * math.Sqrt(frequency/rho)
	plain := func(n float64) float64 { return portable.Pow(k, n) * math.Cos(n*theta) }
	logged := func(n, c float64) float64 {
		return (c-math.Log(k))*plain(n) + theta*portable.Pow(k, n)*math.Sin(n*theta)
	}
	p := math.Pi/8 - b1*plain(1) + b2*logged(2, c2) + b3*plain(3) - b4*math.Pi/4*plain(4)
	q := math.Log(1.85138/k)/2 + b1*plain(1) - b2*math.Pi/4*plain(2) + b3*plain(3) - b4*logged(4, c4)
	return complex(2*q+math.Log(image), -2*p)
}

// shuntAdmittance inverts the potential coefficients of bare wires. A cable's field ends at its screen.
func (g *geometry) shuntAdmittance(cores, screens []filament, frequency float64) phases.Matrix {
	n, perLog := len(cores), complex(0, 4*math.Pi*math.Pi*frequency*permittivity)
	y := phases.Zero(n)
	for _, s := range screens {
		w := g.conductors[s.core].wire
		y[s.core*(n+1)] = perLog * complex(w.permittivity/math.Log(w.overInsulation/(w.overInsulation-2*w.insulation)), 0)
	}
	if len(screens) > 0 {
		return y
	}
	for i, a := range cores {
		for j, b := range cores {
			d := distance(a, b)
			if w := g.conductors[i].wire; i == j {
				d = cmp.Or(w.capRadius, w.radius) * cmp.Or(w.sizeUnit, 1)
			}
			y[i*n+j] = complex(math.Log(math.Hypot(a.x-b.x, a.h+b.h)/d), 0)
		}
	}
	if !y.Invert() {
		y[0] = cmplx.NaN()
	}
	return y.Scaled(perLog)
}
