package main

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

const (
	maxSweeps = 500
	// tolerance on the voltage step, in per unit, leaves a mismatch far below what the host accepts.
	tolerance = 1e-13
)

// section is a pi section between two ideal transformers, one of which has the ratio 1.
type section struct {
	link
	parentRatio, childRatio complex128
	impedance, halfCharging complex128
	current                 complex128 // in the impedance, toward the child
}

func newSection(l link, b sdk.Branch) section {
	s := section{link: l, parentRatio: cmplx.Rect(b.Tap, b.Shift), childRatio: 1, impedance: complex(b.R, b.X), halfCharging: complex(0, b.B/2)}
	if b.From == l.child {
		s.parentRatio, s.childRatio = s.childRatio, s.parentRatio
	}
	return s
}

// sweep returns the bus voltages. It starts from the unloaded network, so it needs no earlier solution.
func sweep(net *sdk.Balanced, links []link) (v []complex128, converged bool) {
	v = make([]complex128, len(net.Buses))
	demand, drawn := slices.Clone(v), slices.Clone(v)
	for i, bus := range net.Buses {
		v[i], demand[i] = cmplx.Rect(bus.Voltage, bus.Angle), bus.Load
	}
	for _, unit := range net.Generators {
		demand[unit.Bus] -= unit.Power
	}
	sections := make([]section, len(links))
	for k, l := range links {
		sections[k] = newSection(l, net.Branches[l.branch])
	}
	forward(sections, v)
	for range maxSweeps {
		// I = conj(S / V) + Y V
		for i, bus := range net.Buses {
			drawn[i] = cmplx.Conj(demand[i]/v[i]) + bus.Shunt*v[i]
		}
		backward(sections, v, drawn)
		if forward(sections, v) < tolerance {
			return v, true
		}
	}
	return nil, false
}

// backward adds each subtree's current to what its parent draws.
func backward(sections []section, v, drawn []complex128) {
	for k := range slices.Backward(sections) {
		s := &sections[k]
		s.current = drawn[s.child]*cmplx.Conj(s.childRatio) + s.halfCharging*v[s.child]/s.childRatio
		drawn[s.parent] += (s.current + s.halfCharging*v[s.parent]/s.parentRatio) / cmplx.Conj(s.parentRatio)
	}
}

// forward sets V_child = V_parent - Z I through the ratios, and returns the largest change.
func forward(sections []section, v []complex128) (step float64) {
	for _, s := range sections {
		next := s.childRatio * (v[s.parent]/s.parentRatio - s.impedance*s.current)
		step = max(step, cmplx.Abs(next-v[s.child]))
		v[s.child] = next
	}
	return step
}
