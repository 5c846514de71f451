package psse

import (
	"math"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/sdk"
)

var busTypes = []sdk.BusType{1: sdk.PQ, 2: sdk.PV, 3: sdk.Slack, 4: balanced.Isolated}

func (r *reader) readBuses() {
	r.Unsolved = true
	for _, c := range r.records("bus") {
		bus := balanced.Bus{
			Line: c.line, Name: c.busNumber("ibus"), Label: c.text("name"), Area: c.id("area"),
			Type: busTypes[c.code("ide", 1, 1, 4)], BaseKV: c.number("baskv", 0), G: c.number("gl", 0), B: c.number("bl", 0),
			VM: c.number("vm", 1), VA: c.number("va", 0), VMin: c.number("nvlo", 0), VMax: c.number("nvhi", 0),
		}
		if first, taken := r.buses[bus.Name]; taken {
			c.fail("ibus", "%s is already the number of the bus on line %d; give each bus its own", bus.Name, r.Buses[first].Line)
		} else if bus.Name == "" {
			c.fail("ibus", "must be a number from 1")
		}
		if bus.VMax >= 2 { // a placeholder, such as 9.999
			bus.VMax = 0
		}
		r.Unsolved = r.Unsolved && bus.VA == 0
		r.addBus(bus)
	}
}

func (r *reader) addBus(bus balanced.Bus) {
	r.buses[bus.Name] = len(r.Buses)
	r.Buses = append(r.Buses, bus)
}

// readLoads sums each bus's loads. At the voltage v a load draws
//
//	PL + jQL + (IP + jIQ)·v + (YP - jYQ)·v²
func (r *reader) readLoads() {
	type parts struct{ power, current, admittance complex128 }
	sums := make([]parts, len(r.Buses))
	for _, c := range r.records("load") {
		id := c.id("loadid")
		bus := c.bus("ibus", loadClass, id)
		if !c.inService() {
			continue
		}
		sum := &sums[r.buses[bus.Name]]
		sum.power += c.complex("pl", "ql")
		sum.current += c.complex("ip", "iq")
		sum.admittance += complex(c.number("yp", 0), -c.number("yq", 0))
		if given := c.complex("dgenp", "dgenq"); c.code("dgenm", 0, 0, 1) == 1 && given != 0 {
			r.addFixedUnit(c, r.name(machineClass, id+".dg", bus.Name), bus, given)
		}
	}
	for k, sum := range sums {
		bus := &r.Buses[k]
		var inShunt float64
		bus.P, bus.LawP, inShunt = r.zip(bus, real(sum.power), real(sum.current), real(sum.admittance))
		bus.G += inShunt
		bus.Q, bus.LawQ, inShunt = r.zip(bus, imag(sum.power), imag(sum.current), imag(sum.admittance))
		bus.B -= inShunt
	}
}

// zip returns the sum of a load's parts, and their shares. Parts that cancel have no shares, so the
// admittance is then left to the bus's shunt.
func (r *reader) zip(bus *balanced.Bus, power, current, admittance float64) (total float64, shares balanced.ZIP, inShunt float64) {
	cancels := func(sum float64) bool { return math.Abs(sum) <= 1e-6*(math.Abs(power)+math.Abs(current)) }
	if cancels(power + current + admittance) {
		inShunt, admittance = admittance, 0
	}
	total = power + current + admittance
	switch {
	case current == 0 && admittance == 0:
	case cancels(total):
		r.fail(bus.Line, "the constant power and constant current of the loads at bus %s cancel; give one of them as a generator", bus.Name)
	default:
		shares = balanced.ZIP{Z: admittance / total, I: current / total}
	}
	return total, shares, inShunt
}

func (r *reader) readShunts() {
	for _, c := range r.records("fixshunt") {
		if bus := c.bus("ibus", fixedShuntClass, c.id("shntid")); c.inService() {
			bus.G, bus.B = bus.G+c.number("gl", 0), bus.B+c.number("bl", 0)
		}
	}
	var switching balanced.List
	for _, c := range r.records("swshunt") {
		if bus := c.bus("ibus", switchedShuntClass, c.id("shntid")); c.inService() {
			if bus.B += c.number("binit", 0); c.number("modsw", 1) != 0 {
				switching.Add(bus.Name, c.line)
			}
		}
	}
	r.WarnOf(&switching, "switched shunts stay at BINIT, though PSS/E may switch them, at %v")
}
