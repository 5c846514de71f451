package psse

import (
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// zeroImpedance is PSS/E's default THRSHZ. It saves the same voltage at both ends of a line whose
// reactance is no greater, so those voltages say nothing of the line's flow.
const zeroImpedance = 1e-4

// held is a device that the model lacks.
type held struct {
	record
	name  string
	buses []*balanced.Bus
}

// holdUnmodelled stands in for DC lines, series FACTS devices and induction machines by the power that
// each exchanges in the saved solution. A shunt FACTS device becomes a generator that holds a voltage.
func (r *reader) holdUnmodelled() {
	for _, c := range r.records("gne") {
		if c.inService() {
			r.refuseGNE(c)
		}
	}
	shunts, series := r.factsDevices()
	devices := slices.DeleteFunc(slices.Concat(r.dcLines(), series, r.inductionMachines()), func(d held) bool {
		return slices.ContainsFunc(d.buses, func(bus *balanced.Bus) bool { return bus.Type == balanced.Isolated })
	})
	if len(devices) > 0 && r.err == nil {
		shunts = r.holdAtSavedPower(devices, shunts)
	}
	statcoms := balanced.List{One: "FACTS device", Many: "FACTS devices"}
	for _, d := range shunts {
		bus, most := d.buses[0], d.number("shmx", noLimit)
		unit := r.addFixedUnit(d.record, r.name(machineClass, "facts", bus.Name), bus, 0)
		unit.Held, unit.QMin, unit.QMax = true, -most, most
		if far := d.busNumber("fcreg"); far != "" && far != d.busNumber("ibus") {
			unit.Voltage = bus.VM
		} else {
			unit.Voltage = d.number("vset", 1)
		}
		if bus.Type == sdk.PQ {
			bus.Type = sdk.PV
		}
		statcoms.Add(d.name, d.line)
	}
	r.WarnOf(&statcoms, "solved as a generator that holds its own bus's voltage, with SHMX as its reactive limit: %v")
}

func (r *reader) refuseGNE(c record) {
	r.fail(c.line, "gridhull does not model the GNE device %q; put a load or generator in its place", c.text("name"))
}

func (r *reader) dcLines() (lines []held) {
	add := func(c record, buses ...*balanced.Bus) {
		if c.number("mdc", 0) != 0 {
			lines = append(lines, held{c, c.title + " " + c.text("name"), buses})
		}
	}
	for _, c := range r.records("twotermdc") {
		add(c, c.bus("ipr", twoTerminalClass, c.id("name")), c.bus("ipi", twoTerminalClass, c.id("name")))
	}
	for _, c := range r.records("vscdc") {
		if c.number("type1", 1) != 0 || c.number("type2", 1) != 0 {
			add(c, c.bus("ibus1", vscClass, c.id("name")), c.bus("ibus2", vscClass, c.id("name")))
		}
	}
	converters := map[string][]record{}
	for _, c := range r.records("ntermdcconv") {
		converters[c.text("name")] = append(converters[c.text("name")], c)
	}
	for _, c := range r.records("ntermdc") {
		var buses []*balanced.Bus
		for _, converter := range converters[c.text("name")] {
			if c.number("mdc", 0) != 0 {
				buses = append(buses, converter.bus("ib", multiTerminalClass, c.id("name")))
			}
		}
		if add(c, buses...); buses != nil {
			delete(converters, c.text("name"))
		}
	}
	return lines
}

func (r *reader) factsDevices() (shunts, series []held) {
	for _, c := range r.records("facts") {
		if c.number("mode", 1) == 0 {
			continue
		}
		d := held{c, c.text("name"), []*balanced.Bus{c.bus("ibus", factsClass, c.id("name"))}}
		if c.busNumber("jbus") == "" {
			shunts = append(shunts, d)
		} else {
			d.name, d.buses = c.title+" "+d.name, append(d.buses, c.bus("jbus", factsClass, c.id("name")))
			series = append(series, d)
		}
	}
	return shunts, series
}

func (r *reader) inductionMachines() (machines []held) {
	for _, c := range r.records("indmach") {
		if c.inService() {
			bus := c.bus("ibus", inductionClass, c.id("imid"))
			machines = append(machines, held{c, c.title + " " + bus.Name + "." + c.id("imid"), []*balanced.Bus{bus}})
		}
	}
	return machines
}

// holdAtSavedPower gives each device's bus the power that its saved voltages leave unbalanced. That means
// something only in a solved case, so nearly every other bus must be in balance.
//
// A shunt device at such a bus is held with the rest. The other shunt devices are returned.
func (r *reader) holdAtSavedPower(devices, shunts []held) (free []held) {
	nodes, drawn, tolerance := r.savedBalance()
	node := func(bus *balanced.Bus) int { return nodes.First(r.buses[bus.Name]) }
	all := balanced.List{One: "the", Many: "the"}
	for _, d := range devices {
		for _, bus := range d.buses {
			if k := node(bus); tolerance[k] > 0 {
				r.addFixedUnit(d.record, r.name(machineClass, "held", bus.Name), bus, drawn[k]).Held = true
				tolerance[k] = 0
			}
		}
		all.Add(d.name, d.line)
	}
	for _, d := range shunts {
		if k := node(d.buses[0]); tolerance[k] == 0 {
			all.Add(d.title+" "+d.name, d.line)
		} else {
			free, drawn[k] = append(free, d), complex(real(drawn[k]), 0) // it gives the reactive power that is missing
		}
	}
	checked, unbalanced := 0, 0
	for k := range drawn {
		if tolerance[k] > 0 {
			if checked++; !(cmplx.Abs(drawn[k]) <= tolerance[k]) {
				unbalanced++
			}
		}
	}
	if unbalanced > checked/10 || r.Unsolved {
		r.fail(devices[0].line, "gridhull holds the %s at its power in the saved solution, but the file's voltages are no solution; "+
			"solve the case and save it again, or put loads in the device's place", devices[0].name)
	}
	r.WarnOf(&all, "constant powers from the saved solution, with no control, stand in for %v")
	return free
}

// savedBalance joins the buses that zero-impedance lines make one node. It returns the MVA that each node
// lacks at the saved voltages, and how much of that their rounding can explain, which is 0 for a dead one.
func (r *reader) savedBalance() (nodes grid.Partition, drawn []complex128, tolerance []float64) {
	const voltageError, solverError = 3e-5, 0.5 // per unit, and MVA
	nodes, drawn, tolerance = grid.NewPartition(len(r.Buses)), make([]complex128, len(r.Buses)), make([]float64, len(r.Buses))
	voltage := func(k int) complex128 { return cmplx.Rect(r.Buses[k].VM, r.Buses[k].VA*math.Pi/180) }
	for _, branch := range r.Branches {
		from, to := r.buses[branch.From], r.buses[branch.To]
		if branch.Off || r.Buses[from].Type == balanced.Isolated || r.Buses[to].Type == balanced.Isolated {
			continue
		}
		noise := voltageError * r.BaseMVA / math.Hypot(branch.R, branch.X)
		if branch.R == 0 && math.Abs(branch.X) <= zeroImpedance {
			nodes.Join(from, to) // the series flow then cancels in the node's sum
			noise = 0
		}
		atFrom, atTo := branch.Powers(voltage(from), voltage(to))
		drawn[from] += atFrom * complex(r.BaseMVA, 0)
		drawn[to] += atTo * complex(r.BaseMVA, 0)
		tolerance[from], tolerance[to] = tolerance[from]+noise, tolerance[to]+noise
	}
	for _, unit := range r.Units {
		if !unit.Off {
			drawn[r.buses[unit.Bus]] -= complex(unit.P, unit.Q)
		}
	}
	for k, bus := range r.Buses {
		if bus.Type == balanced.Isolated {
			continue
		}
		v := bus.VM
		drawn[k] += complex(bus.P*bus.LawP.At(v)+bus.G*v*v, bus.Q*bus.LawQ.At(v)-bus.B*v*v)
		tolerance[k] += solverError
		if first := nodes.First(k); first != k {
			drawn[first], tolerance[first], tolerance[k] = drawn[first]+drawn[k], tolerance[first]+tolerance[k], 0
		}
	}
	return nodes, drawn, tolerance
}
