package powerflow_test

import (
	"errors"
	"math"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// forRandomBalanced calls check with a solver at a random scenario of each of many random problems.
func forRandomBalanced(t *testing.T, count int, check func(p *sdk.Problem, s *powerflow.Solver, scenario []float64)) {
	t.Helper()
	solved := 0
	for seed := range count {
		rng := rand.New(rand.NewPCG(uint64(seed), 1))
		p := sdktest.RandomBalanced(rng, sdktest.Shape{ReactiveLimits: seed%3 == 0})
		s, scenario := solverOf(t, p), sdktest.RandomScenario(rng, p)
		if s.Solve(scenario) == nil {
			solved++
			check(p, s, scenario)
		}
		if t.Failed() {
			t.Fatalf("with seed %d", seed)
		}
	}
	if solved < count*95/100 {
		t.Errorf("only %d of %d scenarios were solved", solved, count)
	}
}

func solverOf(tb testing.TB, p *sdk.Problem) *powerflow.Solver {
	tb.Helper()
	s, err := powerflow.New(p)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func valuesOf(p *sdk.Problem, s *powerflow.Solver) []float64 {
	values := make([]float64, len(p.Outputs))
	s.Values(values)
	return values
}

func mustAssemble(tb testing.TB, p *sdk.Problem) *sdk.Problem {
	tb.Helper()
	if err := powerflow.Assemble(p); err != nil {
		tb.Fatal(err)
	}
	return p
}

// busPowers returns V conj(Ybus V).
func busPowers(y sdk.ComplexMatrix, v []complex128) []complex128 {
	s := make([]complex128, len(v))
	for i := range v {
		for k := y.Starts[i]; k < y.Starts[i+1]; k++ {
			s[i] += v[i] * cmplx.Conj(y.Values[k]*v[y.Columns[k]])
		}
	}
	return s
}

// chain returns a problem with a slack bus, then one bus behind each reactance, and a load at the last.
func chain(load complex128, reactances ...float64) *sdk.Problem {
	net := &sdk.Balanced{
		Buses:      []sdk.Bus{{Name: "a", Type: sdk.Slack, Voltage: 1}},
		Generators: []sdk.Generator{{Name: "g"}},
	}
	for k, x := range reactances {
		name := string(rune('b' + k))
		net.Buses = append(net.Buses, sdk.Bus{Name: name, Type: sdk.PQ, Voltage: 1})
		net.Branches = append(net.Branches, sdk.Branch{Name: "to-" + name, From: k, To: k + 1, X: x, Tap: 1})
	}
	net.Buses[len(reactances)].Load = load
	p := &sdk.Problem{BaseMVA: 100, Balanced: net}
	p.Outputs = powerflow.Outputs(p)
	return p
}

// chainVoltage solves V⁴ - V² + (Px)² = 0 for a real load behind a reactance.
func chainVoltage(p, x float64) float64 { return math.Sqrt(0.5 + math.Sqrt(0.25-p*p*x*x)) }

func TestBalancedSolutionsMeetEveryBusBalance(t *testing.T) {
	forRandomBalanced(t, 200, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		moved, state := powerflow.Apply(p, scenario), s.State()
		if err := powerflow.Prepare(moved); err != nil {
			t.Fatal(err)
		}
		net, rest := moved.Balanced, busPowers(moved.Admittance, state.Voltages)
		for _, g := range net.Generators {
			power := g.Power + complex(g.Participation*state.Imbalance[net.Buses[g.Bus].Island], 0)
			if state.AtLimit != nil && state.AtLimit[g.Bus] != 0 {
				power = complex(real(power), map[int]float64{-1: g.QMin, 1: g.QMax}[state.AtLimit[g.Bus]])
			}
			rest[g.Bus] -= power
		}
		for i, bus := range net.Buses {
			f := rest[i] + bus.Load
			if bus.Type == sdk.Slack && state.Imbalance[bus.Island] == 0 {
				f = complex(cmplx.Phase(state.Voltages[i])-bus.Angle, imag(f))
			}
			if bus.Type != sdk.PQ && (state.AtLimit == nil || state.AtLimit[i] == 0) {
				f = complex(real(f), cmplx.Abs(state.Voltages[i])-bus.Voltage)
			}
			if !(cmplx.Abs(f) < 1e-12) {
				t.Errorf("%s bus %s is off by %g", bus.Type, bus.Name, f)
			}
		}
	})
}

func TestBalancedOutputsConservePower(t *testing.T) {
	forRandomBalanced(t, 100, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		net, sum := powerflow.Apply(p, scenario).Balanced, map[sdk.Quantity]float64{}
		for k, o := range p.Outputs {
			sum[o.Quantity] += s.Value(k) / p.BaseMVA
		}
		var drawn complex128
		for i, v := range s.State().Voltages {
			drawn += net.Buses[i].Load + v*cmplx.Conj(net.Buses[i].Shunt*v)
		}
		into := complex(sum[sdk.PFrom]+sum[sdk.PTo], sum[sdk.QFrom]+sum[sdk.QTo])
		if gap := cmplx.Abs(complex(sum[sdk.PGen], sum[sdk.QGen]) - drawn - into); !(gap < 1e-11) {
			t.Errorf("generation differs from load and losses by %g", gap)
		}
		if gap := math.Abs(sum[sdk.PLoss] - real(into)); !(gap < 1e-12) {
			t.Errorf("losses differ from the flows' sum by %g", gap)
		}
	})
}

func TestBalancedGradientsMatchFiniteDifferences(t *testing.T) {
	seen := map[sdk.Target]bool{}
	forRandomBalanced(t, 150, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		gradients, values := make([][]float64, len(p.Outputs)), valuesOf(p, s)
		for o := range gradients {
			gradients[o] = make([]float64, len(p.Inputs))
			if err := s.Gradient(o, gradients[o]); err != nil {
				t.Fatal(err)
			}
		}
		for k, input := range p.Inputs {
			seen[input.Effects[0].Target] = true
			h := 1e-6 / math.Abs(input.Effects[0].Gain)
			if len(input.Effects) > 1 {
				h = 1e-5
			}
			at := func(change float64) []float64 {
				moved := slices.Clone(scenario)
				moved[k] += change
				if err := s.Solve(moved); err != nil {
					t.Fatal(err)
				}
				return valuesOf(p, s)
			}
			up, down := at(h), at(-h)
			for o, output := range p.Outputs {
				want, kink := (up[o]-down[o])/(2*h), math.Abs(up[o]+down[o]-2*values[o])/h
				if got := gradients[o][k]; !(math.Abs(got-want) <= 1e-5*math.Abs(want)+1e-10/h+kink) {
					t.Fatalf("d(%s)/d(%s) = %g, want %g", output.Label(), input.Name, got, want)
				}
			}
		}
	})
	if len(seen) != 11 {
		t.Errorf("only these targets varied: %v", seen)
	}
}

func TestBalancedJacobianIsTheDerivativeOfTheInjections(t *testing.T) {
	forRandomBalanced(t, 60, func(p *sdk.Problem, _ *powerflow.Solver, _ []float64) {
		const h = 1e-6
		j := p.Jacobian
		for column, unknown := range j.Unknowns {
			at := func(change float64) []complex128 {
				v := slices.Clone(p.Nominal.Voltages)
				switch unknown.Kind {
				case "va":
					v[unknown.Index] *= cmplx.Rect(1, change)
				case "vm":
					v[unknown.Index] *= complex(1+change/cmplx.Abs(v[unknown.Index]), 0)
				}
				s := busPowers(p.Admittance, v)
				for _, g := range p.Balanced.Generators {
					if unknown.Kind == "imbalance" && p.Balanced.Buses[g.Bus].Island == unknown.Index {
						s[g.Bus] -= complex(g.Participation*change, 0)
					}
				}
				return s
			}
			up, down := at(h), at(-h)
			for row, equation := range j.Equations {
				slope, got := (up[equation.Index]-down[equation.Index])/(2*h), 0.0
				want := map[string]float64{"p": real(slope), "q": imag(slope)}[equation.Kind]
				if k := slices.Index(j.Matrix.Columns[j.Matrix.Starts[row]:j.Matrix.Starts[row+1]], column); k >= 0 {
					got = j.Matrix.Values[j.Matrix.Starts[row]+k]
				}
				if !(math.Abs(got-want) < 1e-6) {
					t.Fatalf("d%v/d%v = %g, want %g", equation, unknown, got, want)
				}
			}
		}
	})
}

func TestBalancedAnswersDependOnTheScenarioAlone(t *testing.T) {
	forRandomBalanced(t, 100, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		want, other := valuesOf(p, s), s.Clone()
		if !slices.Equal(valuesOf(p, other), want) {
			t.Error("a clone does not hold the last solution")
		}
		hopeless := slices.Clone(scenario)
		for k := range hopeless {
			hopeless[k] *= 50
		}
		_ = other.Solve(hopeless)
		if err := other.Solve(scenario); err != nil || !slices.Equal(valuesOf(p, other), want) {
			t.Errorf("an earlier solve changed the answer (%v)", err)
		}
		for k, o := range mustAssemble(t, powerflow.Apply(p, scenario)).Outputs {
			if !(math.Abs(o.Nominal-want[k]) < 1e-9) {
				t.Errorf("%s is %g when applied, and %g when solved", o.Label(), o.Nominal, want[k])
			}
		}
	})
}

func TestBalancedAdoptTellsSolutionsFromOtherStates(t *testing.T) {
	forRandomBalanced(t, 100, func(p *sdk.Problem, s *powerflow.Solver, scenario []float64) {
		other, state := solverOf(t, p), s.State()
		if mismatch := other.Adopt(scenario, state); !(mismatch <= 1e-12) {
			t.Errorf("a solution has mismatch %g", mismatch)
		}
		for k, want := range valuesOf(p, s) {
			if got := other.Value(k); !(math.Abs(got-want) < 1e-9) {
				t.Errorf("%s = %g, want %g", p.Outputs[k].Label(), got, want)
			}
		}
		turned, broken := s.State(), s.State()
		for i := range turned.Voltages {
			turned.Voltages[i] *= cmplx.Rect(1, 0.01)
		}
		broken.Voltages[0] = cmplx.NaN()
		for name, wrong := range map[string]sdk.State{"turned": turned, "NaN": broken, "empty": {}} {
			if mismatch := other.Adopt(scenario, wrong); !(mismatch > powerflow.SolvedMismatch) {
				t.Errorf("the %s state has mismatch %g", name, mismatch)
			}
		}
	})
}

func TestNoPVBusEndsPastItsReactiveLimits(t *testing.T) {
	switched := 0
	forRandomBalanced(t, 200, func(p *sdk.Problem, s *powerflow.Solver, _ []float64) {
		if s.State().AtLimit != nil {
			switched++
		}
		for k, o := range p.Outputs {
			if !p.Balanced.ReactiveLimits || o.Quantity != sdk.QGen || p.Balanced.Buses[o.Index].Type != sdk.PV {
				continue
			}
			lower, upper := -powerflow.ReactiveTolerance, powerflow.ReactiveTolerance
			for _, g := range p.Balanced.Generators {
				if g.Bus == o.Index {
					lower, upper = lower+g.QMin*p.BaseMVA, upper+g.QMax*p.BaseMVA
				}
			}
			if q := s.Value(k); !(q >= lower) || !(q <= upper) {
				t.Errorf("%s = %g, outside [%g, %g]", o.Label(), q, lower, upper)
			}
		}
	})
	if switched < 10 {
		t.Errorf("only %d scenarios switched a bus", switched)
	}
}

func TestAnotherSolverCanSupplyTheNominalSolution(t *testing.T) {
	want, p := mustAssemble(t, chain(1, 0.2)), chain(1, 0.2)
	if err := powerflow.Prepare(p); err != nil {
		t.Fatal(err)
	}
	if _, err := powerflow.AssembleAt(p, p.Nominal); err == nil {
		t.Error("the start passes for a solution")
	}
	if _, err := powerflow.AssembleAt(p, want.Nominal); err != nil || !slices.Equal(p.Outputs, want.Outputs) {
		t.Errorf("got %v (%v), want %v", p.Outputs, err, want.Outputs)
	}
}

func TestTinyImpedancesCostTheVoltagesNoAccuracy(t *testing.T) {
	for _, x := range []float64{1e-6, 1e-8, 1e-10} {
		p := mustAssemble(t, chain(1, x, 0.1, x, 0.1, x))
		if gap := math.Abs(p.Outputs[5].Nominal - chainVoltage(1, 0.2+3*x)); !(gap < 1e-13) {
			t.Errorf("with x = %g the voltage is off by %g", x, gap)
		}
	}
}

func TestScenariosStayOnTheUpperBranchUpToCollapse(t *testing.T) {
	p := chain(0.5, 0.2)
	p.Inputs = []sdk.Input{{Nominal: 0.5, Effects: []sdk.Effect{{Target: sdk.LoadP, Index: 1, Gain: 1}}}}
	s := solverOf(t, mustAssemble(t, p))
	for _, load := range []float64{-2.49, 0, 2, 2.49, 2.49999} {
		if err := s.Solve([]float64{load}); err != nil || !(math.Abs(s.Value(1)-chainVoltage(load, 0.2)) <= 1e-11) {
			t.Errorf("at load %g the voltage is %g (%v), want %g", load, s.Value(1), err, chainVoltage(load, 0.2))
		}
	}
	for _, load := range []float64{2.50001, 3, 1e9, math.Inf(1), math.NaN()} {
		var failure *powerflow.NotConvergedError
		if err := s.Solve([]float64{load}); !errors.As(err, &failure) {
			t.Errorf("at load %g: %v", load, err)
		}
	}
}

func TestAPoorStartStillFindsTheUpperSolution(t *testing.T) {
	for _, start := range [][2]float64{{0, 0}, {0.2, -1.3}, {1, 3}, {12.66, 0}, {math.NaN(), math.NaN()}} {
		p := chain(1, 0.2)
		p.Balanced.Buses[1].Voltage, p.Balanced.Buses[1].Angle = start[0], start[1]
		if got := mustAssemble(t, p).Outputs[1].Nominal; !(math.Abs(got-chainVoltage(1, 0.2)) <= 1e-13) {
			t.Errorf("from %v the voltage is %g", start, got)
		}
	}
}

func TestBalancedFaultsAreNamed(t *testing.T) {
	cut, noSlack, foreign := chain(1, 0.1, 0.1), chain(1, 0.1), chain(1, 0.1)
	cut.Balanced.Branches = cut.Balanced.Branches[:1]
	cut.Outputs = nil
	noSlack.Balanced.Buses[1].Island = 1
	foreign.Inputs = []sdk.Input{{Name: "sun", Effects: []sdk.Effect{{Target: sdk.DeviceP}}}}
	for want, p := range map[string]*sdk.Problem{
		"worst at bus d": chain(9, 0.01, 0.01, 0.2),
		"branch to-c, from bus b to bus c, has no impedance": chain(1, 0.1, 0),
		"singular Jacobian at bus c":                         cut,
		"island of bus b has no slack":                       noSlack,
		"input sun":                                          foreign,
	} {
		if err := powerflow.Assemble(p); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestALoneSlackBusFeedsItsOwnLoad(t *testing.T) {
	if got := mustAssemble(t, chain(0.5)).Outputs[2]; got.Quantity != sdk.PGen || got.Nominal != 50 {
		t.Errorf("got %v", got)
	}
}

func TestDCFlowIsTheLimitOfALightLosslessNetwork(t *testing.T) {
	const light = 1e-4
	forRandomBalanced(t, 60, func(p *sdk.Problem, _ *powerflow.Solver, _ []float64) {
		p = powerflow.Apply(p, p.NominalScenario())
		net := p.Balanced
		net.ReactiveLimits = false
		for i := range net.Buses {
			b := &net.Buses[i]
			b.Load, b.Shunt, b.Voltage, b.Angle = light*b.Load, light*b.Shunt, 1, light*b.Angle
			if b.Type == sdk.PQ {
				b.Type = sdk.PV
			}
		}
		for k := range net.Branches {
			net.Branches[k].R, net.Branches[k].Shift = 0, light*net.Branches[k].Shift
		}
		for k := range net.Generators {
			net.Generators[k].Power *= light
		}
		dc, err := powerflow.SolveDC(p)
		if err != nil {
			t.Fatal(err)
		}
		for k, o := range mustAssemble(t, p).Outputs {
			has := slices.Contains([]sdk.Quantity{sdk.VA, sdk.PFrom, sdk.PTo, sdk.PGen}, o.Quantity)
			if has && !(math.Abs(dc[k]-o.Nominal) < 1e-5*light*p.BaseMVA) || o.Quantity == sdk.VM && !math.IsNaN(dc[k]) {
				t.Errorf("%s is %g in DC and %g in AC", o.Label(), dc[k], o.Nominal)
			}
		}
	})
}
