package opendss

import (
	"cmp"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

const lineProperties = `bus1 bus2 linecode length phases r1 x1 r0 x0 c1 c0 rmatrix xmatrix cmatrix switch rg xg rho geometry
	units spacing wires earthmodel cncables tscables b1 b0 seasons ratings linetype` + deliveryProperties

type line struct {
	perLength
	length, unit float64
	codeUnit     float64 // of the constants, while a code gives them
	coded        bool
	perUnit      float64 // the constants' lengths in one of the line's own
	stale        bool    // a sequence value changed since the matrices were made
	hasCharging  bool

	geometry *geometry // shared with other lines, or made from the spacing
	spacing  *spacing
	ownAmps  bool
	earth    earthModel
}

func newLine(r *reader) object {
	return &line{perLength: defaultConstants(r.fundamental), length: 1, perUnit: 1, earth: r.earth}
}

func (l line) clone() object { return &l }

// ratio returns how many of one unit make another, or 1 if either is none.
func ratio(unit, other float64) float64 {
	if unit == 0 || other == 0 {
		return 1
	}
	return other / unit
}

func (l *line) set(v value) {
	switch v.name {
	case "linecode":
		if code := lookup[lineCode](v, "linecode"); code != nil {
			l.useCode(code, v.r.model)
		}
	case "length":
		l.length = v.number()
	case "units":
		previous := l.unit
		if l.unit = v.unit(); l.coded {
			l.perUnit = ratio(l.codeUnit, l.unit)
		} else {
			l.perUnit *= ratio(previous, l.unit)
		}
	case "phases":
		l.setPhases(v)
	case "switch":
		if v.yes() {
			l.ownConstants()
			l.z1, l.z0, l.c1, l.c0, l.length, l.stale = 1+1i, 1+1i, 1.1, 1, 0.001, true
		}
	case "r1", "x1", "r0", "x0", "c1", "c0", "b1", "b0", "rmatrix", "xmatrix", "cmatrix":
		l.ownConstants()
		l.setConstant(v)
		l.stale = l.stale || l.bySequence
		l.hasCharging = l.hasCharging || v.name[0] == 'c' || v.name[0] == 'b'
	case "earthmodel":
		l.earth = v.earthModel()
	case "geometry", "spacing", "wires", "cncables", "tscables":
		l.setGeometry(v)
	default:
		l.setConstant(v)
		l.ownAmps = l.ownAmps || v.name == "normamps"
	}
}

func (l *line) useCode(code *lineCode, m *model) {
	own := l.perLength
	l.perLength, l.geometry, l.spacing = code.perLength, nil, nil
	l.coded, l.codeUnit, l.perUnit = true, code.unit, ratio(code.unit, l.unit)
	if code.bySequence {
		l.refresh(m)
	} else {
		l.z1, l.z0, l.c1, l.c0 = own.z1, own.z0, own.c1, own.c0
	}
}

// ownConstants notes that the constants are now written on the line, per its own unit of length.
func (l *line) ownConstants() {
	if l.z.Order() != l.phases {
		l.fromSequence()
	}
	l.coded, l.geometry, l.spacing, l.unit, l.perUnit = false, nil, nil, 0, 1
}

// refresh makes the matrices from the sequence values. One phase has no use for the zero sequence, nor has a
// positive-sequence model.
func (l *line) refresh(m *model) {
	if l.phases == 1 || m.positiveSequence {
		l.z0, l.c0 = l.z1, l.c1
	}
	l.fromSequence()
	l.stale = false
}

func (l *line) setPhases(v value) {
	switch n := v.integer(1, maxConductors); {
	case n == l.phases:
	case l.geometry != nil || !l.bySequence:
		v.fail("does not fit the line's matrices, which are of size %d", l.phases)
	default:
		l.phases = n
		l.refresh(v.r.model)
	}
}

func (l *line) setGeometry(v value) {
	l.coded, l.stale, l.ownAmps = false, false, false
	switch v.name {
	case "geometry":
		if l.geometry, l.spacing = lookup[geometry](v, "linegeometry"), nil; l.geometry != nil {
			l.phases = l.geometry.size()
		}
	case "spacing":
		if l.spacing = lookup[spacing](v, "linespacing"); l.spacing != nil {
			l.phases = min(l.spacing.phases, len(l.spacing.x))
			l.geometry = &geometry{phases: l.phases, reduce: true, conductors: make([]conductor, len(l.spacing.x))}
			l.geometry.space(l.spacing)
		}
	default:
		if l.spacing == nil {
			v.fail("needs a spacing before it")
			return
		}
		l.geometry = l.geometry.clone().(*geometry)
		l.geometry.string(v)
	}
}

func (l *line) emit(e *entry, a *assembly) {
	var z, y phases.Matrix
	metres := l.unit // in its unit of length, where any is named
	if l.coded {
		metres = cmp.Or(l.unit, l.codeUnit)
	}
	length, amps, rated := l.length*l.perUnit, l.amps, l.rated
	if g := l.geometry; g != nil {
		var problem string
		earth := l.earth
		if g.copied && l.rho == defaultResistivity {
			earth = deri
		}
		if z, y, problem = g.constants(a.fundamental, l.rho, earth); problem != "" || z.Order() != l.phases {
			a.fail(e, "has a geometry %s", cmp.Or(problem, "that changed size after the line was defined"))
			return
		}
		if length = l.length * cmp.Or(l.unit, 1); !l.ownAmps {
			amps, rated = g.rating(), true
		}
	} else {
		final := *l
		if final.stale && !final.hasCharging { // the default capacitance is per kft
			final.c1, final.c0 = l.c1*ratio(lengthUnits["kft"], l.unit), l.c0*ratio(lengthUnits["kft"], l.unit)
		}
		if final.stale {
			final.refresh(a.model)
		}
		z, y = final.at(a.fundamental)
	}
	if !e.connected(0) || !e.connected(1) {
		a.warn(e, "lacks bus1 or bus2, so that end is on a bus of its own")
	}
	a.addBranch(e, circuit.Branch{
		Kind: sdk.Line, Phases: l.phases, Amps: slices.Repeat([]float64{amps}, 2), DefaultAmps: !rated, Length: l.length * metres / 1000,
		Terminals: []circuit.Terminal{e.terminal(0, l.phases, l.phases), e.terminal(1, l.phases, l.phases)},
		Impedance: z.Scaled(complex(length, 0)), Charging: y.Scaled(complex(length, 0)),
	})
}
