package balanced

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// dropIsolatedBuses leaves only what is in service. As in MATPOWER, an isolated bus takes its load,
// its units and its branches with it.
func (c *Case) dropIsolatedBuses() error {
	var isolated busList
	for _, bus := range c.Buses {
		if bus.Type == Isolated {
			isolated.add(bus.Name, bus.Line)
		}
	}
	if len(isolated.names) == len(c.Buses) {
		return c.fail(isolated.line, "every bus is isolated (type 4), so there is nothing to solve; give the buses their types, with one slack")
	}
	c.warnOf(&isolated, "left out as isolated, with any loads, generators and branches there: %v")
	c.keep(func(bus *Bus) bool { return bus.Type != Isolated })
	return nil
}

// keep removes all other buses, and the units and branches that are off or touch one.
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
	c.Units = slices.DeleteFunc(c.Units, func(u Unit) bool { return u.Off || u.bus < 0 })
	c.Branches = slices.DeleteFunc(c.Branches, func(b Branch) bool { return b.Off || b.from < 0 || b.to < 0 })
}

// dropUnknownLimits reads a limit of NaN, which exporters write for an empty cell, as no limit.
func (c *Case) dropUnknownLimits() error {
	var unknown busList
	drop := func(limit *float64, sign int, bus string, line int) {
		if math.IsNaN(*limit) {
			*limit = math.Inf(sign)
			unknown.add(bus, line)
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
	unknown.names = slices.Compact(unknown.names)
	c.warnOf(&unknown, "a limit or rating is NaN at %v; it is read as no limit")
	return nil
}

// moveConductancesToBuses makes a branch's shunt conductance, which the model lacks, a shunt at each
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

// islands numbers the connected parts in the order of their first buses, and returns each one's buses.
func (c *Case) islands() [][]int {
	parent := make([]int, len(c.Buses))
	for k := range parent {
		parent[k] = k
	}
	root := func(k int) int {
		for parent[k] != k {
			parent[k] = parent[parent[k]]
			k = parent[k]
		}
		return k
	}
	for _, branch := range c.Branches {
		a, b := root(branch.from), root(branch.to)
		parent[max(a, b)] = min(a, b)
	}
	var islands [][]int
	for k := range c.Buses {
		if root(k) == k {
			c.Buses[k].island, islands = len(islands), append(islands, nil)
		}
		island := c.Buses[root(k)].island
		c.Buses[k].island, islands[island] = island, append(islands[island], k)
	}
	return islands
}

// dropDeadIslands leaves out the islands that have no load, no running unit and no slack bus.
func (c *Case) dropDeadIslands() error {
	live := make([]bool, len(c.islands()))
	for _, unit := range c.Units {
		live[c.Buses[unit.bus].island] = true
	}
	for _, bus := range c.Buses {
		live[bus.island] = live[bus.island] || bus.P != 0 || bus.Q != 0 || bus.Type == sdk.Slack
	}
	if !slices.Contains(live, true) {
		return c.fail(c.Buses[0].Line, "the case has no slack bus, no running generator and no load, so there is nothing to solve")
	}
	var dead busList
	for _, bus := range c.Buses {
		if !live[bus.island] {
			dead.add(bus.Name, bus.Line)
		}
	}
	c.warnOf(&dead, "left out, being cut off from every load and generator: %v")
	c.keep(func(bus *Bus) bool { return live[bus.island] })
	return nil
}

// settleBusTypes makes a PQ bus of each bus that has no running unit to hold its voltage. An island
// that loses its slack this way gets its first PV bus in that role, as in MATPOWER.
func (c *Case) settleBusTypes() error {
	running := make([]bool, len(c.Buses))
	for _, unit := range c.Units {
		running[unit.bus] = true
	}
	for _, island := range c.islands() {
		if err := c.findSlack(island, running); err != nil {
			return err
		}
	}
	var idle busList
	for k := range c.Buses {
		if bus := &c.Buses[k]; bus.Type != sdk.PQ && !running[k] {
			bus.Type = sdk.PQ
			idle.add(bus.Name, bus.Line)
		}
	}
	c.warnOf(&idle, "solved as PQ, since no running generator holds the voltage: %v")
	return nil
}

func (c *Case) findSlack(island []int, running []bool) error {
	first := func(kind sdk.BusType, mustRun bool) *Bus {
		for _, k := range island {
			if c.Buses[k].Type == kind && (running[k] || !mustRun) {
				return &c.Buses[k]
			}
		}
		return nil
	}
	if first(sdk.Slack, true) != nil {
		return nil
	}
	slack, substitute := first(sdk.Slack, false), first(sdk.PV, true)
	switch {
	case slack == nil:
		var members busList
		for _, k := range island {
			members.add(c.Buses[k].Name, c.Buses[k].Line)
		}
		if len(island) == len(c.Buses) {
			return c.fail(members.line, "the case has no slack bus; make a bus with a running generator the slack (type 3)")
		}
		return c.fail(members.line, "the island of %v has no slack bus; make one of its generator buses a slack (type 3), "+
			"close a branch to it, or mark its buses isolated (type 4)", &members)
	case substitute == nil:
		return c.fail(slack.Line, "slack bus %s has no running generator, and no PV bus can take its place; add a generator there or switch one on", slack.Name)
	}
	c.Warn(slack.Line, "slack bus %s has no running generator, so bus %s is the slack", slack.Name, substitute.Name)
	substitute.Type = sdk.Slack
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
	var disputes busList
	for k, unit := range last {
		bus := &c.Buses[k]
		if bus.Type == sdk.PQ {
			continue
		}
		if unit.Voltage <= 0 {
			return c.fail(unit.Line, "the generator at bus %s holds a voltage of %v; give its set-point in per unit, such as 1", bus.Name, unit.Voltage)
		}
		if bus.VM = unit.Voltage; disputed[k] {
			disputes.add(bus.Name, unit.Line)
		}
	}
	c.warnOf(&disputes, "generators disagree on the voltage set-point at %v; the last one listed at a bus is used")
	return nil
}

// startAtRatedVoltage replaces the starting voltages from which Newton can't move.
func (c *Case) startAtRatedVoltage() error {
	var dark busList
	for k := range c.Buses {
		if bus := &c.Buses[k]; bus.VM <= 0 {
			bus.VM = 1
			dark.add(bus.Name, bus.Line)
		}
	}
	c.warnOf(&dark, "the starting voltage is not positive at %v; 1 pu is used")
	return nil
}

// dropCrossedVoltageLimits removes limits that no voltage can meet. An upper limit of 0 stands for none.
func (c *Case) dropCrossedVoltageLimits() error {
	var crossed busList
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
			crossed.add(bus.Name, bus.Line)
		}
	}
	c.warnOf(&crossed, "the lower voltage limit is above the upper one at %v; neither is checked")
	return nil
}
