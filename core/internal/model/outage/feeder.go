package outage

import (
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// feederCut renumbers a feeder.
type feederCut struct {
	cut
	nodes, devices renumbering
}

// cutFeeder keeps the nodes that a source's voltage still reaches. Its controls stay where they were.
func cutFeeder(f *sdk.Feeder, elements []int, failed []sdk.Effect) (*sdk.Feeder, cut) {
	left, live, c := *f, liveNodes(f, elements), feederCut{}
	stopped := indexes(failed, sdk.DeviceP)
	for _, inverter := range indexes(failed, sdk.InverterPanel) {
		stopped = append(stopped, f.Inverters[inverter].Devices...)
	}
	anyLive := func(nodes []int) bool {
		return slices.ContainsFunc(nodes, func(node int) bool { return node != sdk.Ground && live[node] })
	}
	var sources, inverters renumbering
	left.Nodes, c.nodes = keep(f.Nodes, func(k int) bool { return live[k] })
	left.Buses, c.buses = keep(f.Buses, func(k int) bool { return anyLive(f.Buses[k].Nodes) })
	left.Elements, c.branches = keep(f.Elements, func(k int) bool { return anyLive(f.Elements[k].Nodes) && !slices.Contains(elements, k) })
	left.Sources, sources = keep(f.Sources, func(k int) bool { return anyLive(f.Sources[k].Nodes) })
	left.Devices, c.devices = keep(f.Devices, func(k int) bool {
		return c.nodes.remains(f.Devices[k].From) && c.nodes.remains(f.Devices[k].To) && !slices.Contains(stopped, k)
	})
	left.Inverters, inverters = keep(f.Inverters, func(k int) bool { return c.devices.all(f.Inverters[k].Devices) != nil })
	for k := range left.Nodes {
		left.Nodes[k].Bus = c.buses[left.Nodes[k].Bus]
	}
	for k := range left.Buses {
		left.Buses[k].Nodes = c.nodes.all(left.Buses[k].Nodes)
	}
	for k := range left.Elements {
		left.Elements[k].Nodes = c.conductors(left.Elements[k].Nodes)
	}
	for k := range left.Sources {
		left.Sources[k].Nodes = c.conductors(left.Sources[k].Nodes)
	}
	for k := range left.Devices {
		ends := c.conductors([]int{left.Devices[k].From, left.Devices[k].To})
		left.Devices[k].From, left.Devices[k].To = ends[0], ends[1]
	}
	for k := range left.Inverters {
		inverter := &left.Inverters[k]
		inverter.Devices, inverter.Probes = c.devices.all(inverter.Devices), c.probes(inverter.Probes...)
	}
	left.HoldLimits, left.Controls = c.generators(f.HoldLimits), c.controls(f.Controls)
	c.count(c.devices, sdk.DeviceP, sdk.DeviceQ, sdk.DeviceHold)
	c.count(inverters, sdk.InverterPanel, sdk.InverterReactive)
	c.count(c.branches, sdk.LineR, sdk.LineX, sdk.LineB)
	c.count(sources, sdk.SourceVoltage)
	return grid.NewControls(&left).At(nil, nil), c.cut // with the watches of the controls that remain
}

// liveNodes marks the nodes that an admittance couples to a voltage source, and the neutrals of their devices.
func liveNodes(f *sdk.Feeder, out []int) []bool {
	const lastPhase = 3
	var edges [][2]int
	for k, element := range f.Elements {
		for place, y := range element.Admittance {
			from, to := element.Nodes[place/len(element.Nodes)], element.Nodes[place%len(element.Nodes)]
			if y != 0 && from != sdk.Ground && to > from && !slices.Contains(out, k) {
				edges = append(edges, [2]int{from, to})
			}
		}
	}
	part, fed := parts(len(f.Nodes), edges), map[int]bool{}
	for _, source := range f.Sources {
		for _, node := range source.Nodes {
			if node != sdk.Ground && slices.ContainsFunc(source.Admittance, func(y complex128) bool { return y != 0 }) {
				fed[part[node]] = true
			}
		}
	}
	for _, d := range f.Devices {
		if d.From != sdk.Ground && d.To != sdk.Ground && f.Nodes[d.To].Phase > lastPhase && fed[part[d.From]] {
			fed[part[d.To]] = true
		}
	}
	live := make([]bool, len(f.Nodes))
	for k := range live {
		live[k] = fed[part[k]]
	}
	return live
}

// conductors renumbers nodes. A dead one, such as the far side of an open switch, is at earth.
func (c feederCut) conductors(nodes []int) []int {
	nodes = slices.Clone(nodes)
	for k, node := range nodes {
		if node != sdk.Ground {
			nodes[k] = c.nodes[node]
		}
	}
	return nodes
}

// probes renumbers some probes. A dead node adds nothing to a reading.
func (c feederCut) probes(probes ...sdk.Probe) []sdk.Probe {
	probes = slices.Clone(probes)
	for k, probe := range probes {
		weights, _ := keep(probe.Weights, func(j int) bool { return c.nodes.remains(probe.Nodes[j]) })
		probes[k] = sdk.Probe{Nodes: c.nodes.all(probe.Nodes), Weights: weights}
	}
	return probes
}

func (c feederCut) generators(old []sdk.HoldLimit) (left []sdk.HoldLimit) {
	for _, generator := range old {
		if generator.Devices = c.devices.all(generator.Devices); generator.Devices != nil {
			left = append(left, generator)
		}
	}
	return left
}

// controls keeps those that still have their element, and something to read.
func (c feederCut) controls(old sdk.Controls) sdk.Controls {
	left := sdk.Controls{Generators: c.generators(old.Generators)}
	blind := func(probe sdk.Probe) bool { return len(probe.Nodes) == 0 }
	for _, r := range old.Regulators {
		r.Element, r.Probes, r.Local = c.branches[r.Element], c.probes(r.Probes...), c.probes(r.Local)[0]
		if r.Element != gone && !slices.ContainsFunc(r.Probes, blind) {
			left.Regulators = append(left.Regulators, r)
		}
	}
	for _, bank := range old.Capacitors {
		bank.Element, bank.Monitor, bank.Probes = c.branches[bank.Element], c.branches[bank.Monitor], c.probes(bank.Probes...)
		if bank.Element != gone && bank.Monitor != gone && !slices.ContainsFunc(bank.Probes, blind) {
			left.Capacitors = append(left.Capacitors, bank)
		}
	}
	return left
}
