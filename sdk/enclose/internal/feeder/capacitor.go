package feeder

import (
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
)

// switchedCurrents returns Σ s_j·(Y_j - Y_j-1)·V beside Y_0·V, where the switch s_j says that at least j
// steps are closed. The switches are free: their rules only narrow the states that are then found.
func (f *Formulation) switchedCurrents(index, control int) []model.Complex {
	bank, voltages := &f.controls.Capacitors[control], f.voltagesAt(f.network.Elements[index].Nodes)
	currents := multiply(bank.Steps[0], voltages)
	f.absorb(index, model.Constant(1), bank.Steps[0], voltages)
	for step := 1; step < len(bank.Steps); step++ {
		s := f.NewSwitch(f.position.Closed[control] >= step)
		f.steps[control] = append(f.steps[control], s)
		more, fewer := multiply(bank.Steps[step], voltages), multiply(bank.Steps[step-1], voltages)
		for k := range more {
			more[k] = more[k].Minus(fewer[k])
		}
		for k, current := range f.timesComplex(s.Value, more) {
			currents[k] = currents[k].Plus(current)
		}
		f.absorb(index, s.Value.Form, bank.Steps[step], voltages)
		f.absorb(index, s.Value.Times(-1), bank.Steps[step-1], voltages)
	}
	return currents
}

// HoldBank keeps only the states in which a capacitor control has some steps closed.
func (f *Formulation) HoldBank(control, closed int) {
	for k, s := range f.steps[control] {
		value := 0.0
		if k < closed {
			value = 1
		}
		f.OwnInputs[s.Input-len(f.problem.Inputs)] = sdk.Range{Lower: value, Upper: value}
	}
}

// addSwitchingRules gives each step's switch the readings that leave it alone. A power factor rules
// nothing out, so such a bank counts as able to rest in any position.
func (f *Formulation) addSwitchingRules(control int) {
	bank := &f.controls.Capacitors[control]
	for k, s := range f.steps[control] {
		// With the switch off the bank has 0 to k steps closed, and with it on, k + 1 or more.
		off, on := restWithin(bank, 0, k), restWithin(bank, k+1, len(bank.Steps)-1)
		if off.Voltage != grid.Unlimited || on.Voltage != grid.Unlimited {
			f.requireWithin(s, f.pick(bank.VoltagePick, f.readingsAt(bank.Voltages)), off.Voltage, on.Voltage)
		}
		switch bank.Reads {
		case sdk.ReadsVoltage:
			f.requireWithin(s, f.pick(bank.VoltagePick, f.readingsAt(bank.Voltages)), off.Reading, on.Reading)
		case sdk.ReadsCurrent:
			f.requireWithin(s, f.pick(bank.CurrentPick, f.readingsAt(bank.Currents)), off.Reading, on.Reading)
		case sdk.ReadsReactive:
			f.requireWithin(s, f.reading(bank.Reactive), off.Reading, on.Reading)
		case sdk.ReadsPowerFactor:
		}
	}
}

// restWithin returns ranges that hold wherever a bank rests with fewest to most steps closed.
func restWithin(bank *grid.Capacitor, fewest, most int) grid.CapacitorRest {
	hull := func(a, b sdk.Range) sdk.Range {
		return sdk.Range{Lower: min(a.Lower, b.Lower), Upper: max(a.Upper, b.Upper)}
	}
	rest := bank.Rest(fewest)
	for closed := fewest + 1; closed <= most; closed++ {
		other := bank.Rest(closed)
		rest.Reading, rest.Voltage = hull(rest.Reading, other.Reading), hull(rest.Voltage, other.Voltage)
	}
	return rest
}
