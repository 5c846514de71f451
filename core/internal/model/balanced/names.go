package balanced

import (
	"cmp"
	"slices"
	"strconv"
	"strings"
)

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
	return n.numbered()
}

func (n rankedName) numbered() string { return n.base + "#" + strconv.Itoa(n.rank) }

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
	return rank(len(c.Units), func(k int) string { return c.busName(c.Units[k].bus, c.Units[k].Bus) }, func(k int) []float64 {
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

// busName returns a bus's name as the bus table spells it, or the joined bus that was named.
func (c *Case) busName(bus int, named string) string {
	if name := c.Buses[bus].Name; strings.EqualFold(name, named) {
		return name
	}
	return named
}

// terminals returns the file's buses at the from and the to end of a branch.
func (c *Case) terminals(b *Branch) (from, to string) {
	return cmp.Or(b.Ends[0], c.busName(b.from, b.From)), cmp.Or(b.Ends[1], c.busName(b.to, b.To))
}

func (c *Case) ends(branch *Branch) (low, high string) {
	low, high = c.terminals(branch)
	if compareNames(low, high) > 0 {
		return high, low
	}
	return low, high
}

// compareNames puts shorter names first, which orders bus numbers by value.
func compareNames(a, b string) int { return cmp.Or(cmp.Compare(len(a), len(b)), cmp.Compare(a, b)) }

func isNumber(text string) bool { return strings.Trim(text, "0123456789.") == "" }

// labels knows which descriptive names can select a value in a study. One name must never mean two
// things, so a bus's name or a number comes first, then an element's label, then a bus's label.
type labels struct {
	buses    map[string]string // the label of each bus, by its name in lower case
	elements map[string]bool   // the labels of units and devices, in lower case
}

func (c *Case) selectingLabels() labels {
	l := labels{make(map[string]string, len(c.Buses)), map[string]bool{}}
	for _, bus := range c.Buses {
		l.buses[strings.ToLower(bus.Name)] = bus.Label
		for _, joined := range bus.Joined {
			l.buses[strings.ToLower(joined.Name)] = joined.Label
		}
	}
	for _, unit := range c.Units {
		l.elements[strings.ToLower(unit.Label)] = true
	}
	for _, device := range c.Devices {
		l.elements[strings.ToLower(device.Label)] = true
	}
	return l
}

// aliases appends an element's label and that of its bus, where they can select it.
func (l labels) aliases(to []string, label, bus string) []string {
	free := func(label string) bool {
		_, isBus := l.buses[strings.ToLower(label)]
		return !isBus && !isNumber(label)
	}
	if free(label) {
		to = append(to, label)
	}
	if ofBus := l.buses[strings.ToLower(bus)]; free(ofBus) && !l.elements[strings.ToLower(ofBus)] {
		to = append(to, ofBus)
	}
	return to
}
