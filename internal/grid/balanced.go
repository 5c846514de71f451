package grid

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Balanced is what follows from a balanced network's lists, and is the same in every scenario.
type Balanced struct {
	Sums        []BusSums // by bus
	Distributed []bool    // by island: its units share the imbalance, losses included
	Rule        LimitRule
	Limited     []int // the buses that Rule can hold at a reactive limit
}

// BusSums is what meets at a bus.
type BusSums struct {
	Units, Branches []int
	// Participation and Reactive are rounded sums over the units: of their shares, and of their limits.
	Participation float64
	Reactive      sdk.Range
	// FreeP says that the bus's real power is whatever balances it. That is so at a slack bus, unless the
	// slack is distributed.
	FreeP   bool
	Limited bool
}

// NewBalanced compiles the network of a problem that passes [Check].
func NewBalanced(p *sdk.Problem) *Balanced {
	net, islands := p.Balanced, 0
	for _, bus := range net.Buses {
		islands = max(islands, bus.Island+1)
	}
	b := &Balanced{Sums: make([]BusSums, len(net.Buses)), Distributed: make([]bool, islands), Rule: RuleOf(p)}
	for k, unit := range net.Generators {
		s := &b.Sums[unit.Bus]
		s.Units = append(s.Units, k)
		s.Participation += unit.Participation
		s.Reactive.Lower += unit.QMin
		s.Reactive.Upper += unit.QMax
		if unit.Participation != 0 {
			b.Distributed[net.Buses[unit.Bus].Island] = true
		}
	}
	for k, branch := range net.Branches {
		for _, i := range slices.Compact([]int{branch.From, branch.To}) {
			b.Sums[i].Branches = append(b.Sums[i].Branches, k)
		}
	}
	for i, bus := range net.Buses {
		s := &b.Sums[i]
		s.FreeP = bus.Type == sdk.Slack && !b.Distributed[bus.Island]
		s.Limited = b.Rule != IgnoreLimits && bus.Type == sdk.PV && s.Reactive != Unlimited
		if s.Limited {
			b.Limited = append(b.Limited, i)
		}
	}
	return b
}

// Clone returns a copy of a balanced network whose values can be changed.
func Clone(net *sdk.Balanced) *sdk.Balanced {
	c := *net
	c.Buses, c.Branches, c.Generators = slices.Clone(net.Buses), slices.Clone(net.Branches), slices.Clone(net.Generators)
	return &c
}

// EndShunts returns the admittances to earth at the two ends of a branch's pi section.
func EndShunts(b *sdk.Branch) (from, to complex128) {
	return b.ShuntFrom + complex(0, b.B/2), b.ShuntTo + complex(0, b.B/2)
}
