package balanced

import (
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/newton"
)

func (m *Model) limit(i int) grid.Limit { return m.Rule.On(m.Sums[i].Reactive, m.problem.BaseMVA) }

// startingSides returns the buses that are at a limit when a scenario starts.
func (m *Model) startingSides() []int {
	if m.Rule == grid.ReleaseLimits {
		return m.problem.Nominal.AtLimit
	}
	return nil
}

// nextSide returns the side that a bus has to go to, and how far past the edge of its own it is.
func (m *Model) nextSide(i int) (side int, excess float64) {
	if !m.Sums[i].Limited {
		return 0, 0
	}
	return m.limit(i).Next(m.atLimit[i], imag(m.generated(i)), m.vm[i]-m.net.Buses[i].Voltage)
}

// settle solves from the present state, and then enforces the reactive limits.
func (m *Model) settle() error {
	if err := m.iterate(nearby); err != nil {
		return err
	}
	return m.enforceLimits()
}

func (m *Model) enforceLimits() error {
	if len(m.Limited) == 0 {
		return nil
	}
	next := func(i int) int {
		side, _ := m.nextSide(i)
		return side
	}
	restless, err := m.Rule.Settle(m.atLimit, next, func() error {
		m.holdSetPoints()
		m.lu = nil
		return m.iterate(nearby)
	})
	if restless >= 0 {
		return newton.Restless(m.generatorAt(restless))
	}
	return err
}

// Acting names a bus that would switch at the last solution, or is empty.
func (m *Model) Acting() string {
	for _, i := range m.Limited {
		if side, _ := m.nextSide(i); side != m.atLimit[i] {
			return m.generatorAt(i)
		}
	}
	return ""
}

func (m *Model) generatorAt(i int) string { return "the generator at bus " + m.net.Buses[i].Name }
