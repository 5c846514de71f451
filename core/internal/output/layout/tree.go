package layout

import (
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/figure"
)

// tree draws a feeder as a one-line diagram. A bus's column is its depth. From each bus the longest
// way on stays in its row, and the other ways are laterals, each in the nearest row that is free.
// Laterals are placed from the far end back, so none crosses another.
func (g *Graph) tree() Layout {
	n := len(g.buses)
	t := treeLayout{walk: g.newWalk(), places: make([]figure.Point, n), reach: make([]int, n), onward: slices.Repeat([]int{-1}, n)}
	t.spread([]int{g.root}, n)
	for _, bus := range slices.Backward(t.order[1:]) {
		if parent := t.parent[bus]; t.reach[bus]+1 >= t.reach[parent] {
			t.reach[parent], t.onward[parent] = t.reach[bus]+1, bus
		}
	}
	columns := t.reach[g.root] + 1
	above, below := side{1, make([]int, columns)}, side{-1, make([]int, columns)}
	for _, lateral := range t.line(g.root, 0) {
		if slices.Max(t.span(lateral, above)) < slices.Max(t.span(lateral, below)) {
			t.lateral(lateral, above)
		} else {
			t.lateral(lateral, below)
		}
	}
	return Layout{Kind: Tree, Places: t.places, parent: t.parent}
}

type treeLayout struct {
	*walk
	places []figure.Point
	reach  []int // the length of the longest way on
	onward []int // its next bus, or -1
}

// side is the rows above or below the trunk.
type side struct {
	direction float64
	taken     []int // by column, the furthest row in use
}

// span returns the columns that a lateral covers, from the bus that it leaves.
func (t treeLayout) span(first int, s side) []int {
	return s.taken[t.depth[first]-1 : t.depth[first]+t.reach[first]+1]
}

func (t treeLayout) lateral(first int, s side) {
	span := t.span(first, s)
	row := slices.Max(span) + 1
	for k := range span {
		span[k] = row
	}
	for _, next := range t.line(first, s.direction*float64(row)) {
		t.lateral(next, s)
	}
}

// line places the longest way from a bus, and returns the laterals off it, the furthest first.
func (t treeLayout) line(first int, y float64) (laterals []int) {
	for bus := first; bus >= 0; bus = t.onward[bus] {
		t.places[bus] = figure.Point{X: float64(t.depth[bus]), Y: y}
		for _, child := range t.graph.neighbours[bus] {
			if t.parent[child] == bus && child != t.onward[bus] {
				laterals = append(laterals, child)
			}
		}
	}
	slices.Reverse(laterals)
	return laterals
}
