package feeder

import (
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// followPosition gives the controlled elements the admittances that they have at the loop's position.
func (m *Model) followPosition() {
	moved := m.controls.Moved(&m.loop.Position)
	if !moved && !m.moved {
		return
	}
	for element, y := range m.controls.Admittances(&m.loop.Position) {
		m.y[element] = y
	}
	m.moved, m.linearStale = moved, true
}

// Control runs the control loop from the last solution.
func (m *Model) Control() error {
	for {
		if pending, _ := m.loop.Sample(m.Readings(), nil); !pending {
			return nil
		}
		if err := m.loop.Act(); err != nil {
			return err
		}
		m.followPosition()
		if err := m.settleGenerators(); err != nil {
			return err
		}
	}
}

// Acting names a control that would act at the last solution, or is empty.
func (m *Model) Acting() string {
	for g, side := range m.sides {
		if next, _ := m.nextSide(g); next != side {
			return m.generators[g].Name
		}
	}
	m.loop.Sample(m.Readings(), nil)
	return m.loop.Acting()
}

// Readings returns the controls' readings at the last solution, in a buffer of the model's.
func (m *Model) Readings() []float64 {
	for k := range m.controls.Readings {
		r := &m.controls.Readings[k]
		var power complex128
		for _, conductor := range r.Conductors {
			power += m.conductorPower(r.Element, conductor)
		}
		switch r.Kind {
		case grid.ProbeMagnitude:
			m.readings[k] = grid.Abs(m.phasor(r))
		case grid.RealInflow:
			m.readings[k] = real(power)
		case grid.ReactiveInflow:
			m.readings[k] = imag(power)
		}
	}
	return m.readings
}

// phasor is Probe + Weight·I.
func (m *Model) phasor(r *grid.Reading) complex128 {
	sum := m.probe(r.Probe)
	for _, conductor := range r.Conductors {
		sum += r.Weight * m.currents[m.parts[r.Element].first+conductor]
	}
	return sum
}

func (m *Model) probe(p sdk.Probe) (reading complex128) {
	for k, node := range p.Nodes {
		reading += p.Weights[k] * m.voltages[node]
	}
	return reading
}

// Settle solves a problem's feeder, runs its control loop, and returns a copy with the controls where they
// came to rest and the watches for that position.
func Settle(p *sdk.Problem) (*sdk.Feeder, error) {
	m, err := compile(p)
	if err != nil {
		return nil, err
	}
	if err := m.solveCold(); err != nil {
		return nil, err
	}
	if err := m.Control(); err != nil {
		return nil, err
	}
	return m.controls.At(&m.loop.Position, m.Readings()), nil
}
