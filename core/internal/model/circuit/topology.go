package circuit

import (
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/internal/phases"
	"github.com/gridhull/gridhull/sdk"
)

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

// wiring is how the points of a survey hang together.
type wiring struct {
	survey
	used int   // how many of the points are on something in service
	fed  []int // those of sources
	// A voltage spreads over the couplings, which include a line's mutual impedance. Power needs paths: along
	// a conductor, or through a winding or a device. Those count whether or not a switch in them is open.
	couplings, paths [][]int
	earthed, loaded  []int // by a wire or an impedance; by a device or a winding
}

func (b *builder) surveyWiring() *wiring {
	w := &wiring{survey: survey{numbers: map[point]int{}}}
	for _, source := range b.Sources {
		w.fed = append(w.fed, w.add(source.Part, source.Terminal)...)
	}
	for k := range b.Branches {
		w.addBranch(&b.Branches[k], b.y[k])
	}
	for _, d := range b.Devices {
		for _, pair := range d.Pairs {
			link := w.add(d.Part, Terminal{d.Bus, pair[:]})
			w.couplings, w.paths, w.loaded = append(w.couplings, link), append(w.paths, link), append(w.loaded, link...)
		}
	}
	w.used = len(w.points)
	for _, terminals := range b.Disabled {
		points := w.add(Part{}, terminals...)
		if len(terminals) == 1 { // a source
			points = append(points, w.fed...)
			w.paths = append(w.paths, points)
		}
		w.paths = append(w.paths, along(points, len(terminals[0].Nodes))...)
	}
	return w
}

func (w *wiring) addBranch(branch *Branch, y phases.Matrix) {
	points := w.add(branch.Part, branch.Terminals...)
	links := couplings(points, y)
	w.couplings = append(w.couplings, links...)
	switch {
	case branch.Impedance != nil:
		links = along(points, len(points)/2)
	case slices.Contains(branch.Open, true) || branch.Steps != nil:
		links = [][]int{points}
	}
	w.paths = append(w.paths, links...)
	if branch.Transformer != nil || branch.Steps != nil {
		w.loaded = append(w.loaded, points...)
		return
	}
	for _, link := range links {
		if slices.Contains(link, sdk.Ground) || len(branch.Terminals) == 1 {
			w.earthed = append(w.earthed, link...)
		}
	}
}

// along returns the points that each conductor has at all terminals.
func along(points []int, conductors int) [][]int {
	links := make([][]int, conductors)
	for k, at := range points {
		links[k%conductors] = append(links[k%conductors], at)
	}
	return links
}

// reach returns a test of whether links join a point to any of some others.
func (w *wiring) reach(links [][]int, from []int) func(int) bool {
	joined, reached := grid.NewPartition(len(w.points)), make([]bool, len(w.points))
	for _, link := range links {
		joined.Join(link...)
	}
	for _, k := range from {
		if k != sdk.Ground {
			reached[joined.First(k)] = true
		}
	}
	return func(k int) bool { return reached[joined.First(k)] }
}

// findNodes makes a node of every point that has a voltage. A conductor that only lies beside live ones
// counts where it is earthed, as it then carries a current, and where a switch has cut it off from them,
// as its customers have then lost a phase.
func (b *builder) findNodes() error {
	w := b.surveyWiring()
	if !slices.ContainsFunc(b.Sources, func(s Source) bool { return slices.Max(s.Nodes) > 0 }) {
		return b.Fault("has no source in service")
	}
	coupled, connectable := w.reach(w.couplings, w.fed), w.reach(w.paths, w.fed)
	earthed := w.reach(w.paths, w.earthed)
	b.addNodes(w.points[:w.used], func(k int) bool { return coupled(k) && (connectable(k) || earthed(k)) })
	if err := b.reportDead(w, func(k int) bool { return connectable(k) || earthed(k) }); err != nil {
		return err
	}
	return b.uncoupleDead(w, coupled, w.reach(w.paths, w.loaded))
}

// uncoupleDead takes the dead conductors out of lines that have live ones. They carry no current. One with
// a load on it stays at earth potential, and one with none floats, which changes the others' capacitance.
func (b *builder) uncoupleDead(w *wiring, coupled, loaded func(int) bool) error {
	for k := range b.Branches {
		branch := &b.Branches[k]
		if branch.Impedance == nil {
			continue
		}
		n := branch.Impedance.Order()
		for conductor, at := range w.add(branch.Part, branch.Terminals[0]) {
			if at == sdk.Ground || !coupled(at) || b.node(w.points[at].bus, w.points[at].node) != sdk.Ground {
				continue
			}
			branch.Impedance, branch.Charging = slices.Clone(branch.Impedance), slices.Clone(branch.Charging)
			for other := range n {
				if other != conductor {
					branch.Impedance[conductor*n+other], branch.Impedance[other*n+conductor] = 0, 0
				}
			}
			if !loaded(at) && len(branch.Charging) > 0 && branch.Charging[conductor*(n+1)] != 0 {
				branch.Charging.Eliminate(conductor)
			}
			if err := b.findAdmittance(k); err != nil {
				return err
			}
		}
	}
	return nil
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

// reportDead gives one warning for all that is left out.
func (b *builder) reportDead(w *wiring, switchedOff func(int) bool) error {
	var first Part
	var nodes []string
	off := 0
	for k, at := range w.points[:w.used] {
		if _, live := b.nodes[at]; live {
			continue
		}
		if switchedOff(k) {
			off++
		} else if !b.Lenient {
			return w.first[k].Fault("is on a floating section: nothing connects node %s.%d to a source; "+
				"check the names and phases of its buses, or take it out of service", at.bus, at.node)
		}
		if nodes = append(nodes, fmt.Sprintf("%s.%d", at.bus, at.node)); len(nodes) == 1 {
			first = w.first[k]
		}
	}
	if len(nodes) > 0 {
		b.warn(first, "is on a node that no source reaches. The results leave out all such nodes (%d switched off, %d with no "+
			"path to a source): %s%s", off, len(nodes)-off, listed(nodes), b.deadDevices())
	}
	return nil
}

// deadDevices returns the end of that warning, which counts and names the loads and generators.
func (b *builder) deadDevices() string {
	var names []string
	kw := 0.0
	for _, d := range b.Devices {
		dead := 0
		for _, pair := range d.Pairs {
			if pair[0] != pair[1] && b.node(d.Bus, pair[0]) == sdk.Ground && b.node(d.Bus, pair[1]) == sdk.Ground {
				dead++
			}
		}
		if dead > 0 {
			names, kw = append(names, d.Name), kw+math.Abs(real(d.Power))*float64(dead)/float64(len(d.Pairs))
		}
	}
	if len(names) == 0 {
		return ""
	}
	return fmt.Sprintf(". They leave out the loads and generators on them too (%d, with %.6g kW): %s", len(names), kw, listed(names))
}
