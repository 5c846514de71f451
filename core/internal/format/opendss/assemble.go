package opendss

import (
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// assembly gathers the objects that are in service into a circuit.
type assembly struct {
	*model
	circuit     circuit.Circuit
	tripped     map[*entry][]switching // by switches and protection
	controllers map[*entry]*entry      // by PV system or battery
	cells       int
	notices     circuit.Notices
	err         error
}

func (a *assembly) fail(e *entry, format string, args ...any) {
	if a.err == nil {
		a.err = e.Fault(format, args...)
	}
}

func (a *assembly) warn(e *entry, format string, args ...any) { a.notices.Add(e.Part, format, args...) }

// solve returns the circuit as it stands, with its controls at rest.
func (m *model) solve() (*network.Network, error) {
	a := &assembly{model: m, tripped: map[*entry][]switching{}, controllers: map[*entry]*entry{}}
	a.circuit = circuit.Circuit{
		Part: m.origin, Frequency: m.fundamental, Bases: m.bases, Buses: m.buses, Limits: m.limits,
		FirstNodes: map[string]int{}, Lenient: true,
	}
	for _, e := range m.order {
		if b, ok := e.object.(*breaker); ok && !e.disabled {
			b.trip(e, a)
		} else if c, ok := e.object.(*capacitorControl); ok && !e.disabled && !m.controlsOff {
			c.switchByClock(m.hour)
		}
	}
	a.findControllers()
	for _, e := range m.order {
		if part, ok := e.object.(emitter); ok && !e.disabled {
			if part.emit(e, a); e.flaw != nil {
				a.warn(e, "is a true copy here, but OpenDSS may %s", e.flaw.what)
			}
		} else if ok && len(e.buses) > 0 && !e.drawsPower() {
			a.circuit.Disabled = append(a.circuit.Disabled, e.allTerminals())
		}
		if a.err != nil {
			return nil, a.err
		}
	}
	if m.positiveSequence {
		a.circuit.Triple()
	}
	n, err := a.circuit.Network()
	if err == nil {
		err = a.checkProtection(n.Feeder)
	}
	if err != nil {
		return nil, err
	}
	n.Warnings = append(a.notices.Warnings(), n.Warnings...)
	return n, nil
}

func (e *entry) drawsPower() bool {
	return slices.Contains([]string{"load", "generator", "pvsystem", "storage", "isource"}, e.class.name)
}

// allTerminals returns where the phases of an element that is out of service would be.
func (e *entry) allTerminals() (terminals []circuit.Terminal) {
	n := max(phaseCount(e), 1)
	for k := range e.buses {
		if _, isSource := e.object.(*source); k == 0 || !isSource {
			terminals = append(terminals, e.terminal(k, n, n))
		}
	}
	if len(terminals) == 1 && e.class.name != "vsource" { // a shunt, which feeds nothing
		terminals = append(terminals, terminals[0])
	}
	return terminals
}

// addBranch adds a branch with the entry's name and open conductors.
func (a *assembly) addBranch(e *entry, b circuit.Branch) {
	conductors := len(b.Terminals[0].Nodes)
	b.Part, b.Open = e.Part, e.open(len(b.Terminals), b.Phases, conductors, a.tripped[e])
	width := len(b.Terminals) * conductors
	if a.cells += width * width * max(1, len(b.Steps)); a.cells > maxEntries {
		a.fail(e, "takes the circuit past %d admittances; gridhull reads no more", maxEntries)
	}
	a.name(b.Terminals...)
	a.circuit.Branches = append(a.circuit.Branches, b)
}

func (a *assembly) addSource(s circuit.Source) {
	a.name(s.Terminal)
	a.circuit.Sources = append(a.circuit.Sources, s)
}

// name notes which node of each bus the script names first.
func (a *assembly) name(terminals ...circuit.Terminal) {
	for _, t := range terminals {
		for _, node := range t.Nodes {
			if a.circuit.FirstNodes[t.Bus] == 0 && node != 0 {
				a.circuit.FirstNodes[t.Bus] = node
			}
		}
	}
}
