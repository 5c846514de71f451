package feeder

import (
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/newton"
)

// Under active controls, the hold equations of a generator's n devices, which draw q_1 to q_n, are
//
//	mean(|U| - Hold) = 0,  or at a limit  n·q_1 + limit = 0,      and  q_k - q_1 = 0  for k > 1.

// generatorState returns the reactive power that a generator gives, and how far it is above its set-point.
func (m *Model) generatorState(g int) (given, overvoltage float64) {
	devices := m.generators[g].Devices
	for _, k := range devices {
		given -= m.reactive[k]
		overvoltage += (m.draw(k).size - m.hold[k]) / float64(len(devices))
	}
	return given, overvoltage
}

func (m *Model) generatorResiduals(f []float64) {
	for g, side := range m.sides {
		devices := m.generators[g].Devices
		first := devices[0]
		for _, k := range devices[1:] {
			f[m.holdRow[k]] = m.reactive[k] - m.reactive[first]
		}
		if side == 0 {
			_, f[m.holdRow[first]] = m.generatorState(g)
		} else {
			f[m.holdRow[first]] = float64(len(devices))*m.reactive[first] + m.generators[g].limit.At(side)
		}
	}
}

func (m *Model) differentiateGenerators() {
	for g, side := range m.sides {
		devices := m.generators[g].Devices
		first, n := m.holdRow[devices[0]], float64(len(devices))
		for _, k := range devices[1:] {
			m.entries[m.place(m.holdRow[k], m.holdRow[k])], m.entries[m.place(m.holdRow[k], first)] = 1, -1
		}
		if side != 0 {
			m.entries[m.place(first, first)] = n
			continue
		}
		for _, k := range devices {
			w := m.draw(k)
			m.addHoldRow(first, k, scale(1/(n*w.size), w.u))
		}
	}
}

// holdSlope returns an output's derivative by a device's Hold.
func (m *Model) holdSlope(device int) float64 {
	g, regulates := m.generatorOf[device]
	switch {
	case !regulates:
		return m.adjoint.lambda[m.holdRow[device]]
	case m.sides[g] != 0:
		return 0
	}
	devices := m.generators[g].Devices
	return m.adjoint.lambda[m.holdRow[devices[0]]] / float64(len(devices))
}

// nextSide returns the side that a generator has to go to, and how far past the edge of its own it is.
func (m *Model) nextSide(g int) (side int, excess float64) {
	given, overvoltage := m.generatorState(g)
	return m.generators[g].limit.Next(m.sides[g], given, overvoltage)
}

// guessSides puts a generator at a limit if the power of its devices says that it is, since holding its
// voltage may then have no solution.
func (m *Model) guessSides() {
	for g, generator := range m.generators {
		if m.feeder.Devices[generator.Devices[0]].Hold == 0 {
			given, limit := -float64(len(generator.Devices))*imag(m.power[generator.Devices[0]]), generator.limit
			limit.Tolerance = -1e-9
			m.sides[g], _ = limit.Next(0, given, 0)
		}
	}
}

// settleGenerators solves from the present state, and then enforces the reactive limits.
func (m *Model) settleGenerators() error {
	if err := m.iterate(); err != nil {
		return err
	}
	return m.enforceLimits()
}

func (m *Model) enforceLimits() error {
	next := func(g int) int {
		side, _ := m.nextSide(g)
		return side
	}
	restless, err := grid.ReleaseLimits.Settle(m.sides, next, m.iterate)
	if restless >= 0 {
		return newton.Restless(m.generators[restless].Name)
	}
	return err
}
