package layout

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/sdk"
)

func newNetwork(buses int, branches []sdk.Branch) *network.Network {
	return &network.Network{Buses: make([]network.Bus, buses), Balanced: &sdk.Balanced{Branches: branches}}
}

func TestATreeHasNoCrossingsAndNoSharedPlaces(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 2))
	for range 200 {
		n := 1 + rng.IntN(60)
		var branches []sdk.Branch
		for bus := 1; bus < n; bus++ {
			if rng.IntN(20) > 0 { // the rest start islands
				branches = append(branches, sdk.Branch{From: bus, To: bus - 1 - rng.IntN(min(bus, 6))})
			}
		}
		g := NewGraph(newNetwork(n, branches))
		l, taken := g.Layout(), map[figure.Point]bool{}
		for _, place := range l.Places {
			taken[place] = true
		}
		if l.Kind != Tree || len(taken) != n {
			t.Fatalf("%d buses have %d places in %v", n, len(taken), branches)
		}
		for _, edge := range g.Edges {
			// Rows are unbroken lines of buses, so a riser that crossed one would meet a bus.
			route := l.Route(edge)
			for y := route[1].Y; y != route[0].Y; y -= math.Copysign(1, y-route[0].Y) {
				if taken[figure.Point{X: route[0].X, Y: y}] {
					t.Fatalf("edge %v crosses a row in %v", edge, branches)
				}
			}
		}
	}
}

func TestALatticeIsDrawnWithEvenBranches(t *testing.T) {
	for _, side := range []int{2, 8, 20} {
		var branches []sdk.Branch
		for bus := range side * side {
			if bus%side > 0 {
				branches = append(branches, sdk.Branch{From: bus - 1, To: bus})
			}
			if bus >= side {
				branches = append(branches, sdk.Branch{From: bus - side, To: bus})
			}
		}
		l := NewGraph(newNetwork(side*side, branches)).Layout()
		for _, branch := range branches {
			a, b := l.Places[branch.From], l.Places[branch.To]
			if length := math.Hypot(a.X-b.X, a.Y-b.Y); l.Kind != Mesh || !(length > 0.7 && length < 1.6) {
				t.Fatalf("in a lattice of side %d, branch %d-%d has length %g", side, branch.From, branch.To, length)
			}
		}
	}
}

func TestABusWithoutCoordinatesSitsAtItsNearestNeighbours(t *testing.T) {
	net := newNetwork(4, []sdk.Branch{{From: 0, To: 1}, {From: 1, To: 2}, {From: 2, To: 3}})
	net.Buses[0], net.Buses[1] = network.Bus{Placed: true}, network.Bus{Placed: true, X: 3, Y: 4}
	if l := NewGraph(net).Layout(); l.Kind != Given || l.Borrowed != 2 || l.Places[3] != (figure.Point{X: 3, Y: 4}) {
		t.Errorf("got %+v", l)
	}
}
