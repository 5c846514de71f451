package circuit

import (
	"slices"

	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

// sets is a union-find forest.
type sets []int

func newSets(n int) sets {
	s := make(sets, n)
	for k := range s {
		s[k] = k
	}
	return s
}

func (s sets) find(k int) int {
	for s[k] != k {
		s[k], k = s[s[k]], s[s[k]]
	}
	return k
}

// join puts all members but sdk.Ground in one set.
func (s sets) join(members ...int) {
	root := sdk.Ground
	for _, k := range members {
		if k != sdk.Ground && root == sdk.Ground {
			root = s.find(k)
		} else if k != sdk.Ground {
			s[s.find(k)] = root
		}
	}
}

// survey numbers the points that the circuit mentions.
type survey struct {
	points  []point
	first   []Part // by point: what mentions it first
	numbers map[point]int
}

func (s *survey) add(p Part, terminals ...Terminal) (numbers []int) {
	for _, t := range terminals {
		for _, node := range t.Nodes {
			at := point{t.Bus, node}
			number, known := s.numbers[at]
			if node == 0 {
				number = sdk.Ground
			} else if !known {
				number = len(s.points)
				s.numbers[at], s.points, s.first = number, append(s.points, at), append(s.first, p)
			}
			numbers = append(numbers, number)
		}
	}
	return numbers
}

// findNodes makes a node of every point that a source reaches. It leaves out what is switched off, and
// refuses what no switch could connect.
func (b *builder) findNodes() error {
	s := survey{numbers: map[point]int{}}
	var fed []int
	var links, switches [][]int
	for _, source := range b.Sources {
		fed = append(fed, s.add(source.Part, source.Terminal)...)
	}
	if len(fed) == 0 || slices.Max(fed) == sdk.Ground {
		return b.Fault("has no source in service")
	}
	for k, branch := range b.Branches {
		points := s.add(branch.Part, branch.Terminals...)
		links = append(links, couplings(points, b.y[k])...)
		if slices.Contains(branch.Open, true) || branch.Steps != nil {
			switches = append(switches, points)
		}
	}
	for _, d := range b.Devices {
		for _, pair := range d.Pairs {
			links = append(links, s.add(d.Part, Terminal{d.Bus, pair[:]}))
		}
	}
	used := len(s.points)
	for _, terminals := range b.Disabled {
		switches = append(switches, s.add(Part{}, terminals...))
	}
	joined := newSets(len(s.points))
	for _, link := range append(links, fed) {
		joined.join(link...)
	}
	b.addNodes(s.points[:used], func(k int) bool { return joined.find(k) == joined.find(slices.Max(fed)) })
	for _, link := range switches {
		joined.join(link...)
	}
	return b.reportDead(&s, used, func(k int) bool { return joined.find(k) == joined.find(slices.Max(fed)) })
}

// couplings returns, for each conductor, the points whose voltages drive a current in it.
func couplings(points []int, y phases.Matrix) (links [][]int) {
	for i, at := range points {
		link := []int{at}
		for j, other := range points {
			if y[i*len(points)+j] != 0 {
				link = append(link, other)
			}
		}
		if at != sdk.Ground {
			links = append(links, link)
		}
	}
	return links
}

func (b *builder) addNodes(points []point, live func(int) bool) {
	numbers := map[string][]int{}
	for k, at := range points {
		if !live(k) {
			continue
		}
		if numbers[at.bus] == nil {
			b.feeder.Buses = append(b.feeder.Buses, sdk.FeederBus{Name: at.bus, BaseKV: 1})
		}
		numbers[at.bus] = append(numbers[at.bus], at.node)
	}
	b.nodes = make(map[point]int, len(points))
	for k := range b.feeder.Buses {
		bus := &b.feeder.Buses[k]
		for _, number := range slices.Sorted(slices.Values(numbers[bus.Name])) {
			b.nodes[point{bus.Name, number}] = len(b.feeder.Nodes)
			bus.Nodes = append(bus.Nodes, len(b.feeder.Nodes))
			b.feeder.Nodes = append(b.feeder.Nodes, sdk.Node{Bus: k, Phase: number})
		}
	}
}

func (b *builder) reportDead(s *survey, used int, switchedOff func(int) bool) error {
	var dead []int
	for k, at := range s.points[:used] {
		if _, live := b.nodes[at]; live {
			continue
		}
		if !switchedOff(k) {
			return s.first[k].Fault("is on a floating section: nothing connects node %s.%d to a source; "+
				"check the names and phases of its buses, or take it out of service", at.bus, at.node)
		}
		dead = append(dead, k)
	}
	if len(dead) > 0 {
		at := s.points[dead[0]]
		b.warn(s.first[dead[0]], "is on node %s.%d, which is switched off; the results leave out all %d such nodes and their loads",
			at.bus, at.node, len(dead))
	}
	return nil
}

// checkEarthing refuses a section that could shift its voltage to earth without any current changing.
func (b *builder) checkEarthing() error {
	f := &b.feeder
	metal := newSets(len(f.Nodes))
	for _, e := range f.Elements {
		if e.Kind != sdk.Transformer {
			metal.join(e.Nodes...)
		}
		for terminal := range slices.Chunk(e.Nodes, e.Conductors) {
			metal.join(terminal...)
		}
	}
	for _, d := range f.Devices {
		metal.join(d.From, d.To)
	}
	earthed := b.earthedSections(metal)
	for _, e := range f.Elements {
		for _, node := range e.Nodes {
			if node != sdk.Ground && !earthed[metal.find(node)] {
				return b.Branches[b.branches[e.Name]].Fault("feeds a floating section: bus %s has no path to earth, so its "+
					"voltages to earth are undefined; earth a neutral, or give the transformer a ppm above 0", f.Buses[f.Nodes[node].Bus].Name)
			}
		}
	}
	return nil
}

func (b *builder) earthedSections(metal sets) []bool {
	earthed := make([]bool, len(metal))
	mark := func(node int, is bool) {
		if node != sdk.Ground && is {
			earthed[metal.find(node)] = true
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
				if node != sdk.Ground && other != sdk.Ground && metal.find(node) == metal.find(other) {
					current += e.Admittance[i*len(e.Nodes)+j]
				}
			}
			mark(node, size(current) > rounding)
		}
	}
	return earthed
}
