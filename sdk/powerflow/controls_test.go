package powerflow_test

import (
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/internal/equip"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// eachEquipped runs a check at a random scenario of problems with acting controls and all kinds of equipment.
func eachEquipped(t *testing.T, feeders bool, count int, check func(p *sdk.Problem, s *powerflow.Solver, scenario []float64)) {
	t.Helper()
	solved := 0
	for seed := range count {
		rng := rand.New(rand.NewPCG(uint64(seed), 7))
		var p *sdk.Problem
		if feeders {
			p = sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 3 + seed%5, Stress: 0.15})
		} else {
			p = sdktest.RandomBalanced(rng, sdktest.Shape{ReactiveLimits: true, Spread: 0.2})
		}
		if feeders && !equip.Feeder(rng, p) || !feeders && !equip.Balanced(rng, p) || !equip.Activate(p) {
			continue
		}
		if feeders {
			equip.Across(p)
		}
		if s, scenario := solverOf(t, p), sdktest.RandomScenario(rng, p); s.Solve(scenario) == nil {
			solved++
			check(p, s, scenario)
		}
		if t.Failed() {
			t.Fatalf("with seed %d", seed)
		}
	}
	if solved < count*3/4 {
		t.Errorf("only %d of %d scenarios were solved", solved, count)
	}
}

// expectGradients holds the gradient of every output and reading against differences.
func expectGradients(t *testing.T, p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
	t.Helper()
	values := append(valuesOf(p, s), s.Readings()...)
	gradients := make([][]float64, len(values))
	for o := range gradients {
		gradients[o] = make([]float64, len(p.Inputs))
		if err := s.Gradient(o, gradients[o]); err != nil {
			t.Fatal(err)
		}
	}
	for k, input := range p.Inputs {
		h := 1e-5 * (input.Upper - input.Lower + 1e-2)
		at := func(change float64) []float64 {
			moved := slices.Clone(scenario)
			moved[k] += change
			if err := s.Continue(moved); err != nil {
				t.Fatal(err)
			}
			return append(valuesOf(p, s), s.Readings()...)
		}
		up, down := at(h), at(-h)
		for o := range values {
			want, kink := (up[o]-down[o])/(2*h), math.Abs(up[o]+down[o]-2*values[o])/h
			noise := 1e-11 / h
			if o >= len(p.Outputs) || p.Outputs[o].Quantity != sdk.VM {
				noise *= 1000
			}
			if got := gradients[o][k]; !(math.Abs(got-want) <= 1e-5*math.Abs(want)+noise+kink) {
				t.Fatalf("d(value %d)/d(%s) = %g, want %g", o, input.Name, got, want)
			}
		}
	}
}

func TestGradientsHoldTheControlsAndFollowEveryLaw(t *testing.T) {
	for _, feeders := range []bool{false, true} {
		eachEquipped(t, feeders, 30, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
			expectGradients(t, p, s, scenario)
		})
	}
}

func TestZIPLoadsDrawWhatTheirVoltageSays(t *testing.T) {
	eachEquipped(t, false, 30, func(p *sdk.Problem, _ *powerflow.Solver, _ []float64) {
		powers := busPowers(p.Admittance, p.Nominal.Voltages)
		for _, o := range p.Outputs {
			if o.Quantity == sdk.PGen {
				powers[o.Index] -= complex(o.Nominal/p.BaseMVA, 0)
			}
			if o.Quantity == sdk.QGen {
				powers[o.Index] -= complex(0, o.Nominal/p.BaseMVA)
			}
		}
		for i, bus := range p.Balanced.Buses {
			v := cmplx.Abs(p.Nominal.Voltages[i])
			factor := func(law *sdk.Law) float64 {
				if law == nil {
					return 1
				}
				c := law.Pieces[0].Coefficients
				return c[0]*v*v + c[1]*v + c[2]
			}
			if gap := powers[i] + complex(real(bus.Load)*factor(bus.LawP), imag(bus.Load)*factor(bus.LawQ)); !(cmplx.Abs(gap) < 1e-9) {
				t.Errorf("bus %s is out of balance by %g", bus.Name, gap)
			}
		}
	})
}

// restsAt reports whether a generator is at its set-point within its limits, or at a limit on its side.
func restsAt(side int, q, overvoltage float64, limits sdk.Range) bool {
	const tolerance = 1e-9
	switch side {
	case 0:
		return math.Abs(overvoltage) <= tolerance && q >= limits.Lower-tolerance && q <= limits.Upper+tolerance
	case 1:
		return overvoltage <= tolerance && math.Abs(q-limits.Upper) <= tolerance
	}
	return overvoltage >= -tolerance && math.Abs(q-limits.Lower) <= tolerance
}

func TestABusLetsGoOfALimitWhenItsVoltagePassesTheSetPoint(t *testing.T) {
	released := 0
	eachEquipped(t, false, 150, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		state, net, sums := s.State(), powerflow.Apply(p, scenario).Balanced, grid.NewBalanced(p).Sums
		sides := append(state.AtLimit, make([]int, len(net.Buses))...)
		for k, o := range p.Outputs {
			if i := o.Index; o.Quantity == sdk.QGen && net.Buses[i].Type == sdk.PV {
				if !restsAt(sides[i], s.Value(k)/p.BaseMVA, cmplx.Abs(state.Voltages[i])-net.Buses[i].Voltage, sums[i].Reactive) {
					t.Errorf("bus %s is not at rest on side %d", o.Element, sides[i])
				}
				if len(p.Nominal.AtLimit) > 0 && p.Nominal.AtLimit[i] != 0 && sides[i] == 0 {
					released++
				}
			}
		}
	})
	if released < 5 {
		t.Errorf("only %d buses let go", released)
	}
}

func TestAFeedersGeneratorSharesItsPowerAndHoldsTheMeanVoltage(t *testing.T) {
	seen := map[int]int{}
	eachEquipped(t, true, 40, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		state, f := s.State(), powerflow.Apply(p, scenario).Feeder
		for k, g := range grid.Generators(p) {
			q, overvoltage, side := 0.0, 0.0, 0
			for _, device := range g.Devices {
				d := &f.Devices[device]
				q -= state.Reactive[g.Devices[0]]
				overvoltage += (cmplx.Abs(state.Voltages[d.From]) - grid.SetPointOf(&g, d)) / float64(len(g.Devices))
				if !(math.Abs(state.Reactive[device]-state.Reactive[g.Devices[0]]) < 1e-12) {
					t.Errorf("the phases of %s differ", g.Name)
				}
			}
			if len(state.AtLimit) > 0 {
				side = state.AtLimit[k]
			}
			seen[side]++
			if !restsAt(side, q, overvoltage, sdk.Range{Lower: g.Lower, Upper: g.Upper}) {
				t.Errorf("%s is not at rest on side %d", g.Name, side)
			}
		}
	})
	if len(seen) != 3 {
		t.Errorf("the sides were %v, want all three", seen)
	}
}

func TestAPositionReproducesItsStateOfRest(t *testing.T) {
	moved := 0
	eachEquipped(t, true, 40, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		state, want, other := s.State(), valuesOf(p, s), solverOf(t, p)
		if name := s.Acting(); name != "" {
			t.Errorf("%s acts after the control loop", name)
		}
		if mismatch := other.Adopt(scenario, state); !(mismatch < 1e-9) {
			t.Errorf("the state has a mismatch of %g", mismatch)
		}
		for _, solve := range []func([]float64, *sdk.Position) error{other.SolveAt, other.SolveFrom} {
			if err := solve(scenario, state.Position); err != nil || other.Acting() != "" {
				t.Fatalf("at its position: %v, and %q acts", err, other.Acting())
			}
			for k, got := range valuesOf(p, other) {
				if !(math.Abs(got-want[k]) <= 1e-6) {
					t.Fatalf("%s is %v, want %v", p.Outputs[k].Label(), got, want[k])
				}
			}
		}
		if state.Position != nil && p.Nominal.Position == nil {
			moved++
			if other.SolveAt(scenario, nil) == nil && other.Acting() == "" {
				t.Error("a control moved, but none acts at the nominal position")
			}
		}
	})
	if moved < 5 {
		t.Errorf("controls moved in only %d scenarios", moved)
	}
}

func TestAPositionOfAnotherFeederIsRefused(t *testing.T) {
	eachEquipped(t, true, 4, func(_ *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		for _, position := range []sdk.Position{{Taps: make([]float64, 99)}, {Closed: []int{7}}} {
			if s.SolveAt(scenario, &position) == nil {
				t.Errorf("%v is accepted", position)
			}
		}
	})
}
