package balanced

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// dropIsolatedBuses leaves only what is in service. As in MATPOWER, an isolated bus takes its load,
// its units and its branches with it.
func (c *Case) dropIsolatedBuses() error {
	var isolated List
	for k := range c.Buses {
		if c.Buses[k].Type == Isolated {
			isolated.addBus(&c.Buses[k])
		}
	}
	if !slices.ContainsFunc(c.Buses, func(bus Bus) bool { return bus.Type != Isolated }) {
		return c.fail(isolated.line, "every bus is isolated (type 4), so there is nothing to solve; give the buses their types, with one slack")
	}
	c.WarnOf(&isolated, "left out as isolated, with any loads, generators and branches there: %v")
	c.keep(func(bus *Bus) bool { return bus.Type != Isolated })
	return nil
}

// keep removes all other buses, with whatever touches one, and the units and branches that are off.
func (c *Case) keep(wanted func(*Bus) bool) {
	place, buses := make([]int, len(c.Buses)), c.Buses[:0]
	for k := range c.Buses {
		place[k] = -1
		if wanted(&c.Buses[k]) {
			place[k], buses = len(buses), append(buses, c.Buses[k])
		}
	}
	c.Buses = buses
	for k := range c.Units {
		c.Units[k].bus = place[c.Units[k].bus]
	}
	for k := range c.Branches {
		branch := &c.Branches[k]
		branch.from, branch.to = place[branch.from], place[branch.to]
	}
	for k := range c.Devices {
		c.Devices[k].bus = place[c.Devices[k].bus]
	}
	c.Devices = slices.DeleteFunc(c.Devices, func(d Device) bool { return d.bus < 0 })
	c.Units = slices.DeleteFunc(c.Units, func(u Unit) bool { return u.Off || u.bus < 0 })
	c.Branches = slices.DeleteFunc(c.Branches, func(b Branch) bool { return b.Off || b.from < 0 || b.to < 0 })
}

// dropUnknownLimits reads a limit of NaN, which exporters write for an empty cell, as no limit.
func (c *Case) dropUnknownLimits() error {
	var unknown List
	drop := func(limit *float64, sign int, bus string, line int) {
		if math.IsNaN(*limit) {
			*limit = math.Inf(sign)
			unknown.Add(bus, line)
		}
	}
	for k := range c.Buses {
		bus := &c.Buses[k]
		drop(&bus.VMin, -1, bus.Name, bus.Line)
		drop(&bus.VMax, 1, bus.Name, bus.Line)
	}
	for k := range c.Units {
		unit := &c.Units[k]
		drop(&unit.PMin, -1, unit.Bus, unit.Line)
		drop(&unit.PMax, 1, unit.Bus, unit.Line)
		drop(&unit.QMin, -1, unit.Bus, unit.Line)
		drop(&unit.QMax, 1, unit.Bus, unit.Line)
	}
	for k := range c.Branches {
		branch := &c.Branches[k]
		drop(&branch.Rating, 1, branch.From, branch.Line)
	}
	c.WarnOf(&unknown, "a limit or rating is NaN at %v; it is read as no limit")
	return nil
}

// foldBypassedBranches makes a shunt of each branch whose two buses are joined into one.
func (c *Case) foldBypassedBranches() error {
	bypassed := Branches()
	c.Branches = slices.DeleteFunc(c.Branches, func(b Branch) bool {
		if b.from != b.to || len(c.Buses[b.from].Joined) == 0 {
			return false
		}
		from, to := b.Powers(1, 1)
		drawn := from + to
		if cmplx.IsNaN(drawn) || cmplx.IsInf(drawn) {
			return false // the checks will say what is wrong
		}
		c.Buses[b.from].G += real(drawn) * c.BaseMVA
		c.Buses[b.from].B -= imag(drawn) * c.BaseMVA
		bypassed.Add(b.name(), b.Line)
		return true
	})
	c.WarnOf(bypassed, "kept as a shunt, with no rows, since closed switches join its two ends: %v")
	return nil
}

// moveConductancesToBuses makes the shunt conductance in a MATPOWER file's extensions a shunt at each
// end. The admittance matrix stays the same: Y_ff gains g/2 / tap², and Y_tt gains g/2.
func (c *Case) moveConductancesToBuses() error {
	moved := 0
	for _, branch := range c.Branches {
		if branch.G != 0 {
			half, tap := branch.G/2*c.BaseMVA, cmp.Or(branch.Tap, 1)
			c.Buses[branch.from].G += half / (tap * tap)
			c.Buses[branch.to].G += half
			moved++
		}
	}
	if moved > 0 {
		c.Warn(0, "the shunt conductance (iron losses) of %d branches is moved to their buses: "+
			"voltages are the same, but branch flows and p_loss leave it out", moved)
	}
	return nil
}

// settleSetPoints gives each PV and slack bus the set-point of its last running unit, as in MATPOWER.
func (c *Case) settleSetPoints() error {
	last, disputed := make([]*Unit, len(c.Buses)), make([]bool, len(c.Buses))
	for k := range c.Units {
		unit := &c.Units[k]
		if earlier := last[unit.bus]; earlier != nil && earlier.Voltage != unit.Voltage {
			disputed[unit.bus] = true
		}
		last[unit.bus] = unit
	}
	var disputes List
	for k, unit := range last {
		bus := &c.Buses[k]
		if bus.Type == sdk.PQ {
			continue
		}
		if unit.Voltage <= 0 {
			return c.fail(unit.Line, "the generator at bus %s holds a voltage of %v; give its set-point in per unit, such as 1", bus.Name, unit.Voltage)
		}
		if bus.VM = unit.Voltage; disputed[k] {
			disputes.Add(bus.Name, unit.Line)
		}
	}
	c.WarnOf(&disputes, "generators disagree on the voltage set-point at %v; the last one listed at a bus is used")
	return nil
}

// startAtRatedVoltage replaces the starting voltages from which Newton can't move.
func (c *Case) startAtRatedVoltage() error {
	var dark List
	for k := range c.Buses {
		if bus := &c.Buses[k]; bus.VM <= 0 {
			bus.VM = 1
			dark.Add(bus.Name, bus.Line)
		}
	}
	c.WarnOf(&dark, "the starting voltage is not positive at %v; 1 pu is used")
	return nil
}

// startAlongShifts starts each bus at the angle of its slack bus, less the phase shifts on the way
// there. From equal angles Newton would not cross a transformer that shifts by 150 degrees.
func (c *Case) startAlongShifts() error {
	if !c.Unsolved {
		return nil
	}
	type step struct {
		to    int
		shift float64
	}
	steps := make([][]step, len(c.Buses))
	for _, branch := range c.Branches {
		steps[branch.from] = append(steps[branch.from], step{branch.to, branch.Shift})
		steps[branch.to] = append(steps[branch.to], step{branch.from, -branch.Shift})
	}
	var queue []int
	reached := make([]bool, len(c.Buses))
	for k, bus := range c.Buses {
		if bus.Type == sdk.Slack {
			queue, reached[k] = append(queue, k), true
		}
	}
	for ; len(queue) > 0; queue = queue[1:] {
		for _, next := range steps[queue[0]] {
			if !reached[next.to] {
				c.Buses[next.to].VA = math.Remainder(c.Buses[queue[0]].VA-next.shift, 360)
				queue, reached[next.to] = append(queue, next.to), true
			}
		}
	}
	return nil
}

// dropCrossedVoltageLimits removes limits that no voltage can meet. An upper limit of 0 stands for none.
func (c *Case) dropCrossedVoltageLimits() error {
	var crossed List
	for k := range c.Buses {
		bus := &c.Buses[k]
		if bus.VMin <= 0 {
			bus.VMin = math.Inf(-1)
		}
		if bus.VMax == 0 {
			bus.VMax = math.Inf(1)
		}
		if bus.VMin > bus.VMax {
			bus.VMin, bus.VMax = math.Inf(-1), math.Inf(1)
			crossed.Add(bus.Name, bus.Line)
		}
	}
	c.WarnOf(&crossed, "the lower voltage limit is above the upper one at %v; neither is checked")
	return nil
}
