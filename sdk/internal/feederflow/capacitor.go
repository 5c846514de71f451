package feederflow

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
)

// sampleCapacitor appends what a capacitor control would do at the present solution. opened notes the
// banks that have opened in this control loop.
func (m *Model) sampleCapacitor(k int, opened []bool, pending []action) []action {
	c, closed := &m.feeder.Controls.Capacitors[k], m.positions.closed[k]
	direction := m.wantedSwitch(c, closed)
	if direction == 0 || closed+direction < 0 || closed+direction >= len(c.Steps) {
		return pending
	}
	delay := c.OffDelay
	if direction > 0 {
		if delay = c.OnDelay; opened[k] {
			delay += c.DeadTime
		}
	}
	return append(pending, action{c.Name, delay, func(p *positions) {
		p.closed[k] += direction
		opened[k] = opened[k] || (direction < 0 && len(c.Steps) == 2)
	}})
}

// wantedSwitch returns +1 to close a step, -1 to open one, or 0.
func (m *Model) wantedSwitch(c *sdk.CapacitorControl, closed int) int {
	if c.Override && c.Reads != sdk.ReadsVoltage {
		if v := m.capacitorVoltage(c); closed == 0 && v < c.MinVoltage {
			return 1
		} else if closed > 0 && v > c.MaxVoltage {
			return -1
		}
	}
	var on, off bool
	switch c.Reads {
	case sdk.ReadsVoltage:
		v := m.capacitorVoltage(c)
		on, off = v < c.On, v > c.Off
	case sdk.ReadsCurrent:
		_, current := pick(c.CurrentPick, len(c.Conductors), func(k int) float64 {
			return magnitude(m.currents[m.parts[c.Monitor].first+c.Conductors[k]])
		})
		on, off = current > c.On, current < c.Off
	case sdk.ReadsReactive:
		q := imag(m.terminalPower(c.Monitor, c.Terminal))
		on, off = q > c.On, q < c.Off
	case sdk.ReadsPowerFactor:
		s, least := m.terminalPower(c.Monitor, c.Terminal), c.StepReactive
		if closed == 0 {
			least = c.MinReactive
		}
		on, off = powerFactor(s) < c.On && imag(s) > least, powerFactor(s) > c.Off
	}
	switch {
	case off && closed > 0:
		return -1
	case on:
		return 1
	default:
		return 0
	}
}

func (m *Model) capacitorVoltage(c *sdk.CapacitorControl) float64 {
	_, v := pick(c.VoltagePick, len(c.Probes), func(k int) float64 { return magnitude(m.probe(c.Probes[k])) })
	return v
}

// powerFactor runs from 0 (lagging) through 1 to 2 (leading).
func powerFactor(s complex128) float64 {
	if s == 0 {
		return 1
	}
	factor := math.Abs(real(s)) / magnitude(s)
	if imag(s) < 0 {
		return 2 - factor
	}
	return factor
}
