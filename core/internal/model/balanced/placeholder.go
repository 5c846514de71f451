package balanced

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
)

// isPlaceholder reports whether a limit in MVA or MVAr is one that people and programs write for "none":
// 9900, 9990, 9999, 10,000, or more than any equipment carries.
func isPlaceholder(limit float64) bool {
	const beyondAnyEquipment = 50_000
	whole := math.Round(math.Abs(limit))
	return whole == 9900 || whole == 9990 || whole == 9999 || whole == 10_000 || whole >= beyondAnyEquipment
}

// dropPlaceholderLimits removes the reactive limits that stand for none. A slack bus's 0 and 0 are such
// a pair: its power is whatever the network needs, so formats and exports leave its limits at 0.
func (c *Case) dropPlaceholderLimits() error {
	limited := make([]bool, len(c.Buses))
	for _, unit := range c.Units {
		limited[unit.bus] = limited[unit.bus] || unit.QMin != 0 || unit.QMax != 0
	}
	var slacks List
	for k, bus := range c.Buses {
		if bus.Type == sdk.Slack && !limited[k] {
			slacks.Add(bus.Name, bus.Line)
		}
	}
	c.WarnOf(&slacks, "reactive limits of 0 and 0 at a slack bus are read as none: %v")
	for k := range c.Units {
		unit := &c.Units[k]
		blank := c.Buses[unit.bus].Type == sdk.Slack && !limited[unit.bus]
		if blank || unit.QMin < 0 && isPlaceholder(unit.QMin) {
			unit.QMin = math.Inf(-1)
		}
		if blank || unit.QMax > 0 && isPlaceholder(unit.QMax) {
			unit.QMax = math.Inf(1)
		}
	}
	return nil
}

// placeholderRatings returns the branches whose rating stands for none, and warns of them.
func (c *Case) placeholderRatings() []int {
	var found []int
	list := Branches()
	for k := range c.Branches {
		branch := &c.Branches[k]
		if branch.hasPowerRating() && isPlaceholder(branch.Rating) || isPlaceholder(branch.RatedCurrent[0]) || isPlaceholder(branch.RatedCurrent[1]) {
			found = append(found, k)
			list.Add(branch.name(), branch.Line)
		}
	}
	c.WarnOf(list, "loading gets no verdict where the rating is a placeholder, such as 9900 MVA: %v")
	return found
}
