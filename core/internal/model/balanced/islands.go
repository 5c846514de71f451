package balanced

import (
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// islands numbers the connected parts in the order of their first buses, and returns each one's buses.
func (c *Case) islands() [][]int {
	parts := grid.NewPartition(len(c.Buses))
	for _, branch := range c.Branches {
		parts.Join(branch.from, branch.to)
	}
	var islands [][]int
	for k := range c.Buses {
		if parts.First(k) == k {
			c.Buses[k].island, islands = len(islands), append(islands, nil)
		}
		island := c.Buses[parts.First(k)].island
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
	for _, device := range c.Devices {
		island := c.Buses[device.bus].island
		live[island] = live[island] || device.Kind != network.Shunt
	}
	for _, bus := range c.Buses {
		live[bus.island] = live[bus.island] || bus.P != 0 || bus.Q != 0 || bus.Type == sdk.Slack
	}
	if !slices.Contains(live, true) {
		return c.fail(c.Buses[0].Line, "the case has no slack bus, no running generator and no load, so there is nothing to solve")
	}
	c.keepIslands(live, "left out, being cut off from every load and generator: %v")
	return nil
}

// keepIslands leaves out all other islands, with a warning that has one %v for their buses.
func (c *Case) keepIslands(kept []bool, warning string) {
	var others List
	for k := range c.Buses {
		if !kept[c.Buses[k].island] {
			others.addBus(&c.Buses[k])
		}
	}
	c.WarnOf(&others, warning)
	c.keep(func(bus *Bus) bool { return kept[bus.island] })
}

// running says which buses have a running unit.
func (c *Case) running() []bool {
	running := make([]bool, len(c.Buses))
	for _, unit := range c.Units {
		running[unit.bus] = true
	}
	return running
}

func (c *Case) hasSlack() bool {
	return slices.ContainsFunc(c.Buses, func(bus Bus) bool { return bus.Type == sdk.Slack })
}

// appointSlacks gives a case that has no slack bus its first PV bus in that role, as MATPOWER does, in
// each island.
func (c *Case) appointSlacks() error {
	if c.hasSlack() {
		return nil
	}
	var appointed List
	running := c.running()
	for _, island := range c.islands() {
		first := slices.IndexFunc(island, func(k int) bool { return c.Buses[k].Type == sdk.PV && running[k] && !c.Buses[k].Internal })
		if first >= 0 {
			bus := &c.Buses[island[first]]
			bus.Type = sdk.Slack
			appointed.Add(bus.Name, bus.Line)
		}
	}
	if !c.hasSlack() {
		return c.fail(c.Buses[0].Line, "the case has no slack bus, and no PV bus to take its place; add a generator and make its bus the slack")
	}
	c.WarnOf(&appointed, "the case has no slack bus, so its first PV bus is the slack: %v")
	return nil
}

func (c *Case) dropUnsuppliedIslands() error {
	if !c.DropUnsupplied {
		return nil
	}
	supplied := make([]bool, len(c.islands()))
	for _, bus := range c.Buses {
		supplied[bus.island] = supplied[bus.island] || bus.Type == sdk.Slack
	}
	c.keepIslands(supplied, "left out with any loads and generators there, since no slack bus supplies them: %v")
	return nil
}

// settleBusTypes makes a PQ bus of each bus that has no running unit to hold its voltage. An island
// that loses its slack this way gets its first PV bus in that role, as in MATPOWER.
func (c *Case) settleBusTypes() error {
	running := c.running()
	for _, island := range c.islands() {
		if err := c.findSlack(island, running); err != nil {
			return err
		}
	}
	var idle List
	for k := range c.Buses {
		if bus := &c.Buses[k]; bus.Type != sdk.PQ && !running[k] {
			bus.Type = sdk.PQ
			idle.Add(bus.Name, bus.Line)
		}
	}
	c.WarnOf(&idle, "solved as PQ, since no running generator holds the voltage: %v")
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
		var members List
		for _, k := range island {
			members.Add(c.Buses[k].Name, c.Buses[k].Line)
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

// shareSlack scales the units' weights in a distributed slack to sum to 1 in each island.
func (c *Case) shareSlack() error {
	total, slacks := map[int]float64{}, map[int]int{}
	for _, unit := range c.Units {
		if unit.Participation < 0 {
			return c.fail(unit.Line, "%s has a negative share of the slack; give it 0 or more", &unit)
		}
		total[c.Buses[unit.bus].island] += unit.Participation
	}
	for _, bus := range c.Buses {
		if bus.Type == sdk.Slack && total[bus.island] > 0 {
			if slacks[bus.island]++; slacks[bus.island] > 1 {
				return c.fail(bus.Line, "bus %s is a second slack bus in its island; a distributed slack needs exactly one", bus.Name)
			}
		}
	}
	for k := range c.Units {
		if unit := &c.Units[k]; unit.Participation > 0 {
			unit.Participation /= total[c.Buses[unit.bus].island]
		}
	}
	return nil
}
