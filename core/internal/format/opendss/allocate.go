package opendss

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/sdk"
)

const meterProperties = "element terminal action option kvanormal kvaemerg peakcurrent zonelist enabled like"

// meter is an EnergyMeter. Only AllocateLoads has a use for it.
type meter struct {
	element  string
	terminal int
	amps     []float64 // by phase
	listed   bool      // the script lists its zone
}

func newMeter(*reader) object { return &meter{terminal: 1, amps: []float64{400, 400, 400}} }

func (m meter) clone() object { return &m }

func (m *meter) set(v value) {
	switch v.name {
	case "element":
		m.element = v.word()
	case "terminal":
		m.terminal = v.integer(1, maxWindings)
	case "peakcurrent":
		m.amps = v.numbers()
	case "zonelist":
		m.listed = true
	}
}

// allocateLoads scales the loads that are sized by their transformer or their energy, so that each meter's
// currents approach its peak currents: a fixed number of times, by the ratio of the two on the load's phase.
func (r *reader) allocateLoads() {
	r.beforeChange()
	r.loadFactor, r.mode = 1, ""
	meters := map[string]*entry{} // by element
	for _, e := range r.order {
		if m, is := e.object.(*meter); is && !e.disabled && !m.listed {
			meters[m.element] = e
		} else if (is || e.class.name == "sensor") && !e.disabled {
			r.fail("AllocateLoads with a Sensor or a zonelist, as in %s, is not supported; run it in OpenDSS and save the circuit", e.Name)
		}
	}
	for round := 0; round < r.allocationRounds && r.err == nil; round++ {
		f, err := r.settle()
		var voltages []complex128
		if err == nil {
			voltages, err = circuit.NominalVoltages(f)
		}
		if err != nil {
			r.fail("AllocateLoads needs a solution: %v", err)
			return
		}
		zones := newZones(f, meters)
		for k := range f.Elements {
			if e := meters[f.Elements[k].Name]; e != nil {
				m := e.object.(*meter)
				r.allocate(m, zones.behind(k, m.terminal-1), terminalAmps(f, &f.Elements[k], m.terminal-1, voltages))
			}
		}
	}
	r.solved = true
}

func (r *reader) allocate(m *meter, buses map[string]bool, currents []complex128) {
	ratios, mean := slices.Repeat([]float64{1}, len(currents)), 0.0
	for k, current := range currents {
		if current != 0 && k < len(m.amps) {
			ratios[k] = m.amps[k] * r.tripling() / cmplx.Abs(current)
		}
		mean += ratios[k] / float64(len(ratios))
	}
	for _, e := range r.matching(classes()["load"], "") {
		l := e.object.(*load)
		t := l.terminal(e)
		switch node := t.Nodes[0]; {
		case e.disabled || !buses[t.Bus]:
		case l.phases > 1 || (len(ratios) == 1 && node >= 1 && node <= 3):
			l.scaleAllocation(mean)
		case node >= 1 && node <= min(3, len(ratios)):
			l.scaleAllocation(ratios[node-1])
		}
	}
}

// zones finds what lies behind each meter, up to the next.
type zones struct {
	*sdk.Feeder
	at [][]int // by bus: the elements that have no meter
}

func newZones(f *sdk.Feeder, meters map[string]*entry) zones {
	z := zones{f, make([][]int, len(f.Buses))}
	for k, e := range f.Elements {
		for _, node := range e.Nodes {
			if node != sdk.Ground && meters[e.Name] == nil {
				z.at[f.Nodes[node].Bus] = append(z.at[f.Nodes[node].Bus], k)
			}
		}
	}
	return z
}

// behind returns the names of the buses that an element feeds from one of its terminals.
func (z zones) behind(element, terminal int) map[string]bool {
	first, buses := &z.Elements[element], map[string]bool{}
	var nodes []int
	for k, node := range first.Nodes {
		if k/first.Conductors != terminal {
			nodes = append(nodes, node)
		}
	}
	for ; len(nodes) > 0; nodes = nodes[1:] {
		if node := nodes[0]; node != sdk.Ground && !buses[z.Buses[z.Nodes[node].Bus].Name] {
			buses[z.Buses[z.Nodes[node].Bus].Name] = true
			for _, k := range z.at[z.Nodes[node].Bus] {
				nodes = append(nodes, z.Elements[k].Nodes...)
			}
		}
	}
	return buses
}
