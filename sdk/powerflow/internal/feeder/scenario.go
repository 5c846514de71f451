package feeder

import (
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

// lineFactors multiply a line's resistance, reactance and charging.
type lineFactors struct{ r, x, b float64 }

var unchanged = lineFactors{1, 1, 1}

func (f lineFactors) impedance(dst, nominal []complex128) {
	for k, z := range nominal {
		dst[k] = complex(f.r*real(z), f.x*imag(z))
	}
}

// admittance sets y to the line's under these factors, and reports whether it has one.
func (f lineFactors) admittance(y, scratch phases.Matrix, line *sdk.Element) bool {
	if f == unchanged {
		copy(y, line.Admittance)
		return true
	}
	series := scratch[:len(line.Impedance)]
	f.impedance(series, line.Impedance)
	ok := series.Invert()
	y.SetPi(series, line.Charging, f.b)
	for k, turns := range line.Turns {
		for other, size := 0, 2*line.Conductors; other < size; other++ {
			y[k*size+other] *= complex(real(turns), -imag(turns))
			y[other*size+k] *= turns
		}
	}
	return ok
}

func (m *Model) setNominal() {
	for k := range m.feeder.Devices {
		m.power[k], m.hold[k] = m.feeder.Devices[k].Power, m.feeder.Devices[k].Hold
	}
	for _, g := range m.generators {
		for _, k := range g.Devices {
			m.hold[k] = grid.SetPointOf(&g.HoldLimit, &m.feeder.Devices[k])
		}
	}
	for k := range m.inverters {
		m.inverters[k].at.Panel, m.inverters[k].at.Reactive = m.feeder.Inverters[k].Panel, m.feeder.Inverters[k].Reactive
	}
	for k := range m.lines {
		m.lines[k] = unchanged
	}
	for k := range m.emf {
		m.emf[k] = 1
	}
}

// setScenario gives the network a scenario's values.
func (m *Model) setScenario(scenario []float64) error {
	m.setNominal()
	m.addEffects(scenario)
	for k, element := range m.varied {
		m.linearStale = true
		if line := &m.feeder.Elements[element]; !m.lines[k].admittance(m.y[element], m.series, line) {
			return fmt.Errorf("the scenario leaves %s with no impedance", line.Name)
		}
	}
	return nil
}

func (m *Model) addEffects(scenario []float64) {
	for _, e := range m.effects {
		switch change := e.Change(scenario); e.Target {
		case grid.DeviceP:
			m.power[e.Index] += complex(change, 0)
		case grid.DeviceQ:
			m.power[e.Index] += complex(0, change)
		case grid.DeviceHold:
			m.hold[e.Index] += change
		case grid.InverterPanel:
			m.inverters[e.Index].at.Panel += change
		case grid.InverterReactive:
			m.inverters[e.Index].at.Reactive += change
		case grid.SourceVoltage:
			m.emf[e.Index] += change
		case grid.LineR:
			m.lines[m.variedAt[e.Index]].r += change
		case grid.LineX:
			m.lines[m.variedAt[e.Index]].x += change
		case grid.LineB:
			m.lines[m.variedAt[e.Index]].b += change
		}
	}
}

// Apply returns a copy of a problem's feeder that has a scenario's values.
func Apply(p *sdk.Problem, scenario []float64) *sdk.Feeder {
	f := *p.Feeder
	f.Devices, f.Elements, f.Sources = slices.Clone(f.Devices), slices.Clone(f.Elements), slices.Clone(f.Sources)
	l := &layout{problem: p, feeder: p.Feeder}
	l.listEffects()
	m := l.newScenario()
	m.addEffects(scenario)
	for k := range f.Devices {
		f.Devices[k].Power, f.Devices[k].Hold = m.power[k], m.hold[k]
	}
	f.Inverters = slices.Clone(f.Inverters)
	for k, i := range m.inverters {
		f.Inverters[k].Panel, f.Inverters[k].Reactive = i.at.Panel, i.at.Reactive
	}
	for k := range f.Sources {
		f.Sources[k].EMF = phases.Matrix(f.Sources[k].EMF).Scaled(complex(m.emf[k], 0))
	}
	for k, element := range l.varied {
		line, factors := &f.Elements[element], m.lines[k]
		y, z := slices.Clone(line.Admittance), slices.Clone(line.Impedance)
		factors.admittance(y, z, line) // a line left with no impedance is named when the copy is solved
		factors.impedance(z, line.Impedance)
		line.Admittance, line.Impedance = y, z
		line.Charging = phases.Matrix(line.Charging).Scaled(complex(factors.b, 0))
	}
	return &f
}

// newScenario returns a model that has the nominal values and nothing to solve them with.
func (l *layout) newScenario() *Model {
	m := &Model{
		layout:    l,
		power:     make([]complex128, len(l.feeder.Devices)),
		hold:      make([]float64, len(l.feeder.Devices)),
		inverters: make([]inverter, len(l.feeder.Inverters)),
		lines:     make([]lineFactors, len(l.varied)),
		emf:       make([]float64, len(l.feeder.Sources)),
	}
	m.setNominal()
	return m
}
