package opendss

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
)

const currentSourceProperties = "bus1 amps angle frequency phases scantype sequence yearly daily duty bus2" + powerProperties

// currentSource is an Isource.
type currentSource struct {
	schedule
	phases                 int
	amps, angle, frequency float64
	rotation               float64
}

func newCurrentSource(*reader) object { return &currentSource{phases: 3, rotation: 1} }

func (s currentSource) clone() object { return &s }

func (s *currentSource) phaseCount() int { return s.phases }

func (s *currentSource) set(v value) {
	switch v.name {
	case "phases":
		s.phases = v.integer(1, maxConductors)
	case "daily", "yearly":
		s.assign(v)
	case "sequence":
		s.rotation = v.rotation()
	default:
		setNumber(v, map[string]*float64{"amps": &s.amps, "angle": &s.angle, "frequency": &s.frequency})
	}
}

func (s *currentSource) emit(e *entry, a *assembly) {
	if s.amps == 0 || (s.frequency != 0 && s.frequency != a.fundamental) {
		return // it gives nothing at the fundamental
	}
	if slices.Contains(e.open(2, s.phases, s.phases, a.tripped[e]), true) {
		a.fail(e, "has an open conductor, which OpenDSS passes over; set enabled=no")
	}
	amps := make([]complex128, s.phases)
	for k := range amps {
		amps[k] = cmplx.Rect(s.amps, (s.angle-s.rotation*360*float64(k)/float64(max(s.phases, 3)))*degree)
	}
	a.addSource(circuit.CurrentSource(e.Part, e.terminal(0, s.phases, s.phases), amps))
	if back := e.terminal(1, s.phases, s.phases); e.connected(1) && slices.Max(back.Nodes) > 0 {
		for k := range amps {
			amps[k] = -amps[k]
		}
		part := e.Part
		part.Name += ".bus2"
		a.addSource(circuit.CurrentSource(part, back, amps))
	}
}
