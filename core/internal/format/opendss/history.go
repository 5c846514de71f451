package opendss

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/sdk"
)

func (r *reader) beforeChangeOf(c *class) {
	if !c.inert {
		r.beforeChange()
	}
}

// beforeChange moves the controls to where an earlier Solve left them, since where they come to rest next
// depends on where they start.
func (r *reader) beforeChange() {
	if !r.solved || r.err != nil {
		return
	}
	r.solved = false
	r.spend(len(r.order))
	if r.controlsOff {
		return
	}
	r.obeySwitchControls()
	if !slices.ContainsFunc(r.order, isActiveControl) {
		return
	}
	if _, err := r.settle(); err != nil && r.err == nil {
		r.warn("an earlier Solve failed, so the controls start from where the script put them: %v", err)
	}
}

// settle solves the circuit as it stands, and leaves its controls where they come to rest.
func (r *reader) settle() (*sdk.Feeder, error) {
	if r.settles++; r.settles > maxSolves {
		r.fail("the script solves and edits the circuit more than %d times; keep one state of it", maxSolves)
		return nil, r.err
	}
	n, err := r.solve()
	if err != nil {
		return nil, err
	}
	f := n.Feeder
	for _, c := range f.Controls.Regulators {
		r.entries[f.Elements[c.Element].Name].object.(*transformer).Windings[c.Terminal].Tap = c.Tap
		r.entries[c.Name].object.(*regulator).Settings.Reversed = c.Reversed
	}
	for _, c := range f.Controls.Capacitors {
		e := r.entries[f.Elements[c.Element].Name]
		e.switched = nil
		e.object.(*capacitor).closeSteps(c.Closed)
	}
	r.leaveInverters(f)
	return f, nil
}

// leaveInverters keeps what the curves last asked of each inverter, which counts if its control is then turned off.
func (r *reader) leaveInverters(f *sdk.Feeder) {
	if !slices.ContainsFunc(f.Inverters, func(i sdk.Inverter) bool { return len(i.Probes) > 0 }) {
		return
	}
	voltages, err := circuit.NominalVoltages(f)
	if err != nil {
		return // the feeder has just been solved
	}
	for k := range f.Inverters {
		i := &f.Inverters[k]
		unit := inverterOf(r.entries[i.Name])
		power := circuit.Output(i, circuit.Monitored(i, voltages)) * complex(unit.kva/i.Rating, 0)
		if len(i.VoltVar.X) > 0 {
			unit.kvar, unit.byKvar = imag(power), true
		}
		if len(i.VoltWatt.X) > 0 {
			unit.curtailed = math.Abs(real(power))
		}
	}
}

func isActiveControl(e *entry) bool {
	return !e.disabled && slices.Contains([]string{"regcontrol", "capcontrol", "invcontrol", "expcontrol"}, e.class.name)
}
