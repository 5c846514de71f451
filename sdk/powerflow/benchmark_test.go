package powerflow_test

import (
	"math/rand/v2"
	"strconv"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// lattice returns a network of side² buses: streets, with a cross street at a share of the buses.
func lattice(side int, crossings float64, distributed bool) *sdk.Problem {
	rng, net := rand.New(rand.NewPCG(1, 1)), &sdk.Balanced{}
	link := func(from, to int) {
		net.Branches = append(net.Branches, sdk.Branch{From: from, To: to, R: 0.0002, X: 0.01, Tap: 1})
	}
	for i := range side * side {
		bus := sdk.Bus{Name: strconv.Itoa(i), Type: sdk.PQ, Voltage: 1, Load: 0.05 + 0.01i}
		if i%10 == 0 {
			bus.Type = sdk.PV
			net.Generators = append(net.Generators, sdk.Generator{Bus: i, Power: 0.5})
		}
		net.Buses = append(net.Buses, bus)
		if i%side > 0 {
			link(i-1, i)
		}
		if i >= side && (i%side == side/2 || rng.Float64() < crossings) {
			link(i-side, i)
		}
	}
	net.Buses[0].Type = sdk.Slack
	for k := range net.Generators {
		if distributed {
			net.Generators[k].Participation = 1 / float64(len(net.Generators))
		}
	}
	p := &sdk.Problem{BaseMVA: 100, Balanced: net}
	p.Outputs = powerflow.Outputs(p)
	return p
}

func BenchmarkAssemble(b *testing.B) {
	for name, load := range map[string]func(*testing.B) *sdk.Problem{
		"lattice10000":    func(*testing.B) *sdk.Problem { return lattice(100, 0.33, false) },
		"shared100000":    func(*testing.B) *sdk.Problem { return lattice(316, 0.33, true) },
		"radial10000":     func(*testing.B) *sdk.Problem { return lattice(100, 0, true) },
		"radial100000":    func(*testing.B) *sdk.Problem { return lattice(316, 0, true) },
		"lattice100000":   func(*testing.B) *sdk.Problem { return lattice(316, 0.33, false) },
		"case13659pegase": func(b *testing.B) *sdk.Problem { b.Helper(); return loadCase(b, "case13659pegase") },
	} {
		b.Run(name, func(b *testing.B) {
			p := load(b)
			b.ReportAllocs()
			for b.Loop() {
				mustAssemble(b, p)
			}
		})
	}
}

func BenchmarkScenario(b *testing.B) {
	for _, name := range []string{"case118", "case1354pegase"} {
		p := loadCase(b, name)
		s, scenario := solverOf(b, p), sdktest.RandomScenario(rand.New(rand.NewPCG(1, 1)), p)
		b.Run(name+"/solve", func(b *testing.B) {
			for b.Loop() {
				if err := s.Solve(scenario); err != nil {
					b.Fatal(err)
				}
			}
		})
		b.Run(name+"/gradient", func(b *testing.B) {
			gradient := make([]float64, len(p.Inputs))
			for k := 0; b.Loop(); k++ {
				if err := s.Gradient(k*31%len(p.Outputs), gradient); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
