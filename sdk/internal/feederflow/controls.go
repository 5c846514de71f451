package feederflow

import (
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

const maxControlRounds = 100

// positions is where the controls stand.
type positions struct {
	taps     []float64 // by regulator
	reversed []bool
	closed   []int // by capacitor control
	moved    bool  // whether any may be off its nominal position
}

func nominalPositions(c *sdk.Controls) (p positions) {
	for k := range c.Regulators {
		p.taps, p.reversed = append(p.taps, c.Regulators[k].Tap), append(p.reversed, c.Regulators[k].Reversed)
	}
	for k := range c.Capacitors {
		p.closed = append(p.closed, c.Capacitors[k].Closed)
	}
	return p
}

func (p positions) clone() positions {
	return positions{slices.Clone(p.taps), slices.Clone(p.reversed), slices.Clone(p.closed), p.moved}
}

// moveTo gives the controlled elements the admittances that they have at some positions.
func (m *Model) moveTo(p positions) {
	c := &m.feeder.Controls
	m.positions, m.linearStale = p, true
	for k := range c.Regulators {
		m.y[c.Regulators[k].Element] = m.parts[c.Regulators[k].Element].admittance
	}
	for k := range c.Regulators {
		r := &c.Regulators[k]
		first := slices.IndexFunc(c.Regulators, func(other sdk.Regulator) bool { return sameTap(r, &other) })
		if first == k && p.taps[k] != r.Tap {
			m.y[r.Element] = retap(m.y[r.Element], r, m.feeder.Elements[r.Element].Conductors, r.Tap/p.taps[k])
		}
	}
	for k := range c.Capacitors {
		m.y[c.Capacitors[k].Element] = c.Capacitors[k].Steps[p.closed[k]]
	}
}

func sameTap(a, b *sdk.Regulator) bool { return a.Element == b.Element && a.Terminal == b.Terminal }

// retap returns a transformer's admittance with the rows and columns of one winding scaled.
func retap(y []complex128, r *sdk.Regulator, conductors int, ratio float64) []complex128 {
	n := len(r.Untapped)
	tapped := slices.Clone(y)
	for place := range tapped {
		i, j, factor := place/n, place%n, 1.0
		if i/conductors == r.Terminal {
			factor *= ratio
		}
		if j/conductors == r.Terminal {
			factor *= ratio
		}
		if i == j && factor != 1 {
			tapped[place] = r.Untapped[i] + scale(factor, y[place]-r.Untapped[i])
		} else {
			tapped[place] = scale(factor, y[place])
		}
	}
	return tapped
}

// action is what a control will do when its delay is the shortest.
type action struct {
	control string
	delay   float64
	do      func(*positions)
}

// SolveControlled solves a scenario and lets the controls act, from their nominal positions.
func (m *Model) SolveControlled(scenario []float64) error {
	if err := m.Solve(scenario); err != nil {
		return err
	}
	return m.control()
}

// control runs the control loop from a solution.
func (m *Model) control() error {
	c := &m.feeder.Controls
	opened := make([]bool, len(c.Capacitors))
	for round := 1; ; round++ {
		var pending []action
		for k := range c.Regulators {
			pending = m.sampleRegulator(k, pending)
		}
		for k := range c.Capacitors {
			pending = m.sampleCapacitor(k, opened, pending)
		}
		if len(pending) == 0 {
			return nil
		}
		if round == maxControlRounds {
			return fmt.Errorf("the controls did not come to rest in %d rounds: %s still acts; widen its band", round, pending[0].control)
		}
		soonest := infinity
		for _, a := range pending {
			soonest = min(soonest, a.delay)
		}
		for _, a := range pending {
			if a.delay == soonest {
				a.do(&m.positions)
			}
		}
		m.positions.moved = true
		m.moveTo(m.positions)
		if err := m.newton(); err != nil {
			return err
		}
	}
}

// Settle solves a feeder, runs its control loop, and returns a copy with the controls where they came to
// rest and the watches for that position.
func Settle(f *sdk.Feeder) (*sdk.Feeder, error) {
	l, err := newLayout(&sdk.Problem{BaseMVA: 1, Feeder: f})
	if err != nil {
		return nil, err
	}
	m := l.newModel()
	if err := m.solveCold(); err != nil {
		return nil, err
	}
	if err := m.control(); err != nil {
		return nil, err
	}
	settled := *f
	settled.Elements = slices.Clone(f.Elements)
	for k := range settled.Elements {
		settled.Elements[k].Admittance = m.y[k]
	}
	c := sdk.Controls{Regulators: slices.Clone(f.Controls.Regulators), Capacitors: slices.Clone(f.Controls.Capacitors)}
	for k := range c.Regulators {
		c.Regulators[k].Tap, c.Regulators[k].Reversed = m.positions.taps[k], m.positions.reversed[k]
		c.Watches = append(c.Watches, m.regulatorWatches(&c.Regulators[k])...)
	}
	for k := range c.Capacitors {
		c.Capacitors[k].Closed = m.positions.closed[k]
		c.Watches = append(c.Watches, m.capacitorWatches(&c.Capacitors[k])...)
	}
	settled.Controls = c
	return &settled, nil
}

func (m *Model) probe(p sdk.Probe) (reading complex128) {
	for k, node := range p.Nodes {
		reading += p.Weights[k] * m.voltages[node]
	}
	return reading
}

func (m *Model) terminalPower(element, terminal int) (power complex128) {
	n := m.feeder.Elements[element].Conductors
	for k := range n {
		power += m.conductorPower(element, terminal*n+k)
	}
	return power
}

// pick returns the place of the highest or lowest of n readings, and that reading or their mean.
func pick(how sdk.Pick, n int, read func(int) float64) (place int, reading float64) {
	sum := 0.0
	for k := range n {
		value := read(k)
		sum += value
		if k == 0 || (how == sdk.PickLowest && value < reading) || (how != sdk.PickLowest && value > reading) {
			place, reading = k, value
		}
	}
	if how == sdk.PickMean {
		return place, sum / float64(n)
	}
	return place, reading
}
