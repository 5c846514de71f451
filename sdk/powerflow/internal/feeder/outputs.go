package feeder

import (
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

const degrees = 180 / math.Pi

// Value returns an output at the last solution.
func (m *Model) Value(output int) float64 {
	o := &m.measures[output]
	switch o.Shape {
	case grid.Magnitude:
		if node, alone := o.Node(); alone {
			return grid.Abs(m.voltages[node])
		}
		return grid.Abs(m.sum(o.Voltage)) / o.Base
	case grid.Angle:
		node, _ := o.Node()
		nominal := m.problem.Nominal.Voltages[node]
		return degrees * (cmplx.Phase(nominal) + cmplx.Phase(m.voltages[node]*cmplx.Conj(nominal)))
	case grid.Ratio:
		return 100 * grid.Abs(m.sum(o.Voltage)) / grid.Abs(m.sum(o.Reference))
	case grid.RealPower:
		return m.problem.BaseMVA * real(m.powerAt(o.Terminals[0]))
	case grid.ReactivePower:
		return m.problem.BaseMVA * imag(m.powerAt(o.Terminals[0]))
	case grid.Loading:
		_, loading := m.mostLoaded(o.Terminals)
		return loading
	case grid.Losses:
		return m.problem.BaseMVA * m.loss()
	case grid.Frequency:
		return m.feeder.Frequency + m.frequency
	}
	return math.NaN()
}

func (m *Model) sum(terms []grid.Phase) (v complex128) {
	for _, term := range terms {
		v += term.Weight() * m.voltages[term.Node]
	}
	return v
}

// partAt returns a terminal's part, and the sign that turns the power into the part into the terminal's.
func (m *Model) partAt(t grid.Terminal) (part int, sign float64) {
	if t.Infeed {
		return m.sourcePart(t.Index), -1
	}
	return t.Index, 1
}

func (m *Model) powerAt(t grid.Terminal) complex128 {
	part, sign := m.partAt(t)
	return scale(sign, m.conductorPower(part, t.Conductor))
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

func (m *Model) mostLoaded(terminals []grid.Terminal) (most grid.Terminal, loading float64) {
	for _, t := range terminals {
		if here := 100 * grid.Abs(m.currents[m.parts[t.Index].first+t.Conductor]) / t.Rating; !(here <= loading) {
			most, loading = t, here
		}
	}
	return most, loading
}
