package circuit

import (
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// checkEarthing refuses a section that could shift its voltage to earth without any current changing.
func (b *builder) checkEarthing() error {
	f := &b.feeder
	metal := grid.NewPartition(len(f.Nodes))
	for _, e := range f.Elements {
		if e.Kind != sdk.Transformer {
			metal.Join(e.Nodes...)
		}
		for terminal := range slices.Chunk(e.Nodes, e.Conductors) {
			metal.Join(terminal...)
		}
	}
	for _, d := range f.Devices {
		metal.Join(d.From, d.To)
	}
	earthed := b.earthedSections(metal)
	for _, e := range f.Elements {
		for _, node := range e.Nodes {
			if node != sdk.Ground && !earthed[metal.First(node)] {
				return b.Branches[b.branches[e.Name]].Fault("feeds a floating section: bus %s has no path to earth, so its "+
					"voltages to earth are undefined; earth a neutral, or give the transformer a ppm above 0", f.Buses[f.Nodes[node].Bus].Name)
			}
		}
	}
	return nil
}

func (b *builder) earthedSections(metal grid.Partition) []bool {
	earthed := make([]bool, len(metal))
	mark := func(node int, is bool) {
		if node != sdk.Ground && is {
			earthed[metal.First(node)] = true
		}
	}
	for _, s := range b.feeder.Sources {
		for _, node := range s.Nodes {
			mark(node, true)
		}
	}
	for _, d := range b.feeder.Devices {
		mark(d.From, d.To == sdk.Ground)
	}
	for _, e := range b.feeder.Elements {
		rounding := 4e-15 * largest(e.Admittance)
		for i, node := range e.Nodes {
			var current complex128 // when the whole section rises by 1
			for j, other := range e.Nodes {
				if node != sdk.Ground && other != sdk.Ground && metal.First(node) == metal.First(other) {
					current += e.Admittance[i*len(e.Nodes)+j]
				}
			}
			mark(node, size(current) > rounding)
		}
	}
	return earthed
}
