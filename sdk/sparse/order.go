package sparse

import (
	"cmp"
	"math"
	"slices"
)

// minimumDegree returns an elimination order that keeps the factors sparse: order[k] is the k-th row and
// column to eliminate. It takes the pattern of a square matrix A in compressed rows, and works on A+Aᵀ.
//
// The method is that of Amestoy, Davis and Duff, "An Approximate Minimum Degree Ordering Algorithm".
func minimumDegree(starts, columns []int) []int {
	if len(starts) < 2 {
		return nil
	}
	g, dense := newQuotientGraph(starts, columns)
	order := make([]int, 0, len(starts)-1)
	for g.remaining > 0 {
		pivot := g.popLowest()
		g.eliminate(pivot)
		for i := pivot; i != none; i = g.nodes[i].follower {
			order = append(order, int(i))
		}
	}
	return append(order, dense...)
}

const none = -1

// A node starts as a variable. Eliminated, it becomes an element: the clique of its neighbours.
type node struct {
	variables []int32 // a variable's neighbours outside its elements; an element's members
	elements  []int32 // the elements that a variable belongs to

	weight  int32 // how many variables this one stands for; 0 once eliminated or merged
	degree  int32 // a variable's approximate degree; an element's weight, 0 once absorbed
	outside int32 // an element's weight outside the newest element
	hash    int32
	mark    int

	previous, next int32 // among variables of the same degree
	follower, last int32 // the chain of variables merged into this one
}

// quotientGraph is the graph of a partly eliminated matrix, with fill held as cliques.
type quotientGraph struct {
	nodes     []node
	byDegree  []int32
	lowest    int32
	remaining int32
	clock     int
	scratch   []int32
}

// newQuotientGraph leaves out nearly full rows, which would make the work quadratic, and returns them.
func newQuotientGraph(starts, columns []int) (g *quotientGraph, dense []int) {
	n := len(starts) - 1
	g = &quotientGraph{nodes: make([]node, n), byDegree: slices.Repeat([]int32{none}, n+1)}
	limit := 16 + int(4*math.Sqrt(float64(n)))
	for i, neighbours := range symmetricPattern(starts, columns) {
		if len(neighbours) > limit {
			dense = append(dense, i)
			continue
		}
		g.nodes[i] = node{variables: neighbours, weight: 1, degree: int32(len(neighbours)), follower: none, last: int32(i)}
		g.remaining++
	}
	for i := n - 1; i >= 0; i-- {
		if g.nodes[i].weight > 0 {
			g.link(int32(i))
		}
	}
	return g, dense
}

func symmetricPattern(starts, columns []int) [][]int32 {
	n := len(starts) - 1
	counts := make([]int, n)
	for _, j := range columns[:starts[n]] {
		counts[j]++
	}
	pool, neighbours := make([]int32, 2*starts[n]), make([][]int32, n)
	for i := range n {
		size := counts[i] + starts[i+1] - starts[i]
		neighbours[i], pool = pool[:0:size], pool[size:]
	}
	for i := range n {
		for _, j := range columns[starts[i]:starts[i+1]] {
			if i != j {
				neighbours[i] = append(neighbours[i], int32(j))
				neighbours[j] = append(neighbours[j], int32(i))
			}
		}
	}
	for i := range neighbours {
		slices.Sort(neighbours[i])
		neighbours[i] = slices.Compact(neighbours[i])
	}
	return neighbours
}

func (g *quotientGraph) link(i int32) {
	v := &g.nodes[i]
	v.previous, v.next = none, g.byDegree[v.degree]
	if v.next != none {
		g.nodes[v.next].previous = i
	}
	g.byDegree[v.degree] = i
	g.lowest = min(g.lowest, v.degree)
}

func (g *quotientGraph) unlink(i int32) {
	v := &g.nodes[i]
	if v.next != none {
		g.nodes[v.next].previous = v.previous
	}
	if v.previous != none {
		g.nodes[v.previous].next = v.next
	} else {
		g.byDegree[v.degree] = v.next
	}
}

func (g *quotientGraph) popLowest() int32 {
	for g.byDegree[g.lowest] == none {
		g.lowest++
	}
	i := g.byDegree[g.lowest]
	g.unlink(i)
	return i
}

func (g *quotientGraph) eliminate(pivot int32) {
	p := &g.nodes[pivot]
	g.remaining -= p.weight
	p.weight = 0
	members := g.gather(p)
	g.weighElements(members)
	for _, i := range members {
		g.update(i, pivot)
	}
	g.mergeTwins(members)
	members = slices.DeleteFunc(members, func(i int32) bool { return g.nodes[i].weight == 0 })
	p.variables, p.elements, p.degree = append(p.variables[:0], members...), nil, 0
	for _, i := range members {
		p.degree += g.nodes[i].weight
	}
	for _, i := range members {
		v := &g.nodes[i]
		v.degree = min(v.degree+p.degree, g.remaining) - v.weight
		g.link(i)
	}
}

// gather marks and returns the pivot's neighbours, and absorbs the elements that it belonged to.
func (g *quotientGraph) gather(p *node) []int32 {
	g.clock++
	members := g.scratch[:0]
	take := func(variables []int32) {
		for _, i := range variables {
			if v := &g.nodes[i]; v.weight > 0 && v.mark != g.clock {
				v.mark = g.clock
				g.unlink(i)
				members = append(members, i)
			}
		}
	}
	take(p.variables)
	for _, e := range p.elements {
		take(g.nodes[e].variables)
		g.nodes[e].variables, g.nodes[e].degree = nil, 0
	}
	g.scratch = members
	return members
}

// weighElements finds how much of each neighbouring element lies outside the new one.
func (g *quotientGraph) weighElements(members []int32) {
	for _, i := range members {
		for _, e := range g.nodes[i].elements {
			element := &g.nodes[e]
			if element.mark != g.clock {
				element.mark, element.outside = g.clock, element.degree
			}
			element.outside -= g.nodes[i].weight
		}
	}
}

// update drops the links of a variable that the new element covers, and bounds its degree outside it.
func (g *quotientGraph) update(i, pivot int32) {
	v := &g.nodes[i]
	degree, hash := 0, int32(0)
	elements, variables := v.elements[:0], v.variables[:0]
	for _, e := range v.elements {
		element := &g.nodes[e]
		if element.outside <= 0 {
			element.variables, element.degree = nil, 0
			continue
		}
		degree, hash, elements = degree+int(element.outside), hash+e, append(elements, e)
	}
	for _, j := range v.variables {
		if other := &g.nodes[j]; other.weight > 0 && other.mark != g.clock {
			degree, hash, variables = degree+int(other.weight), hash+j, append(variables, j)
		}
	}
	v.elements, v.variables = append(elements, pivot), variables
	v.degree, v.hash = int32(min(int(v.degree), degree)), hash
	if degree == 0 {
		// Nothing outside the new element: it can follow the pivot with no fill.
		g.remaining -= v.weight
		g.absorb(pivot, i)
	}
}

// mergeTwins joins variables that have the same neighbours. Their lists are in the same order: by
// number for variables, and by age for elements.
func (g *quotientGraph) mergeTwins(members []int32) {
	slices.SortFunc(members, func(i, j int32) int {
		return cmp.Or(cmp.Compare(g.nodes[i].hash, g.nodes[j].hash), cmp.Compare(i, j))
	})
	for k, i := range members {
		v := &g.nodes[i]
		for _, j := range members[k+1:] {
			w := &g.nodes[j]
			if v.weight == 0 || w.hash != v.hash {
				break
			}
			if w.weight > 0 && slices.Equal(v.elements, w.elements) && slices.Equal(v.variables, w.variables) {
				v.weight += w.weight
				g.absorb(i, j)
			}
		}
	}
}

// absorb makes variable j follow i in the order.
func (g *quotientGraph) absorb(i, j int32) {
	v, w := &g.nodes[i], &g.nodes[j]
	g.nodes[v.last].follower, v.last = j, w.last
	w.weight, w.variables, w.elements = 0, nil, nil
}
