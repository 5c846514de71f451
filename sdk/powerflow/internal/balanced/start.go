package balanced

import (
	"cmp"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// A solution with a voltage below this is likely to be on the lower branch, so other starts get a try.
const plausibleVoltage = 0.6

// Assemble solves a problem's nominal case, and fills in its Nominal, Admittance, Jacobian and DC.
func Assemble(p *sdk.Problem) error {
	m, err := compile(p)
	if err != nil {
		return err
	}
	if err := m.solveCold(); err != nil {
		return err
	}
	if err := m.enforceLimits(); err != nil {
		return err
	}
	m.publish(p)
	m.keepNominal(p.Nominal) // the Jacobian is of the state as it was published, to the bit
	m.startAtNominal(p.Nominal.AtLimit)
	m.evaluate()
	p.Jacobian = *m.Jacobian()
	return nil
}

// Prepare fills in a problem's Admittance and DC, and its buses' own voltages as Nominal.
func Prepare(p *sdk.Problem) error {
	m, err := compile(p)
	if err != nil {
		return err
	}
	m.startAsGiven()
	m.holdSetPoints()
	m.evaluate()
	m.publish(p)
	return nil
}

func (m *Model) publish(p *sdk.Problem) {
	p.Nominal, p.Admittance = m.State(), m.Admittance()
	p.DC, _ = grid.DCModel(p.Balanced) // there is none if a branch has no reactance
}

// solveCold solves the network with no solution to start from.
func (m *Model) solveCold() error {
	var (
		firstErr          error
		vm, va, imbalance []float64
	)
	for _, start := range []func(){m.startAsGiven, m.startFromDC, m.startFlat} {
		clear(m.imbalance)
		start()
		m.holdSetPoints()
		err := m.iterate(caution{setbacks: 5, longestStep: 0.7})
		switch {
		case err != nil:
			firstErr = cmp.Or(firstErr, err)
		case slices.Min(m.vm) >= plausibleVoltage:
			return nil
		case vm == nil || slices.Min(m.vm) > slices.Min(vm):
			vm, va, imbalance = slices.Clone(m.vm), slices.Clone(m.va), slices.Clone(m.imbalance)
		}
	}
	if vm == nil {
		return firstErr
	}
	m.vm, m.va, m.imbalance = vm, va, imbalance
	m.evaluate()
	return nil
}

func (m *Model) startAsGiven() {
	for i, bus := range m.net.Buses {
		m.vm[i], m.va[i] = bus.Voltage, bus.Angle
		if !(bus.Voltage > 0) {
			m.vm[i] = 1
		}
	}
}

// startFlat gives every bus the angle of a slack bus of its island.
func (m *Model) startFlat() {
	angles := make([]float64, len(m.imbalance))
	for _, bus := range m.net.Buses {
		if bus.Type == sdk.Slack {
			angles[bus.Island] = bus.Angle
		}
	}
	for i, bus := range m.net.Buses {
		m.vm[i], m.va[i] = 1, angles[bus.Island]
	}
}

// startFromDC takes the angles from the DC model, which knows of phase shifters and heavy transfers.
func (m *Model) startFromDC() {
	m.startFlat()
	net := grid.Clone(m.net)
	for k := range net.Branches {
		net.Branches[k].X = cmp.Or(net.Branches[k].X, net.Branches[k].R)
	}
	spreadLosses(net, len(m.imbalance))
	if flow, err := solveDC(net); err == nil {
		copy(m.va, flow.angles)
	}
}

// spreadLosses adds to the loads a small surplus of scheduled generation. It is meant for the losses,
// and the DC model would send it all to the slack bus.
func spreadLosses(net *sdk.Balanced, islands int) {
	load, surplus := make([]float64, islands), make([]float64, islands)
	for _, bus := range net.Buses {
		load[bus.Island] += max(real(bus.Load), 0)
		surplus[bus.Island] -= real(bus.Load + bus.Shunt)
	}
	for _, unit := range net.Generators {
		surplus[net.Buses[unit.Bus].Island] += real(unit.Power)
	}
	for i, bus := range net.Buses {
		if share := surplus[bus.Island] / load[bus.Island]; share > 0 && share < 0.1 {
			net.Buses[i].Load += complex(share*max(real(bus.Load), 0), 0)
		}
	}
}
