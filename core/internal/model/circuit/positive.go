package circuit

import (
	"slices"

	"github.com/gridhull/gridhull/internal/phases"
)

// Triple turns a positive-sequence model, in which one phase stands for three, into that phase with the
// admittances, powers and currents of all three. Its voltages stay, and its flows are the totals.
func (c *Circuit) Triple() {
	times := func(m phases.Matrix, factor complex128) phases.Matrix {
		if m == nil {
			return nil
		}
		return m.Scaled(factor)
	}
	for k := range c.Sources {
		c.Sources[k].Impedance = times(c.Sources[k].Impedance, 1.0/3)
	}
	for k := range c.Branches {
		b := &c.Branches[k]
		b.Impedance, b.Charging, b.Admittance = times(b.Impedance, 1.0/3), times(b.Charging, 3), times(b.Admittance, 3)
		for step := range b.Steps {
			b.Steps[step] = times(b.Steps[step], 3)
		}
		for terminal := range b.Amps {
			b.Amps[terminal] *= 3
		}
		if t := b.Transformer; t != nil {
			t.Windings = slices.Clone(t.Windings)
			for w := range t.Windings {
				t.Windings[w].KVA *= 3
				t.Windings[w].Neutral *= 3
			}
		}
	}
	for k := range c.Devices {
		d := &c.Devices[k]
		if d.Power *= 3; d.Regulation != nil {
			d.Regulation = &Regulation{3 * d.Regulation.MinKvar, 3 * d.Regulation.MaxKvar}
		}
	}
	for k := range c.Inverters {
		c.Inverters[k].Settings = Scaled(c.Inverters[k].Settings, 3)
	}
	for k := range c.Regulators {
		c.Regulators[k].CTRating *= 3
	}
	for k := range c.CapacitorControls {
		c.CapacitorControls[k].CTRatio *= 3
	}
}
