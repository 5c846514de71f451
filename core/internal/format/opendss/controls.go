package opendss

import (
	"cmp"
	"math"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/sdk"
)

const (
	regulatorProperties = `transformer winding vreg band ptratio ctprim r x bus delay reversible revvreg revband revr revx
		tapdelay debugtrace maxtapchange inversetime tapwinding vlimit ptphase revthreshold revdelay revneutral eventlog
		remoteptratio tapnum reset ldc_z rev_z cogen` + elementProperties
	capacitorControlProperties = `element terminal capacitor type ptratio ctratio onsetting offsetting delay voltoverride vmax
		vmin delayoff deadtime ctphase ptphase vbus eventlog usermodel userdata pctminkvar reset controlsignal` + elementProperties
)

// element returns the object of a class that a value names, with or without the class.
func (v value) element(className string) *entry {
	name := v.word()
	if className != "" && v.r.entries[className+"."+name] != nil {
		name = className + "." + name
	}
	e := v.r.entries[name]
	if e == nil || (className != "" && e.class.name != className) {
		v.fail("is unknown: no %s of that name is defined before this line", cmp.Or(className, "element"))
		return nil
	}
	return e
}

// regulator is a RegControl.
type regulator struct {
	circuit.Regulator
	transformer                       *entry
	reversible, cogenerates, neutrals bool
}

func newRegulator(*reader) object {
	setting := sdk.RegulatorSetting{Target: 120, Band: 3}
	return &regulator{Regulator: circuit.Regulator{
		PTRatio: 60, RemotePTRatio: 60, CTRating: 300,
		Settings: sdk.Regulator{MaxSteps: 16, Forward: setting, Reverse: setting, Delay: 15, ReversePower: 100, ReverseDelay: 60},
	}}
}

func (r regulator) clone() object { return &r }

func (r *regulator) set(v value) {
	switch s := &r.Settings; v.name {
	case "transformer":
		if v.r.entries["transformer."+v.word()] == nil && v.r.entries["autotrans."+strings.TrimPrefix(v.word(), "autotrans.")] != nil {
			v.fail("is an AutoTrans, whose tap gridhull cannot move; remove the control and give the AutoTrans its tap")
		}
		r.transformer = v.element("transformer")
	case "winding":
		r.Winding = v.integer(1, maxWindings) - 1
		r.TapWinding = r.Winding
	case "tapwinding":
		r.TapWinding = v.integer(1, maxWindings) - 1
	case "ptratio":
		r.PTRatio, r.RemotePTRatio = v.positive(), v.positive()
	case "remoteptratio":
		r.RemotePTRatio = v.positive()
	case "ctprim":
		r.CTRating = v.number()
	case "r", "x":
		s.Forward.Compensation = withPart(s.Forward.Compensation, v)
	case "revr", "revx":
		v.name = v.name[3:]
		s.Reverse.Compensation = withPart(s.Reverse.Compensation, v)
	case "bus":
		bus := v.bus()
		r.Remote = &bus
	case "ptphase":
		if r.Sense = v.sense(); r.Sense.Pick == sdk.PickMean {
			v.unsupported()
		}
	case "maxtapchange":
		s.MaxSteps = max(0, v.integer(-1000, 100000))
	case "tapnum":
		r.setTap(v)
	case "reversible", "cogen", "revneutral", "inversetime":
		*map[string]*bool{"reversible": &r.reversible, "cogen": &r.cogenerates, "revneutral": &r.neutrals, "inversetime": &s.InverseTime}[v.name] = v.yes()
	default:
		setNumber(v, map[string]*float64{
			"vreg": &s.Forward.Target, "band": &s.Forward.Band, "ldc_z": &s.Forward.Drop, "delay": &s.Delay, "vlimit": &s.Limit,
			"revvreg": &s.Reverse.Target, "revband": &s.Reverse.Band, "rev_z": &s.Reverse.Drop,
			"revthreshold": &s.ReversePower, "revdelay": &s.ReverseDelay,
		})
	}
}

// setTap puts the tap a number of steps from the middle of its range.
func (r *regulator) setTap(v value) {
	if r.transformer == nil || r.TapWinding >= terminalCount(r.transformer) {
		v.fail("needs a transformer and one of its windings before it")
		return
	}
	w := &r.transformer.object.(*transformer).Windings[r.TapWinding]
	step := (w.MaxTap - w.MinTap) / float64(max(w.Taps, 1))
	w.Tap = min(max((w.MaxTap+w.MinTap)/2+step*float64(v.integer(-100000, 100000)), w.MinTap), w.MaxTap)
}

func (r *regulator) emit(e *entry, a *assembly) {
	if r.transformer == nil {
		a.fail(e, "names no transformer")
	}
	if r.transformer == nil || r.transformer.disabled || a.controlsOff {
		return
	}
	out, s := r.Regulator, &r.Settings
	out.Part, out.Transformer = e.Part, r.transformer.Name
	if r.Remote != nil {
		n := r.transformer.object.(*transformer).phases
		remote := withDefaults(*r.Remote, n, n)
		out.Remote = &remote
	}
	if s.Forward.Drop != 0 {
		out.Settings.Forward.Compensation, out.Settings.Reverse.Compensation = 0, 0
	} else if out.Settings.Reverse.Drop = 0; s.Forward.Compensation == 0 {
		out.Settings.Reverse.Compensation, out.CTRating = 0, 1
	}
	if out.CTRating <= 0 {
		a.fail(e, "needs a ctprim above 0 for its compensation")
	}
	switch {
	case (r.reversible || r.cogenerates) && r.neutrals:
		out.Settings.Reversal = sdk.ReverseToNeutral
	case r.cogenerates:
		out.Settings.Reversal = sdk.ReverseCogenerate
	case r.reversible:
		out.Settings.Reversal = sdk.ReverseRegulates
	default:
		out.Settings.Reversed = false
	}
	a.circuit.Regulators = append(a.circuit.Regulators, out)
}

// capacitorControl is a CapControl.
type capacitorControl struct {
	circuit.CapacitorControl
	capacitor, monitor *entry
	kind               string
	pfOn, pfOff        float64
	minShare           float64 // percent
	overrideBus        string
}

func newCapacitorControl(*reader) object {
	return &capacitorControl{kind: "current", pfOn: 0.95, pfOff: 1.05, minShare: 50, CapacitorControl: circuit.CapacitorControl{
		PTRatio: 60, CTRatio: 60,
		Settings: sdk.CapacitorControl{On: 300, Off: 200, MinVoltage: 115, MaxVoltage: 126, OnDelay: 15, OffDelay: 15, DeadTime: 300},
	}}
}

func (c capacitorControl) clone() object { return &c }

// unfolded puts a leading power factor, which is written as a negative one, between 1 and 2.
func unfolded(pf float64) float64 {
	if pf < 0 {
		return 2 + pf
	}
	return pf
}

func (c *capacitorControl) set(v value) {
	switch s := &c.Settings; v.name {
	case "element":
		c.monitor = v.element("")
	case "capacitor":
		c.capacitor = v.element("capacitor")
	case "terminal":
		c.Terminal = v.integer(1, maxWindings) - 1
	case "type":
		c.kind = v.choice("current", "voltage", "kvar", "time", "pf", "powerfactor", "follow")
	case "onsetting":
		s.On, c.pfOn = v.number(), unfolded(v.number())
	case "offsetting":
		s.Off, c.pfOff = v.number(), unfolded(v.number())
	case "ptratio":
		c.PTRatio = v.positive()
	case "voltoverride":
		s.Override = v.yes()
	case "ctphase":
		c.CT = v.sense()
	case "ptphase":
		c.PT = v.sense()
	case "vbus":
		c.overrideBus = v.bus().Bus
	case "usermodel":
		v.unsupported()
	default:
		setNumber(v, map[string]*float64{
			"ctratio": &c.CTRatio, "delay": &s.OnDelay, "delayoff": &s.OffDelay, "deadtime": &s.DeadTime,
			"vmin": &s.MinVoltage, "vmax": &s.MaxVoltage, "pctminkvar": &c.minShare,
		})
	}
}

var readings = map[string]sdk.Reading{
	"current": sdk.ReadsCurrent, "voltage": sdk.ReadsVoltage, "kvar": sdk.ReadsReactive,
	"pf": sdk.ReadsPowerFactor, "powerfactor": sdk.ReadsPowerFactor,
}

func (c *capacitorControl) emit(e *entry, a *assembly) {
	switch {
	case a.controlsOff || (c.capacitor != nil && (c.capacitor.disabled || c.kind == "time")):
		return
	case c.kind == "follow":
		a.fail(e, "follows a signal, which a snapshot does not have; set enabled=no and give the capacitor its states")
		return
	case c.capacitor == nil || c.monitor == nil:
		a.fail(e, "needs a capacitor and an element")
		return
	}
	bank, out := c.capacitor.object.(*capacitor), c.CapacitorControl
	out.Part, out.Capacitor, out.Monitor, out.Delta = e.Part, c.capacitor.Name, c.monitor.Name, bank.delta
	n := phaseCount(c.monitor)
	if out.Voltage = c.monitor.terminal(c.Terminal, n, n); c.overrideBus != "" && c.kind != "voltage" {
		out.Voltage = withDefaults(circuit.Terminal{Bus: c.overrideBus}, bank.phases, bank.phases)
	}
	if s := &out.Settings; readings[c.kind] == sdk.ReadsPowerFactor {
		step := bank.steps[0].kvar
		s.On, s.Off, s.MinReactive, s.StepReactive = c.pfOn, c.pfOff, step*float64(len(bank.steps))*c.minShare/100, step/2
	}
	out.Settings.Reads = readings[c.kind]
	a.circuit.CapacitorControls = append(a.circuit.CapacitorControls, out)
}

// switchByClock opens or closes the whole bank of a timed control, for an hour.
func (c *capacitorControl) switchByClock(hour float64) {
	if c.kind != "time" || c.capacitor == nil {
		return
	}
	bank := c.capacitor.object.(*capacitor)
	switch hour, on, off := math.Mod(hour, 24), c.Settings.On, c.Settings.Off; {
	case hour >= on && (hour < off || off <= on):
		c.capacitor.switched = nil
		bank.closeSteps(len(bank.steps))
	case hour >= off || off > on:
		bank.closeSteps(0)
	}
}

func (c *connection) phaseCount() int      { return c.phases }
func (c *perLength) phaseCount() int       { return c.phases }
func (c *transformerCode) phaseCount() int { return c.phases }
func (s *source) phaseCount() int          { return s.phases }

func phaseCount(e *entry) int {
	if counted, ok := e.object.(interface{ phaseCount() int }); ok {
		return counted.phaseCount()
	}
	return 0
}
