package batch_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"sync"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
	"github.com/gridhull/gridhull/sdk/internal/equip"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// family is a kind of random problem. Together they take every path through the solver.
type family struct {
	name   string
	random func(*rand.Rand) *sdk.Problem
}

func balanced(shape sdktest.Shape) func(*rand.Rand) *sdk.Problem {
	return func(rng *rand.Rand) *sdk.Problem { return sdktest.RandomBalanced(rng, shape) }
}

var injections = []sdk.Target{sdk.LoadP, sdk.LoadQ, sdk.GenP, sdk.GenQ}

// withoutPV is a network that the current iteration takes.
func withoutPV(rng *rand.Rand) *sdk.Problem {
	for {
		p := sdktest.RandomBalanced(rng, sdktest.Shape{Targets: injections})
		for i := range p.Balanced.Buses {
			if bus := &p.Balanced.Buses[i]; bus.Type == sdk.PV {
				bus.Type = sdk.PQ
			}
		}
		for k := range p.Balanced.Generators {
			p.Balanced.Generators[k].Participation = 0
		}
		if powerflow.Assemble(p) == nil {
			return p
		}
	}
}

func lightFeeder(rng *rand.Rand) *sdk.Problem {
	return sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 3 + rng.IntN(5), Stress: 0.15})
}

// equipped draws problems until one has a solution with more equipment, and with its controls acting or not.
func equipped(random func(*rand.Rand) *sdk.Problem, add func(*rand.Rand, *sdk.Problem) bool, active bool) func(*rand.Rand) *sdk.Problem {
	return func(rng *rand.Rand) *sdk.Problem {
		for {
			if p := random(rng); (add == nil || add(rng, p)) && (!active || equip.Activate(p)) {
				return p
			}
		}
	}
}

var families = []family{
	{"every target", balanced(sdktest.Shape{})},
	{"injections", balanced(sdktest.Shape{Targets: injections})},
	{"no PV bus", withoutPV},
	{"larger", balanced(sdktest.Shape{Buses: 60})},
	{"reactive limits", balanced(sdktest.Shape{ReactiveLimits: true})},
	{"many reactive limits", balanced(sdktest.Shape{Buses: 50, ReactiveLimits: true, Targets: injections})},
	{"ZIP loads", equipped(balanced(sdktest.Shape{ReactiveLimits: true}), equip.Balanced, false)},
	{"ZIP loads and no PV bus", equipped(withoutPV, equip.Balanced, false)},
	{"limits that release", equipped(balanced(sdktest.Shape{ReactiveLimits: true}), equip.Balanced, true)},
	{"many limits that release", equipped(balanced(sdktest.Shape{Buses: 50, ReactiveLimits: true, Targets: injections}), nil, true)},
	{"inverters", func(rng *rand.Rand) *sdk.Problem {
		p := equipped(lightFeeder, equip.Inverters, false)(rng)
		equip.Across(p)
		return p
	}},
	{"acting controls", equipped(lightFeeder, equip.Feeder, true)},
	{"feeder", func(rng *rand.Rand) *sdk.Problem {
		return sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 3 + rng.IntN(10), Stress: 0.332, Spread: 0.075})
	}},
}

func eachProblem(t *testing.T, problems int, test func(t *testing.T, rng *rand.Rand, p *sdk.Problem)) {
	t.Helper()
	if testing.Short() {
		problems = (problems + 7) / 8
	}
	for _, f := range families {
		t.Run(f.name, func(t *testing.T) {
			for seed := range problems {
				rng := seeded(seed)
				test(t, rng, f.random(rng))
			}
		})
	}
}

func TestLanesAgreeWithNewtonAndSeldomNeedIt(t *testing.T) {
	const problems = 24
	for _, tolerance := range []float64{0, 1e-11} {
		slow := map[string]int64{}
		eachProblem(t, problems, func(t *testing.T, rng *rand.Rand, p *sdk.Problem) {
			t.Helper()
			slow[t.Name()] += expectNewton(t, rng, p, batch.Options{Tolerance: tolerance}).Newton
		})
		for name, count := range slow {
			if count > problems*lanes/100 {
				t.Errorf("%s: %d of %d lanes fell back to Newton", name, count, problems*lanes)
			}
		}
	}
}

func TestNewtonTakesOverNearCollapse(t *testing.T) {
	var total batch.Counts
	for seed := range 30 {
		rng := seeded(seed)
		p := sdktest.RandomBalanced(rng, sdktest.Shape{Stress: 0.9, Spread: 0.4, Targets: injections})
		counts := expectNewton(t, rng, p, batch.Options{Tolerance: 1e-10})
		total = batch.Counts{Fast: total.Fast + counts.Fast, Newton: total.Newton + counts.Newton, Unsolved: total.Unsolved + counts.Unsolved}
	}
	if total.Fast == 0 || total.Newton == 0 || total.Unsolved == 0 || total.Fast+total.Newton+total.Unsolved != 30*lanes {
		t.Errorf("got %+v, want lanes of every kind and each counted once", total)
	}
}

func TestEachLaneSwitchesTheBusesThatNewtonDoes(t *testing.T) {
	varied := 0 // problems whose lanes switch different buses
	for seed := range 20 {
		rng := seeded(seed)
		p := sdktest.RandomBalanced(rng, sdktest.Shape{Buses: 30, ReactiveLimits: true})
		s, newton, inputs := newSolver(t, p, batch.Options{KeepStates: true}), newNewton(t, p), draw(rng, p)
		solve(s, p, inputs)
		differ := false
		for lane := range lanes {
			if newton.Solve(laneOf(inputs, lane)) != nil {
				continue
			}
			if got, want := s.State(lane).AtLimit, newton.State().AtLimit; !slices.Equal(got, want) {
				t.Fatalf("seed %d, lane %d: the buses at limits are %v, want %v", seed, lane, got, want)
			}
			differ = differ || !slices.Equal(s.State(lane).AtLimit, s.State(0).AtLimit)
		}
		if differ {
			varied++
		}
	}
	if varied < 10 {
		t.Errorf("only %d problems had lanes that differ", varied)
	}
}

func TestRegulatorsActWithoutLeavingTheLanes(t *testing.T) {
	var slow int64
	for seed := range 40 {
		rng := seeded(seed)
		slow += expectNewton(t, rng, sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 8, Stress: 0.4, Spread: 0.105}), batch.Options{ActiveControls: true}).Newton
	}
	if slow > 40*lanes/100 {
		t.Errorf("%d lanes fell back to Newton", slow)
	}
}

func TestEveryCPUGivesTheSameBits(t *testing.T) {
	for _, kernels := range []string{"avx512", "avx2", "neon"} {
		t.Run(kernels, func(t *testing.T) {
			eachProblem(t, 10, func(t *testing.T, rng *rand.Rand, p *sdk.Problem) {
				t.Helper()
				for _, dc := range []bool{false, p.DC != nil} {
					s, inputs := newSolver(t, p, batch.Options{DC: dc}), draw(rng, p)
					vector := s.WithKernels(kernels)
					if vector == nil {
						t.Skip("the CPU lacks these instructions")
					}
					got, _ := solve(vector, p, inputs)
					want, _ := solve(s.WithKernels("portable"), p, inputs)
					expectSameBits(t, p, got, want)
				}
			})
		})
	}
}

func TestALaneDependsOnItsOwnScenarioAlone(t *testing.T) {
	eachProblem(t, 10, func(t *testing.T, rng *rand.Rand, p *sdk.Problem) {
		t.Helper()
		s, inputs := newSolver(t, p, batch.Options{}), draw(rng, p)
		setLane(inputs, 0, p.NominalScenario())
		want, _ := solve(s, p, inputs)

		// The even lanes move, among neighbours that are slow to converge, have no solution or are no numbers.
		mixed, place := draw(rng, p), rng.Perm(lanes)
		for lane := 0; lane < lanes; lane += 2 {
			setLane(mixed, place[lane], laneOf(inputs, lane))
			for k := range p.Inputs {
				mixed[k*lanes+place[lane+1]] *= []float64{1.3, 1e6, math.NaN(), math.Inf(1)}[lane/2%4]
			}
		}
		got, solved := solve(s, p, mixed)
		for lane := 0; lane < lanes; lane += 2 {
			expectSameBits(t, p, laneOf(got, place[lane]), laneOf(want, lane))
			values := laneOf(got, place[lane+1])
			if lane/2%4 >= 2 && len(p.Inputs) > 0 && (solved[place[lane+1]] || slices.ContainsFunc(values, func(x float64) bool { return !math.IsNaN(x) })) {
				t.Fatalf("a scenario that is not finite has the values %v", values)
			}
		}
		again, _ := solve(s, p, inputs)
		expectSameBits(t, p, again, want)
	})
}

func TestAnOutputIsTheSameWhateverElseIsAsked(t *testing.T) {
	eachProblem(t, 5, func(t *testing.T, rng *rand.Rand, p *sdk.Problem) {
		t.Helper()
		inputs, few, chosen := draw(rng, p), *p, rng.Perm(len(p.Outputs))[:5]
		few.Outputs = nil
		for _, k := range chosen {
			few.Outputs = append(few.Outputs, p.Outputs[k])
		}
		all, _ := solve(newSolver(t, p, batch.Options{}), p, inputs)
		got, _ := solve(newSolver(t, &few, batch.Options{}), &few, inputs)
		var want []float64
		for _, k := range chosen {
			want = append(want, all[k*lanes:][:lanes]...)
		}
		expectSameBits(t, &few, got, want)
	})
}

func TestClonesWorkSideBySide(t *testing.T) {
	eachProblem(t, 2, func(t *testing.T, rng *rand.Rand, p *sdk.Problem) {
		t.Helper()
		s, inputs := newSolver(t, p, batch.Options{}), draw(rng, p)
		var results [3][]float64
		var workers sync.WaitGroup
		for k := range results {
			workers.Go(func() { results[k], _ = solve(s.Clone(), p, inputs) })
		}
		want, _ := solve(s, p, inputs)
		workers.Wait()
		for _, got := range results {
			expectSameBits(t, p, got, want)
		}
	})
}

func TestTheFastPathAllocatesNothing(t *testing.T) {
	eachProblem(t, 1, func(t *testing.T, rng *rand.Rand, p *sdk.Problem) {
		t.Helper()
		s, inputs := newSolver(t, p, batch.Options{}), draw(rng, p)
		values, solved := solve(s, p, inputs)
		if n := testing.AllocsPerRun(3, func() { s.Solve(inputs, values, &solved) }); !(n <= 0) {
			t.Errorf("Solve allocates %v times", n)
		}
	})
}

func TestTheDCModelAgreesWithSolveDC(t *testing.T) {
	for seed := range 60 {
		rng := seeded(seed)
		p := equipped(balanced(sdktest.Shape{}), equip.Balanced, false)(rng)
		s, inputs := newSolver(t, p, batch.Options{DC: true}), draw(rng, p)
		values, _ := solve(s, p, inputs)
		for lane := range lanes {
			want, err := powerflow.SolveDC(powerflow.Apply(p, laneOf(inputs, lane)))
			if err != nil {
				t.Fatal(err)
			}
			expectClose(t, p, laneOf(values, lane), want, 1e-8)
		}
		if counts := s.Counts(); counts.Fast != lanes {
			t.Fatalf("seed %d: %+v, want every lane on the fast path", seed, counts)
		}
	}
}

func TestAProblemNeedsNoInputsOrOutputs(t *testing.T) {
	eachProblem(t, 2, func(t *testing.T, rng *rand.Rand, p *sdk.Problem) {
		t.Helper()
		p.Inputs = nil
		expectNewton(t, rng, p, batch.Options{})
		p.Outputs = nil
		if counts := expectNewton(t, rng, p, batch.Options{}); counts.Fast != lanes {
			t.Errorf("%+v, want every lane on the fast path", counts)
		}
	})
}

func TestBadRequestsAreRefused(t *testing.T) {
	p := sdktest.RandomBalanced(seeded(1), sdktest.Shape{})
	for _, options := range []batch.Options{{Tolerance: -1}, {Tolerance: math.NaN()}, {Tolerance: math.Inf(1)}, {DC: true, KeepStates: true}} {
		if _, err := batch.New(p, options); err == nil {
			t.Errorf("%+v is accepted", options)
		}
	}
	if _, err := batch.New(powerflow.Apply(p, p.NominalScenario()), batch.Options{}); err == nil {
		t.Error("a problem that is not assembled is accepted")
	}
	defer func() {
		if recover() == nil {
			t.Error("Solve takes too few rows")
		}
	}()
	solve(newSolver(t, p, batch.Options{}), p, batch.NewRows(len(p.Inputs)-1))
}
