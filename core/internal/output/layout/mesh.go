package layout

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/gridhull/gridhull/core/internal/output/figure"
)

const (
	pivotCount = 20
	// Up to this many buses, each feels every other. Beyond it, each feels its nearest and the pivots.
	smallMesh = 120
	nearCount = 20
	// springBudget is how many times a spring may act, which bounds the time.
	springBudget = 1_200_000
	mostSweeps   = 40
)

// spring pulls a bus toward a distance from another.
type spring struct {
	to             int
	length, weight float64
}

// mesh starts from Brandes and Pich's pivot MDS, and then lowers the stress Σ (|x_i - x_j| - d_ij)² / d_ij²
// one bus at a time, where d counts branches.
func (g *Graph) mesh() Layout {
	pivots, distances := g.pivots()
	places := project(distances)
	springs := g.springs(pivots, distances)
	for range min(mostSweeps, springBudget/(len(places)*len(springs[0]))) {
		for bus, here := range places {
			var x, y, weights float64
			for _, s := range springs[bus] {
				there := places[s.to]
				dx, dy := here.X-there.X, here.Y-there.Y
				stretch := s.length / math.Sqrt(dx*dx+dy*dy+1e-12)
				x, y, weights = x+s.weight*(there.X+dx*stretch), y+s.weight*(there.Y+dy*stretch), weights+s.weight
			}
			places[bus] = figure.Point{X: x / weights, Y: y / weights}
		}
	}
	return Layout{Kind: Mesh, Places: places}
}

// pivots picks buses far from each other, and gives each one's distance to every bus.
func (g *Graph) pivots() (pivots []int, distances [][]float64) {
	n, walk := len(g.buses), g.newWalk()
	nearest := slices.Repeat([]float64{math.Inf(1)}, n)
	for pivot := g.root; len(pivots) < min(n, pivotCount); pivot = floats.MaxIdx(nearest) {
		walk.forget()
		walk.spread([]int{pivot}, n)
		row := make([]float64, n)
		for bus, depth := range walk.depth {
			row[bus], nearest[bus] = float64(depth), min(nearest[bus], float64(depth))
		}
		pivots, distances = append(pivots, pivot), append(distances, row)
	}
	return pivots, distances
}

// project takes the two leading singular vectors of the doubly centred squared distances.
func project(distances [][]float64) []figure.Point {
	k, n := len(distances), len(distances[0])
	centred, means := mat.NewDense(k, n, nil), make([]float64, n)
	for j, row := range distances {
		squares := floats.MulTo(centred.RawRowView(j), row, row)
		floats.AddConst(-floats.Sum(squares)/float64(n), squares)
		floats.AddScaled(means, 1/float64(k), squares)
	}
	for j := range k {
		floats.Sub(centred.RawRowView(j), means)
	}
	var gram mat.SymDense
	var eigen mat.EigenSym
	var vectors mat.Dense
	gram.SymOuterK(1, centred)
	xs, ys := make([]float64, n), make([]float64, n)
	if eigen.Factorize(&gram, true) {
		eigen.VectorsTo(&vectors)
		for j := range k {
			floats.AddScaled(xs, vectors.At(j, k-1), centred.RawRowView(j))
			floats.AddScaled(ys, vectors.At(j, k-2), centred.RawRowView(j))
		}
	}
	scale := slices.Max(distances[1]) / max(slices.Max(xs)-slices.Min(xs), 1e-9)
	places := make([]figure.Point, n)
	for bus := range places {
		// A nudge by the golden angle parts buses that are equally far from every pivot.
		sin, cos := math.Sincos(2.39996 * float64(bus))
		places[bus] = figure.Point{X: scale*xs[bus] + cos/10, Y: scale*ys[bus] + sin/10}
	}
	return places
}

func (g *Graph) springs(pivots []int, distances [][]float64) [][]spring {
	n, near, walk := len(g.buses), nearCount, g.newWalk()
	if n <= smallMesh {
		near, pivots = n-1, nil
	}
	springs, store := make([][]spring, n), make([]spring, 0, n*(near+len(pivots)))
	standsFor := math.Sqrt(float64(n) / pivotCount) // a pivot's weight, as it pulls for its region
	for bus := range n {
		start := len(store)
		walk.forget()
		walk.spread([]int{bus}, near+1)
		for _, other := range walk.order[1:] {
			d := float64(walk.depth[other])
			store = append(store, spring{other, d, 1 / (d * d)})
		}
		for j, pivot := range pivots {
			if d := distances[j][bus]; walk.depth[pivot] < 0 {
				store = append(store, spring{pivot, d, standsFor / (d * d)})
			}
		}
		springs[bus] = store[start:]
	}
	return springs
}
