// Package layout finds where to draw a network's buses: at its own coordinates, as a one-line tree,
// or spread so that distances on the page follow those in the network. The same network always gives
// the same drawing. It imports the SDK, network and figure.
package layout

import (
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/sdk"
)

// Graph is which buses are joined.
type Graph struct {
	Edges   []Edge
	Sources []int // slack buses, or those of a feeder's sources

	buses      []network.Bus
	neighbours [][]int // with each further island tied to the root, so that one walk reaches all
	root       int
	loops      int
}

// Edge is a branch, or a pair of terminals of a feeder's element.
type Edge struct {
	From, To int
	Element  int
}

// NewGraph reads a network's connections.
func NewGraph(net *network.Network) *Graph {
	g := &Graph{buses: net.Buses, neighbours: make([][]int, len(net.Buses))}
	if net.Balanced != nil {
		g.readBalanced(net.Balanced)
	} else {
		g.readFeeder(net.Feeder)
	}
	g.loops = 1 - len(g.buses)
	for _, edge := range g.Edges {
		g.join(edge.From, edge.To)
	}
	if len(g.Sources) > 0 {
		g.root = g.Sources[0]
	}
	walk := g.newWalk()
	walk.spread([]int{g.root}, len(g.buses))
	for bus := range g.buses {
		if walk.depth[bus] < 0 {
			walk.spread([]int{bus}, len(g.buses))
			g.join(g.root, bus)
		}
	}
	return g
}

func (g *Graph) readBalanced(balanced *sdk.Balanced) {
	for k, branch := range balanced.Branches {
		g.Edges = append(g.Edges, Edge{branch.From, branch.To, k})
	}
	for k, bus := range balanced.Buses {
		if bus.Type == sdk.Slack {
			g.Sources = append(g.Sources, k)
		}
	}
}

func (g *Graph) readFeeder(feeder *sdk.Feeder) {
	busesOf := func(nodes []int) (buses []int) {
		for _, node := range nodes {
			if node != sdk.Ground && !slices.Contains(buses, feeder.Nodes[node].Bus) {
				buses = append(buses, feeder.Nodes[node].Bus)
			}
		}
		return buses
	}
	for k, element := range feeder.Elements {
		buses := busesOf(element.Nodes)
		for j := 1; j < len(buses); j++ {
			g.Edges = append(g.Edges, Edge{buses[0], buses[j], k})
		}
	}
	for _, source := range feeder.Sources {
		g.Sources = append(g.Sources, busesOf(source.Nodes)...)
	}
}

func (g *Graph) join(a, b int) {
	if a != b && !g.Joined(a, b) {
		g.neighbours[a], g.neighbours[b] = append(g.neighbours[a], b), append(g.neighbours[b], a)
		g.loops++
	}
}

// Joined says whether two buses are neighbours.
func (g *Graph) Joined(a, b int) bool {
	if len(g.neighbours[a]) > len(g.neighbours[b]) {
		a, b = b, a
	}
	return slices.Contains(g.neighbours[a], b)
}

// Radial says whether the network has so few loops that a tree shows it best.
func (g *Graph) Radial() bool { return 30*g.loops <= len(g.buses) }

// walk is a breadth-first search. Depth is -1 where it has not been.
type walk struct {
	graph                *Graph
	order, depth, parent []int
}

func (g *Graph) newWalk() *walk {
	return &walk{graph: g, depth: slices.Repeat([]int{-1}, len(g.buses)), parent: make([]int, len(g.buses))}
}

func (w *walk) forget() {
	for _, bus := range w.order {
		w.depth[bus] = -1
	}
	w.order = w.order[:0]
}

// spread goes on from some buses until it has been to the most given.
func (w *walk) spread(from []int, most int) {
	next := len(w.order)
	for _, bus := range from {
		w.order, w.depth[bus], w.parent[bus] = append(w.order, bus), 0, bus
	}
	for ; next < len(w.order); next++ {
		bus := w.order[next]
		for _, neighbour := range w.graph.neighbours[bus] {
			if len(w.order) >= most {
				return
			}
			if w.depth[neighbour] < 0 {
				w.order, w.depth[neighbour], w.parent[neighbour] = append(w.order, neighbour), w.depth[bus]+1, bus
			}
		}
	}
}

// Kind is how places were found.
type Kind int

// The kinds.
const (
	Given Kind = iota
	Tree       // places are whole columns and rows
	Mesh
)

// Layout is a place for every bus.
type Layout struct {
	Kind   Kind
	Places []figure.Point
	// Borrowed counts the buses without coordinates that sit at those of the nearest bus that has some.
	Borrowed int

	parent []int // in a tree
}

// Layout uses the network's coordinates if a third of its buses have them.
func (g *Graph) Layout() Layout {
	var placed []int
	distinct := map[figure.Point]bool{}
	for k, bus := range g.buses {
		if bus.Placed {
			placed, distinct[figure.Point{X: bus.X, Y: bus.Y}] = append(placed, k), true
		}
	}
	switch {
	case len(distinct) > 1 && 3*len(placed) >= len(g.buses):
		return g.given(placed)
	case g.Radial():
		return g.tree()
	default:
		return g.mesh()
	}
}

func (g *Graph) given(placed []int) Layout {
	l, walk := Layout{Places: make([]figure.Point, len(g.buses)), Borrowed: len(g.buses) - len(placed)}, g.newWalk()
	walk.spread(placed, len(g.buses))
	for _, k := range walk.order {
		if l.Places[k] = l.Places[walk.parent[k]]; g.buses[k].Placed {
			l.Places[k] = figure.Point{X: g.buses[k].X, Y: g.buses[k].Y}
		}
	}
	return l
}

// Route returns the line of an edge. A tree's laterals leave at a right angle.
func (l Layout) Route(edge Edge) []figure.Point {
	from, to := edge.From, edge.To
	if l.Kind == Tree && l.parent[from] == to {
		from, to = to, from
	}
	a, b := l.Places[from], l.Places[to]
	if l.Kind == Tree && l.parent[to] == from && a.Y != b.Y {
		return []figure.Point{a, {X: a.X, Y: b.Y}, b}
	}
	return []figure.Point{a, b}
}

// Distances returns each bus's distance from the nearest source, along the fewest edges, and the bus
// before it on that way. A source, and a bus that none reaches, is its own parent.
func (g *Graph) Distances(length func(element int) float64) (distances []float64, parents []int) {
	lengths := map[[2]int]float64{}
	for _, edge := range g.Edges {
		lengths[[2]int{min(edge.From, edge.To), max(edge.From, edge.To)}] = length(edge.Element)
	}
	walk := g.newWalk()
	walk.spread(slices.Compact(slices.Sorted(slices.Values(append([]int{g.root}, g.Sources...)))), len(g.buses))
	distances = make([]float64, len(g.buses))
	for _, bus := range walk.order {
		parent := walk.parent[bus]
		if step, joined := lengths[[2]int{min(bus, parent), max(bus, parent)}]; joined {
			distances[bus] = distances[parent] + step
		} else {
			walk.parent[bus] = bus
		}
	}
	return distances, walk.parent
}
