package outage

import (
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// island is a connected part of a balanced network after an outage.
type island struct {
	was            int // the intact network's island
	buses          []int
	hadSlack       bool
	load, capacity float64
	stays          bool
}

// cutBalanced keeps the parts that have a slack bus. Where the slack itself is what an outage cuts off, the
// larger part stays in its place, if its generators can carry its load.
func cutBalanced(net *sdk.Balanced, branches []int, failed []sdk.Effect, intact []complex128) (*sdk.Balanced, cut, error) {
	left, units := *net, indexes(failed, sdk.GenP)
	left.Buses = slices.Clone(net.Buses)
	running := make([]bool, len(net.Buses))
	for k, unit := range net.Generators {
		running[unit.Bus] = running[unit.Bus] || !slices.Contains(units, k)
	}
	islands, islandOf := findIslands(net, branches, units)
	for k := range left.Buses {
		bus := &left.Buses[k]
		if bus.Type != sdk.Slack || !running[k] {
			bus.Angle = nearest(cmplx.Phase(intact[k]), bus.Angle)
		}
		if bus.Type == sdk.PQ || !running[k] {
			bus.Type, bus.Voltage = sdk.PQ, cmplx.Abs(intact[k])
		}
	}
	count := 0
	for _, i := range islands {
		if i.stays = i.stays && appointSlack(left.Buses, i.buses); i.stays {
			for _, k := range i.buses {
				left.Buses[k].Island = count
			}
			count++
		}
	}
	if count == 0 {
		return nil, cut{}, ErrNoSource
	}
	var c cut
	var unitPlaces renumbering
	left.Buses, c.buses = keep(left.Buses, func(k int) bool { return islands[islandOf[k]].stays })
	left.Branches, c.branches = keep(net.Branches, func(k int) bool { return c.buses.remains(net.Branches[k].From) && !slices.Contains(branches, k) })
	left.Generators, unitPlaces = keep(net.Generators, func(k int) bool { return c.buses.remains(net.Generators[k].Bus) && !slices.Contains(units, k) })
	for k := range left.Branches {
		branch := &left.Branches[k]
		branch.From, branch.To = c.buses[branch.From], c.buses[branch.To]
	}
	for k := range left.Generators {
		left.Generators[k].Bus = c.buses[left.Generators[k].Bus]
	}
	if len(left.Generators) < len(net.Generators) || count > 1 {
		shareImbalance(&left, count)
	}
	c.count(c.buses, sdk.LoadP, sdk.LoadQ, sdk.ShuntG, sdk.ShuntB)
	c.count(unitPlaces, sdk.GenP, sdk.GenQ)
	c.count(c.branches, sdk.BranchR, sdk.BranchX, sdk.BranchB, sdk.BranchTap)
	holding := slices.Clone(c.buses)
	for k := range holding {
		if !running[k] {
			holding[k] = gone
		}
	}
	c.count(holding, sdk.SetPoint)
	return &left, c, nil
}

// nearest returns an angle within half a turn of another.
func nearest(angle, to float64) float64 { return to + cmplx.Phase(cmplx.Rect(1, angle-to)) }

func findIslands(net *sdk.Balanced, branches, units []int) (islands []*island, islandOf []int) {
	var edges [][2]int
	for k, branch := range net.Branches {
		if !slices.Contains(branches, k) {
			edges = append(edges, [2]int{branch.From, branch.To})
		}
	}
	islandOf = parts(len(net.Buses), edges)
	for k, bus := range net.Buses {
		if islandOf[k] == len(islands) {
			islands = append(islands, &island{was: bus.Island})
		}
		i := islands[islandOf[k]]
		i.buses, i.load, i.hadSlack = append(i.buses, k), i.load+real(bus.Load), i.hadSlack || bus.Type == sdk.Slack
		i.stays = i.hadSlack
	}
	for k, unit := range net.Generators {
		if net.Buses[unit.Bus].Type != sdk.PQ && !slices.Contains(units, k) {
			islands[islandOf[unit.Bus]].capacity += unit.PMax
		}
	}
	for _, i := range islands {
		rivals := slices.DeleteFunc(slices.Clone(islands), func(other *island) bool { return other == i || other.was != i.was })
		if i.hadSlack || i.capacity == 0 || i.capacity < i.load || slices.ContainsFunc(rivals, func(other *island) bool { return len(other.buses) >= len(i.buses) }) {
			continue
		}
		i.stays = true
		for _, other := range rivals {
			other.stays = false
		}
	}
	return islands, islandOf
}

// appointSlack makes an island's first PV bus its slack where it has none, as MATPOWER does. It reports
// whether the island has one then.
func appointSlack(buses []sdk.Bus, island []int) bool {
	for _, kind := range []sdk.BusType{sdk.Slack, sdk.PV} {
		if k := slices.IndexFunc(island, func(bus int) bool { return buses[bus].Type == kind }); k >= 0 {
			buses[island[k]].Type = sdk.Slack
			return true
		}
	}
	return false
}

// shareImbalance scales the participation factors that remain in each island to a sum of 1.
func shareImbalance(net *sdk.Balanced, islands int) {
	sums := make([]float64, islands)
	for _, unit := range net.Generators {
		sums[net.Buses[unit.Bus].Island] += unit.Participation
	}
	for k, unit := range net.Generators {
		if unit.Participation != 0 {
			net.Generators[k].Participation /= sums[net.Buses[unit.Bus].Island]
		}
	}
}
