package feederflow

import (
	"math"
	"math/cmplx"
	"strconv"

	"github.com/gridhull/gridhull/sdk"
)

const degrees = 180 / math.Pi

// turn is the operator a of symmetrical components.
var turn = cmplx.Rect(1, 2*math.Pi/3)

// Outputs returns every output of a feeder, in table order.
func Outputs(f *sdk.Feeder) []sdk.Output {
	from, to := flows(f)
	t := make(table, 0, 2*(len(f.Nodes)+len(from)+len(to)+len(infeeds(f))+1)+len(f.Elements)+len(f.Buses))
	for _, quantity := range []sdk.Quantity{sdk.VM, sdk.VA} {
		for k, node := range f.Nodes {
			t = append(t, sdk.Output{Quantity: quantity, Element: f.Buses[node.Bus].Name, Phase: strconv.Itoa(node.Phase), Index: k})
		}
	}
	t = t.add(from, sdk.PFrom, sdk.QFrom).add(to, sdk.PTo, sdk.QTo).add(infeeds(f), sdk.PGen, sdk.QGen)
	t = append(t, sdk.Output{Quantity: sdk.PLoss, Element: "total"})
	for k := range f.Elements {
		if e := &f.Elements[k]; e.Kind != sdk.Shunt && rated(e) {
			t = append(t, sdk.Output{Quantity: sdk.Loading, Element: e.Name, Index: k})
		}
	}
	for k, bus := range f.Buses {
		if _, ok := phaseNodes(f, k); ok {
			t = append(t, sdk.Output{Quantity: sdk.Unbalance, Element: bus.Name, Index: k})
		}
	}
	for _, s := range f.Sources {
		if s.Droop > 0 {
			t = append(t, sdk.Output{Quantity: sdk.Frequency, Element: "system"})
		}
	}
	return t
}

type table []sdk.Output

// add lists the places once for each quantity. Where two have the same element and phase, as the low
// sides of a three-winding transformer do, the later ones are told apart by "#2", "#3" and so on.
func (t table) add(places table, quantities ...sdk.Quantity) table {
	seen := make(map[[2]string]int, len(places))
	for k, place := range places {
		key := [2]string{place.Element, place.Phase}
		if seen[key]++; seen[key] > 1 {
			places[k].Element += "#" + strconv.Itoa(seen[key])
		}
	}
	for _, quantity := range quantities {
		for _, place := range places {
			place.Quantity = quantity
			t = append(t, place)
		}
	}
	return t
}

// flows lists the conductors that are not earthed: of each element's first terminal, and of its others.
func flows(f *sdk.Feeder) (from, to table) {
	from, to = make(table, 0, len(f.Nodes)), make(table, 0, len(f.Nodes)) // enough for a radial feeder
	for k, e := range f.Elements {
		for conductor, node := range e.Nodes {
			if e.Kind == sdk.Shunt || node == sdk.Ground {
				continue
			}
			place := sdk.Output{Element: e.Name, Phase: strconv.Itoa(f.Nodes[node].Phase), Index: k, Conductor: conductor}
			if conductor < e.Conductors {
				from = append(from, place)
			} else {
				to = append(to, place)
			}
		}
	}
	return from, to
}

func infeeds(f *sdk.Feeder) (places table) {
	for k, s := range f.Sources {
		for conductor, node := range s.Nodes {
			if node != sdk.Ground {
				at := f.Nodes[node]
				places = append(places, sdk.Output{Element: f.Buses[at.Bus].Name, Phase: strconv.Itoa(at.Phase), Index: k, Conductor: conductor})
			}
		}
	}
	return places
}

func rated(e *sdk.Element) bool {
	for _, rating := range e.Ratings {
		if rating > 0 {
			return true
		}
	}
	return false
}

// phaseNodes returns a bus's nodes 1, 2 and 3, if it has them all.
func phaseNodes(f *sdk.Feeder, bus int) (nodes [3]int, ok bool) {
	found := 0
	for _, node := range f.Buses[bus].Nodes {
		if phase := f.Nodes[node].Phase; phase >= 1 && phase <= 3 {
			nodes[phase-1] = node
			found++
		}
	}
	return nodes, found == 3
}

// Value returns an output at the last solution, or NaN for a quantity that feeders do not have.
func (m *Model) Value(output int) float64 {
	o := &m.problem.Outputs[output]
	switch o.Quantity {
	case sdk.VM:
		return magnitude(m.voltages[o.Index])
	case sdk.VA:
		nominal := m.problem.Nominal.Voltages[o.Index]
		return degrees * (cmplx.Phase(nominal) + cmplx.Phase(m.voltages[o.Index]*cmplx.Conj(nominal)))
	case sdk.PFrom, sdk.PTo, sdk.QFrom, sdk.QTo, sdk.PGen, sdk.QGen:
		part, weight := m.powerOf(o)
		return dot(weight, m.conductorPower(part, o.Conductor))
	case sdk.PLoss:
		return m.problem.BaseMVA * m.loss()
	case sdk.Loading:
		_, loading := m.mostLoaded(o.Index)
		return loading
	case sdk.Unbalance:
		_, positive, negative := m.sequences(o.Index)
		return 100 * magnitude(negative) / magnitude(positive)
	case sdk.Frequency:
		return m.feeder.Frequency + m.frequency
	default:
		return math.NaN()
	}
}

// powerOf returns the part of a power output, and the weight w for which the output is Re(conj(w)·S).
func (m *Model) powerOf(o *sdk.Output) (part int, weight complex128) {
	base := complex(m.problem.BaseMVA, 0)
	switch o.Quantity {
	case sdk.PGen:
		return m.sourcePart(o.Index), -base
	case sdk.QGen:
		return m.sourcePart(o.Index), -1i * base
	case sdk.QFrom, sdk.QTo:
		return o.Index, 1i * base
	default:
		return o.Index, base
	}
}

func (m *Model) conductorPower(part, conductor int) complex128 {
	p := &m.parts[part]
	return m.voltage(p.nodes[conductor]) * cmplx.Conj(m.currents[p.first+conductor])
}

func (m *Model) loss() (loss float64) {
	for k := range m.feeder.Elements {
		if e := &m.feeder.Elements[k]; e.Kind != sdk.Shunt {
			for conductor := range e.Nodes {
				loss += real(m.conductorPower(k, conductor))
			}
		}
	}
	return loss
}

func (m *Model) mostLoaded(element int) (conductor int, loading float64) {
	e := &m.feeder.Elements[element]
	for terminal, rating := range e.Ratings {
		for k := terminal * e.Conductors; rating > 0 && k < terminal*e.Conductors+e.Phases; k++ {
			if here := 100 * magnitude(m.currents[m.parts[element].first+k]) / rating; !(here <= loading) {
				conductor, loading = k, here
			}
		}
	}
	return conductor, loading
}

// sequences returns three times the positive and negative sequence voltages of a bus.
func (m *Model) sequences(bus int) (nodes [3]int, positive, negative complex128) {
	nodes, _ = phaseNodes(m.feeder, bus)
	a, b, c := m.voltages[nodes[0]], m.voltages[nodes[1]], m.voltages[nodes[2]]
	return nodes, a + turn*b + cmplx.Conj(turn)*c, a + cmplx.Conj(turn)*b + turn*c
}
