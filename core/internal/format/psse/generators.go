package psse

import (
	"math"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/sdk"
)

// noLimit is PSS/E's default for a generator's limits, in MW and MVAr.
const noLimit = 9999

// The values of WMOD that take a wind machine's reactive power from its power factor.
const (
	limitsFromFactor = 2
	outputFromFactor = 3
)

func (r *reader) readGenerators() {
	var remote, limited balanced.List
	atLoadBus := balanced.List{One: "generator", Many: "generators"}
	for _, c := range r.records("generator") {
		id := c.id("machid")
		bus := c.bus("ibus", machineClass, id)
		unit := balanced.Unit{
			Line: c.line, Name: r.name(machineClass, id, c.busNumber("ibus")), Bus: bus.Name, Off: !c.inService(),
			P: c.number("pg", 0), Q: c.number("qg", 0), Voltage: c.number("vs", 1),
			PMin: c.number("pb", -noLimit), PMax: c.number("pt", noLimit), QMin: c.number("qb", -noLimit), QMax: c.number("qt", noLimit),
		}
		if mode := c.number("wmod", 0); mode == limitsFromFactor || mode == outputFromFactor {
			factor := c.number("wpf", 1)
			if factor == 0 || math.Abs(factor) > 1 {
				c.fail("wpf", "is %v; a power factor is from -1 to 1, and not 0", factor)
			}
			reactive := unit.P * math.Sqrt(1-factor*factor) / factor
			if unit.QMin, unit.QMax = -math.Abs(reactive), math.Abs(reactive); mode == outputFromFactor {
				unit.Q, unit.QMin, unit.QMax = reactive, reactive, reactive
			}
		}
		if !unit.Off && bus.Type == sdk.PQ {
			atLoadBus.Add(unit.Name, c.line)
		}
		if far := c.busNumber("ireg"); far != "" && far != c.busNumber("ibus") && !unit.Off && bus.Type != sdk.PQ {
			unit.Voltage = bus.VM
			remote.Add(bus.Name, c.line)
		}
		if atLimit := unit.Q <= unit.QMin || unit.Q >= unit.QMax; atLimit && !unit.Off && bus.Type == sdk.PV && math.Abs(bus.VM-unit.Voltage) > 1e-3 {
			limited.Add(bus.Name, c.line)
		}
		r.Units = append(r.Units, unit)
	}
	r.WarnOf(&limited, "the saved voltage is off its set-point, with generators at a reactive limit, at %v; such limits hold only under --controls active")
	r.WarnOf(&remote, "generators that regulate another bus (IREG) hold their own at its saved voltage instead, at %v")
	r.WarnOf(&atLoadBus, "a generator at a load bus (type 1) gives its PG and QG, though PSS/E may take it as out of service: %v")
}

// addFixedUnit adds a generator whose power in MVA does not answer to the voltage.
func (r *reader) addFixedUnit(c record, name string, bus *balanced.Bus, power complex128) *balanced.Unit {
	p, q := real(power), imag(power)
	r.Units = append(r.Units, balanced.Unit{Line: c.line, Name: name, Bus: bus.Name, P: p, Q: q, PMin: p, PMax: p, QMin: q, QMax: q, Voltage: math.NaN()})
	return &r.Units[len(r.Units)-1]
}

// regulate settles what holds each bus. A generator bus with no running machine is a load bus, as it often
// is in a saved case, and a swing bus with none is held at its saved voltage. A fixed unit, which has no
// set-point, takes that of the machines beside it.
func (r *reader) regulate() {
	setPoints := map[string]float64{}
	for _, unit := range r.Units {
		if !unit.Off && !math.IsNaN(unit.Voltage) {
			setPoints[unit.Bus] = unit.Voltage
		}
	}
	var bare balanced.List
	for k := range r.Buses {
		bus, none := &r.Buses[k], math.Inf(1)
		if _, held := setPoints[bus.Name]; held {
			continue
		}
		if setPoints[bus.Name] = bus.VM; bus.Type == sdk.PV {
			bus.Type = sdk.PQ
		} else if bus.Type == sdk.Slack {
			bare.Add(bus.Name, bus.Line)
			r.Units = append(r.Units, balanced.Unit{
				Line: bus.Line, Name: r.name(machineClass, "swing", bus.Name), Bus: bus.Name, Voltage: bus.VM, PMin: -none, PMax: none, QMin: -none, QMax: none,
			})
		}
	}
	r.WarnOf(&bare, "a swing bus with no running generator is held at its saved voltage: %v")
	for k := range r.Units {
		if unit := &r.Units[k]; math.IsNaN(unit.Voltage) {
			unit.Voltage = setPoints[unit.Bus]
		}
	}
}
