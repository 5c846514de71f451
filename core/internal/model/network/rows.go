package network

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

var (
	voltages = []sdk.Quantity{sdk.VM, sdk.VA}
	supplies = []sdk.Quantity{sdk.PGen, sdk.QGen}
	flows    = []sdk.Quantity{sdk.PFrom, sdk.QFrom, sdk.PTo, sdk.QTo, sdk.Loading}
)

// busOf returns the bus that an output of a balanced network is taken at, or nil.
func (n *Network) busOf(o sdk.Output) *Bus {
	if n.Balanced != nil && (slices.Contains(voltages, o.Quantity) || slices.Contains(supplies, o.Quantity)) {
		return &n.Buses[o.Index]
	}
	return nil
}

// branchOf returns what the file says of the branch that an output is taken at, or nil.
func (n *Network) branchOf(o sdk.Output) *Branch {
	if n.Balanced != nil && len(n.Branches) > 0 && slices.Contains(flows, o.Quantity) {
		return &n.Branches[o.Index]
	}
	return nil
}

// BusCount returns how many of the file's buses the network has.
func (n *Network) BusCount() (count int) {
	for _, bus := range n.Buses {
		if !bus.Internal {
			count += 1 + len(bus.Joined)
		}
	}
	return count
}

// Rows turns the model's outputs into those of the user's file. What only the model has is left out,
// and each bus that is joined to another repeats its voltage.
func (n *Network) Rows(outputs []sdk.Output) []sdk.Output {
	rows := make([]sdk.Output, 0, len(outputs))
	for _, output := range outputs {
		bus, branch := n.busOf(output), n.branchOf(output)
		if bus != nil && bus.Internal || branch != nil && branch.Internal {
			continue
		}
		rows = append(rows, output)
		if bus != nil && slices.Contains(voltages, output.Quantity) {
			for _, joined := range bus.Joined {
				output.Element = joined.Name
				rows = append(rows, output)
			}
		}
	}
	return rows
}

// Label returns the descriptive name that the file gives to an output's bus or branch, if any.
func (n *Network) Label(o sdk.Output) string {
	if branch := n.branchOf(o); branch != nil {
		return branch.Label
	}
	bus := n.busOf(o)
	if bus == nil {
		return ""
	}
	if o.Element != bus.Name {
		if k := slices.IndexFunc(bus.Joined, func(j JoinedBus) bool { return j.Name == o.Element }); k >= 0 {
			return bus.Joined[k].Label
		}
	}
	return bus.Label
}

// Ends returns the buses that an output's branch joins, and nothing for an output of another kind.
// For a feeder's element they are those of its first two terminals.
func (n *Network) Ends(o sdk.Output) (from, to string) {
	switch branch := n.branchOf(o); {
	case branch != nil:
		return branch.From, branch.To
	case !slices.Contains(flows, o.Quantity):
		return "", ""
	case n.Balanced != nil:
		model := n.Balanced.Branches[o.Index]
		return n.Balanced.Buses[model.From].Name, n.Balanced.Buses[model.To].Name
	}
	element := &n.Feeder.Elements[o.Index]
	var ends [2]string
	for conductor, node := range element.Nodes[:min(len(element.Nodes), 2*element.Conductors)] {
		if node != sdk.Ground {
			ends[conductor/element.Conductors] = n.Feeder.Buses[n.Feeder.Nodes[node].Bus].Name
		}
	}
	return ends[0], ends[1]
}

// MaxLoading returns the file's limit on a loading, in percent. A balanced network has none where
// the rating is a placeholder. DefaultRatings must be in rising order.
func (n *Network) MaxLoading(o sdk.Output) float64 {
	const full = 100
	if _, placeholder := slices.BinarySearch(n.DefaultRatings, o.Index); placeholder && n.Balanced != nil {
		return math.Inf(1)
	}
	if branch := n.branchOf(o); branch != nil {
		return cmp.Or(branch.MaxLoading, full)
	}
	return full
}
