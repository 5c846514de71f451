package balanced

import (
	"cmp"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

// values lists every number that a study can make uncertain.
func (c *Case) values(units []rankedName) []network.Value {
	list := valueList{perMW: 1 / c.BaseMVA}
	size := 2*len(c.Buses) + 3*len(c.Units) + 3*len(c.Branches)
	for _, bus := range c.Buses {
		if bus.hasShunt() {
			size += 2
		}
	}
	for k := range c.Branches {
		if c.Branches[k].isTransformer() {
			size++
		}
	}
	list.values, list.effects = make([]network.Value, 0, size), make([]sdk.Effect, 0, size)

	for k, bus := range c.Buses {
		list.owner, list.index = network.Value{Element: bus.Name, Buses: []int{k}}, k
		list.add(network.Load, "p", bus.P, "MW", sdk.LoadP)
		list.add(network.Load, "q", bus.Q, "MVAr", sdk.LoadQ)
		if bus.hasShunt() {
			list.add(network.Shunt, "g", bus.G, "MW", sdk.ShuntG)
			list.add(network.Shunt, "b", bus.B, "MVAr", sdk.ShuntB)
		}
		if bus.Type != sdk.PQ {
			list.add(network.Voltage, "", bus.VM, "pu", sdk.SetPoint)
		}
	}
	for k, unit := range c.Units {
		list.owner, list.index = network.Value{
			Element: units[k].element(), Aliases: units[k].aliases(nil),
			Buses: []int{unit.bus}, AtSlack: c.Buses[unit.bus].Type == sdk.Slack,
		}, k
		list.add(network.Gen, "p", unit.P, "MW", sdk.GenP)
		list.add(network.Gen, "q", unit.Q, "MVAr", sdk.GenQ)
	}
	for k, name := range c.branchNames() {
		branch := &c.Branches[k]
		low, high := c.ends(branch)
		reversed := name
		reversed.base = high + "-" + low
		list.owner, list.index = network.Value{
			Element: name.element(), Aliases: reversed.aliases(name.aliases([]string{strconv.Itoa(branch.row), reversed.element()})),
			Buses: []int{branch.from, branch.to},
		}, k
		list.add(network.Line, "r", branch.R, "pu", sdk.BranchR)
		list.add(network.Line, "x", branch.X, "pu", sdk.BranchX)
		list.add(network.Line, "b", branch.B, "pu", sdk.BranchB)
		if branch.isTransformer() {
			list.add(network.Tap, "", cmp.Or(branch.Tap, 1), "pu", sdk.BranchTap)
		}
	}
	return list.values
}

func (b *Bus) hasShunt() bool         { return b.G != 0 || b.B != 0 }
func (b *Branch) isTransformer() bool { return b.Tap != 0 || b.Shift != 0 }

// valueList adds the values of one owner after another.
type valueList struct {
	values  []network.Value
	effects []sdk.Effect // one array for all, since a large case has a million
	perMW   float64
	owner   network.Value
	index   int // of the owner in the model
}

func (l *valueList) add(kind network.Kind, part string, nominal float64, unit string, target sdk.Target) {
	gain := l.perMW
	if unit == "pu" {
		gain = 1
	}
	l.effects = append(l.effects, sdk.Effect{Target: target, Index: l.index, Gain: gain})
	value := l.owner
	value.Kind, value.Part, value.Nominal, value.Unit = kind, part, nominal, unit
	value.Effects = slices.Clip(l.effects[len(l.effects)-1:])
	l.values = append(l.values, value)
}

// rankedName tells apart the units on one bus, or parallel branches: "2", "2#2", "2#3". The rank
// comes from their data, so that reordering a file changes no name.
type rankedName struct {
	base   string
	rank   int // from 1
	shared bool
}

func (n rankedName) element() string {
	if n.rank == 1 {
		return n.base
	}
	return n.base + "#" + strconv.Itoa(n.rank)
}

// aliases appends the names by which "2" selects all of them, and "2#1" the first alone.
func (n rankedName) aliases(to []string) []string {
	switch {
	case n.rank > 1:
		to = append(to, n.base)
	case n.shared:
		to = append(to, n.base+"#1")
	}
	return slices.Clip(to)
}

// rank orders the items that have the same base name by their keys.
func rank(count int, base func(int) string, key func(int) []float64) []rankedName {
	names, first := make([]rankedName, count), make(map[string]int, count)
	groups := map[int][]int{}
	for k := range names {
		names[k] = rankedName{base: base(k), rank: 1}
		if leader, taken := first[names[k].base]; taken {
			groups[leader] = append(groups[leader], k)
		} else {
			first[names[k].base] = k
		}
	}
	for leader, group := range groups {
		group = append([]int{leader}, group...)
		slices.SortStableFunc(group, func(a, b int) int { return slices.Compare(key(a), key(b)) })
		for place, k := range group {
			names[k].rank, names[k].shared = place+1, true
		}
	}
	return names
}

// unitNames ranks the units on a bus from the greatest output down.
func (c *Case) unitNames() []rankedName {
	return rank(len(c.Units), func(k int) string { return c.Buses[c.Units[k].bus].Name }, func(k int) []float64 {
		u := &c.Units[k]
		return []float64{-u.P, -u.PMax, -u.Q, -u.QMax, u.QMin, u.PMin}
	})
}

// branchNames ranks parallel branches from the least reactance up.
func (c *Case) branchNames() []rankedName {
	return rank(len(c.Branches), func(k int) string {
		low, high := c.ends(&c.Branches[k])
		return low + "-" + high
	}, func(k int) []float64 {
		b := &c.Branches[k]
		return []float64{b.X, b.R, b.B, b.Tap, b.Shift, b.Rating, float64(compareNames(c.Buses[b.from].Name, c.Buses[b.to].Name))}
	})
}

func (c *Case) ends(branch *Branch) (low, high string) {
	low, high = c.Buses[branch.from].Name, c.Buses[branch.to].Name
	if compareNames(low, high) > 0 {
		return high, low
	}
	return low, high
}

// compareNames puts shorter names first, which orders bus numbers by value.
func compareNames(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }
