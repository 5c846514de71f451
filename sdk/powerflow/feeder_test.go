package powerflow_test

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// eachFeeder runs a check on random feeders, each with a solver that holds a random scenario's solution.
func eachFeeder(t *testing.T, count int, check func(p *sdk.Problem, s *powerflow.Solver, scenario []float64)) {
	t.Helper()
	for seed := range count {
		rng := rand.New(rand.NewPCG(uint64(seed), 3))
		stress := 0.3 * rng.Float64()
		p := sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 2 + seed%9, Stress: 0.05 + 0.94*stress, Spread: 0.03 + 0.15*stress})
		s, err := powerflow.New(p)
		if err != nil {
			t.Fatal(err)
		}
		scenario := make([]float64, len(p.Inputs))
		for k, input := range p.Inputs {
			scenario[k] = input.Lower + rng.Float64()*(input.Upper-input.Lower)
		}
		if err := s.Solve(scenario); err != nil {
			t.Fatalf("seed %d: %v", seed, err)
		}
		if check(p, s, scenario); t.Failed() {
			t.Fatalf("seed %d", seed)
		}
	}
}

func feederValues(t *testing.T, p *sdk.Problem, s *powerflow.Solver, scenario []float64) []float64 {
	t.Helper()
	if err := s.Solve(scenario); err != nil {
		t.Fatal(err)
	}
	values := make([]float64, len(p.Outputs))
	s.Values(values)
	return values
}

func TestFeederGradientsMatchFiniteDifferences(t *testing.T) {
	targets, quantities := map[sdk.Target]bool{}, map[sdk.Quantity]bool{}
	eachFeeder(t, 40, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		gradients := make([][]float64, len(p.Outputs))
		for k, o := range p.Outputs {
			gradients[k], quantities[o.Quantity] = make([]float64, len(p.Inputs)), true
			if err := s.Gradient(k, gradients[k]); err != nil {
				t.Fatal(err)
			}
		}
		for i, input := range p.Inputs {
			const h = 1e-6
			targets[input.Effects[0].Target] = true
			moved := slices.Clone(scenario)
			moved[i] += h
			above := feederValues(t, p, s, moved)
			moved[i] -= 2 * h
			below := feederValues(t, p, s, moved)
			for k, o := range p.Outputs {
				want := (above[k] - below[k]) / (2 * h)
				if atKink := o.Quantity == sdk.Loading && above[k] < 0.5; !atKink && !(math.Abs(gradients[k][i]-want) <= 5e-3+1e-5*math.Abs(want)) {
					t.Fatalf("%s by %s: %g, and %g by differences", o.Label(), input.Name, gradients[k][i], want)
				}
				if o.Quantity == sdk.VM && !(math.Abs(gradients[k][i]-want) <= 1e-7) {
					t.Fatalf("%s by %s: %g, and %g by differences", o.Label(), input.Name, gradients[k][i], want)
				}
			}
		}
	})
	if len(targets) != 7 || len(quantities) != 12 {
		t.Errorf("only %v and %v were tried", targets, quantities)
	}
}

func TestAFeedersAnswerDependsOnTheScenarioAlone(t *testing.T) {
	eachFeeder(t, 30, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		want := feederValues(t, p, s.Clone(), scenario)
		other := p.NominalScenario()
		for k := range other {
			other[k] = p.Inputs[k].Upper
		}
		if err := s.SolveControlled(other); err != nil {
			t.Fatal(err)
		}
		if got := feederValues(t, p, s, scenario); !slices.Equal(got, want) {
			t.Error("an earlier solve changed the answer")
		}
	})
}

func TestAnAppliedFeederScenarioIsTheNominalCase(t *testing.T) {
	eachFeeder(t, 30, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		moved := powerflow.Apply(p, scenario)
		if err := powerflow.Assemble(moved); err != nil {
			t.Fatal(err)
		}
		for k, o := range moved.Outputs {
			if d := math.Remainder(o.Nominal-s.Value(k), 360); !(math.Abs(d) < 1e-7) {
				t.Errorf("%s is off by %g", o.Label(), d)
			}
		}
	})
}

func TestAdoptTellsAFeedersSolutionFromAnother(t *testing.T) {
	eachFeeder(t, 20, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		other := s.Clone()
		if mismatch := other.Adopt(scenario, p.Nominal); !(mismatch >= 1e-6) {
			t.Errorf("the nominal state passes, with a mismatch of %g", mismatch)
		}
		if mismatch := other.Adopt(scenario, s.State()); !(mismatch <= 1e-11) || other.Value(len(p.Outputs)-1) != s.Value(len(p.Outputs)-1) {
			t.Errorf("the solution has a mismatch of %g", mismatch)
		}
	})
}

func TestFeederOutputsHaveDistinctKeys(t *testing.T) {
	eachFeeder(t, 10, func(p *sdk.Problem, _ *powerflow.Solver, _ []float64) {
		seen := map[string]bool{}
		for _, o := range p.Outputs {
			if seen[o.Label()] {
				t.Errorf("%s comes twice", o.Label())
			}
			seen[o.Label()] = true
		}
	})
}

func TestARegulatorActsExactlyWhenItsWatchLeavesItsBand(t *testing.T) {
	acted, rested := 0, 0
	eachFeeder(t, 120, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		held, within := s.State().Voltages, true
		for _, w := range p.Feeder.Controls.Watches {
			var reading complex128
			for k, node := range w.Nodes {
				reading += w.Weights[k] * held[node]
			}
			within = within && cmplx.Abs(reading) >= w.Lower && cmplx.Abs(reading) <= w.Upper
		}
		if err := s.SolveControlled(scenario); err != nil {
			t.Fatal(err)
		}
		if still := slices.Equal(held, s.State().Voltages); still != within {
			t.Errorf("within the band: %v; at rest: %v", within, still)
		} else if !still {
			acted++
		} else if len(p.Feeder.Controls.Watches) > 0 {
			rested++
		}
	})
	if acted == 0 || rested == 0 {
		t.Errorf("%d regulators acted and %d rested", acted, rested)
	}
}

func TestAnOverloadedFeederNamesTheWorstBus(t *testing.T) {
	constant := sdk.Law{Pieces: []sdk.Piece{{Upper: math.Inf(1), Coefficients: []float64{1}, Exponents: []float64{0}}}}
	p := &sdk.Problem{BaseMVA: 1, Feeder: &sdk.Feeder{
		Buses:    []sdk.FeederBus{{Name: "head", Nodes: []int{0}}, {Name: "tail", Nodes: []int{1}}},
		Nodes:    []sdk.Node{{Bus: 0, Phase: 2}, {Bus: 1, Phase: 2}},
		Sources:  []sdk.Source{{Nodes: []int{0}, EMF: []complex128{1}, Admittance: []complex128{-1e3i}}},
		Elements: []sdk.Element{{Kind: sdk.Line, Nodes: []int{0, 1}, Conductors: 1, Phases: 1, Admittance: []complex128{1, -1, -1, 1}}},
		Devices:  []sdk.Device{{From: 1, To: sdk.Ground, Base: 1, Power: 0.26}},
		Laws:     []sdk.Law{constant},
	}}
	var failure *powerflow.NotConvergedError
	if err := powerflow.Assemble(p); !errors.As(err, &failure) || failure.Bus != "tail.2" {
		t.Errorf("got %v", err)
	}
	p.Feeder.Devices[0].Power = 0.24
	if err := powerflow.Assemble(p); err != nil || !(math.Abs(cmplx.Abs(p.Nominal.Voltages[1])-0.6) <= 1e-5) {
		t.Errorf("got %v, %v; want 0.6 pu", p.Nominal.Voltages, err)
	}
}

func TestRandomFeedersReachCollapse(t *testing.T) {
	failures := 0
	for seed := range uint64(15) {
		p := sdktest.RandomFeeder(rand.New(rand.NewPCG(seed, 4)), sdktest.Shape{Buses: 6, Stress: 0.99, Spread: 0.18})
		s, err := powerflow.New(p)
		if err != nil {
			t.Fatal(err)
		}
		heavy := p.NominalScenario()
		for k, input := range p.Inputs {
			if input.Unit != "pu" && input.Name != "source voltage" {
				heavy[k] = input.Upper
			}
		}
		if s.Solve(heavy) != nil {
			failures++
		}
	}
	if failures == 0 {
		t.Error("every corner of every box has a solution")
	}
}
