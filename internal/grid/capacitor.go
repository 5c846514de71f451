package grid

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
)

// Capacitor is a capacitor control with the places of its readings in [Controls.Readings]. By Reads, its
// reading is the VoltagePick of Voltages, the CurrentPick of Currents, Reactive, or the [PowerFactor] of
// Real and Reactive.
type Capacitor struct {
	*sdk.CapacitorControl
	Voltages, Currents []int // by phase
	Real, Reactive     int   // None where it is not read
}

func (c *Controls) newCapacitor(data *sdk.CapacitorControl) Capacitor {
	b := Capacitor{CapacitorControl: data, Real: None, Reactive: None}
	for k := 0; k < len(b.Probes) && (b.Override || b.Reads == sdk.ReadsVoltage); k++ {
		b.Voltages = append(b.Voltages, c.magnitude(b.Probes[k], 0, 0, 0))
	}
	switch b.Reads {
	case sdk.ReadsVoltage:
	case sdk.ReadsCurrent:
		for _, conductor := range b.Conductors {
			b.Currents = append(b.Currents, c.magnitude(sdk.Probe{}, 1, b.Monitor, conductor))
		}
	case sdk.ReadsReactive:
		b.Reactive = c.inflow(ReactiveInflow, b.Monitor, b.Terminal)
	case sdk.ReadsPowerFactor:
		b.Real, b.Reactive = c.inflow(RealInflow, b.Monitor, b.Terminal), c.inflow(ReactiveInflow, b.Monitor, b.Terminal)
	}
	return b
}

// CapacitorRest is where a bank rests with some steps closed: with its picked voltage within Voltage, and
// its reading within Reading. A power factor may also be below that, while the reactive power is at most
// Reactive. An end is infinite where the bank cannot switch that way.
type CapacitorRest struct {
	Reading, Voltage sdk.Range
	Reactive         float64
	// Closes is +1 if a reading above its range closes a step, and -1 if one below does.
	Closes int
}

// Rest returns where the bank rests.
func (b *Capacitor) Rest(closed int) CapacitorRest {
	canOpen, canClose := closed > 0, closed < len(b.Steps)-1
	rest := CapacitorRest{Voltage: Unlimited, Reactive: -infinity}
	switch b.Reads {
	case sdk.ReadsVoltage, sdk.ReadsPowerFactor:
		rest.Reading, rest.Closes = band(canClose, b.On, canOpen, b.Off), -1
	case sdk.ReadsCurrent, sdk.ReadsReactive:
		rest.Reading, rest.Closes = band(canOpen, b.Off, canClose, b.On), +1
	}
	if b.Reads == sdk.ReadsPowerFactor && canOpen {
		rest.Reactive = b.StepReactive
	} else if b.Reads == sdk.ReadsPowerFactor {
		rest.Reactive = b.MinReactive
	}
	if b.Override && b.Reads != sdk.ReadsVoltage {
		rest.Voltage = band(!canOpen && canClose, b.MinVoltage, canOpen, b.MaxVoltage)
	}
	return rest
}

// band returns the ends that count, and infinite ones for the others.
func band(hasLower bool, lower float64, hasUpper bool, upper float64) sdk.Range {
	r := Unlimited
	if hasLower {
		r.Lower = lower
	}
	if hasUpper {
		r.Upper = upper
	}
	return r
}

// wanted returns +1 to close a step, -1 to open one, or 0. Opening comes first where a reading asks for both.
func (b *Capacitor) wanted(m *meter, closed int) int {
	rest := b.Rest(closed)
	if rest.Voltage != Unlimited {
		if _, v := m.pick(b.VoltagePick, b.Voltages); m.below(v, rest.Voltage.Lower) {
			return +1
		} else if m.above(v, rest.Voltage.Upper) {
			return -1
		}
	}
	reading := b.reading(m)
	opens, closes := m.above(reading, rest.Reading.Upper), m.below(reading, rest.Reading.Lower)
	if rest.Closes > 0 {
		opens, closes = closes, opens
	}
	switch {
	case opens:
		return -1
	case closes && (b.Reads != sdk.ReadsPowerFactor || m.above(m.read(b.Reactive), rest.Reactive)):
		return +1
	}
	return 0
}

func (b *Capacitor) reading(m *meter) (e estimate) {
	switch b.Reads {
	case sdk.ReadsVoltage:
		_, e = m.pick(b.VoltagePick, b.Voltages)
	case sdk.ReadsCurrent:
		_, e = m.pick(b.CurrentPick, b.Currents)
	case sdk.ReadsReactive:
		e = m.read(b.Reactive)
	case sdk.ReadsPowerFactor:
		p, q := m.read(b.Real), m.read(b.Reactive)
		s := complex(p.value, q.value)
		e = estimate{PowerFactor(s), 2 * (p.error + q.error) / max(Abs(s), math.SmallestNonzeroFloat64)}
	}
	return e
}

// PowerFactor runs from 0 (lagging) through 1 to 2 (leading).
func PowerFactor(s complex128) float64 {
	if s == 0 {
		return 1
	}
	factor := math.Abs(real(s)) / Abs(s)
	if imag(s) < 0 {
		return 2 - factor
	}
	return factor
}
