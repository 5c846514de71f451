package witness_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/internal/witness"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

var sides = []witness.Side{witness.Lower, witness.Upper}

func search(tb testing.TB, p *sdk.Problem, options witness.Options) *witness.Set {
	tb.Helper()
	set, err := witness.Search(tb.Context(), p, options)
	if err != nil {
		tb.Fatal(err)
	}
	return set
}

func solverOf(tb testing.TB, p *sdk.Problem) *powerflow.Solver {
	tb.Helper()
	s, err := powerflow.New(p)
	if err != nil {
		tb.Fatal(err)
	}
	return s
}

func stored(p *sdk.Problem, set *witness.Set) *sdk.Result {
	result := &sdk.Result{}
	for k := range p.Outputs {
		result.Rows = append(result.Rows, sdk.Row{Output: k, Status: sdk.Unproved})
	}
	set.Store(result)
	return result
}

func randomProblem(seed int, shape sdktest.Shape) (*sdk.Problem, *rand.Rand) {
	rng := rand.New(rand.NewPCG(uint64(seed), 7))
	if seed%5 == 4 {
		return sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 5, Stress: 0.52, Spread: 0.105}), rng
	}
	return sdktest.RandomBalanced(rng, shape), rng
}

func TestEveryWitnessIsInTheBoxAndSolvesToItsValue(t *testing.T) {
	unsolved := 0
	for seed := range 60 {
		shape := sdktest.Shape{ReactiveLimits: seed%3 == 0}
		if seed%4 == 0 {
			shape.Stress, shape.Spread = 0.9, 0.4
		}
		p, _ := randomProblem(seed, shape)
		set, solver := search(t, p, witness.Options{}), solverOf(t, p)
		unsolved += set.Unsolved
		result := stored(p, set)
		for _, row := range result.Rows {
			for side, number := range []int{row.LowerWitness, row.UpperWitness} {
				if number == 0 && set.Solved == 0 {
					continue
				}
				scenario, want := result.Witnesses.Scenario(number), row.Values[side]
				for k, input := range p.Inputs {
					if !(input.Lower <= scenario[k] && scenario[k] <= input.Upper) {
						t.Fatalf("seed %d: %s = %g is outside its range", seed, input.Name, scenario[k])
					}
				}
				err := solver.Solve(scenario)
				if got := solver.Value(row.Output); err != nil || !(math.Abs(got-want) <= 1e-10*(1+math.Abs(want))) {
					t.Fatalf("seed %d: %s is %.14g (%v), stored as %.14g", seed, p.Outputs[row.Output].Label(), got, err, want)
				}
			}
		}
	}
	if unsolved == 0 {
		t.Error("no box reached collapse")
	}
}

func TestSamplesDoNotBeatTheWitnesses(t *testing.T) {
	beaten, count := 0, 0
	for seed := range 60 {
		p, rng := randomProblem(seed, sdktest.Shape{Buses: 3 + seed%5, Spread: 0.3})
		set, solver := search(t, p, witness.Options{}), solverOf(t, p)
		excess := make([]float64, len(p.Outputs))
		for range 1000 {
			if solver.Solve(sdktest.RandomScenario(rng, p)) != nil {
				continue
			}
			for k := range excess {
				r, value := set.Range(k), solver.Value(k)
				excess[k] = max(excess[k], (max(r.Lower-value, value-r.Upper)-1e-9)/(r.Upper-r.Lower))
			}
		}
		for k := range excess {
			if count++; excess[k] > 0.005 {
				beaten++
				t.Logf("seed %d: a sample passes %s by %.1f%% of its width", seed, p.Outputs[k].Label(), 100*excess[k])
			}
		}
	}
	// The search is local, so it may miss a separate peak now and then.
	if beaten > count/500 {
		t.Errorf("samples beat %d of %d outputs", beaten, count)
	}
}

func TestResultsDoNotDependOnTheWorkers(t *testing.T) {
	p, _ := randomProblem(1, sdktest.Shape{Buses: 70, Spread: 0.2})
	want := stored(p, search(t, p, witness.Options{Workers: 1}))
	for _, workers := range []int{2, 7} {
		if !reflect.DeepEqual(stored(p, search(t, p, witness.Options{Workers: workers})), want) {
			t.Errorf("%d workers give another result", workers)
		}
	}
}

// reversible has a load that can turn into a source, so that losses are least inside the box.
func reversible(t *testing.T) (p *sdk.Problem, loss int) {
	t.Helper()
	p = &sdk.Problem{BaseMVA: 1, Balanced: &sdk.Balanced{
		Buses:    []sdk.Bus{{Name: "1", Type: sdk.Slack, Voltage: 1}, {Name: "2", Type: sdk.PQ, Voltage: 1, Load: 0.3 + 0.1i}},
		Branches: []sdk.Branch{{Name: "1", To: 1, R: 0.05, X: 0.1, Tap: 1, Rating: 1}},
	}}
	p.Inputs = []sdk.Input{
		{Name: "q", Nominal: 0.1, Lower: -0.1, Upper: 0.2, Effects: []sdk.Effect{{Target: sdk.LoadQ, Index: 1, Gain: 1}}},
		{Name: "p", Nominal: 0.3, Lower: -0.2, Upper: 0.7, Effects: []sdk.Effect{{Target: sdk.LoadP, Index: 1, Gain: 1}}},
	}
	p.Outputs = powerflow.Outputs(p)
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	return p, len(p.Outputs) - 1
}

func TestClimbFindsExtremesInsideTheBox(t *testing.T) {
	p, loss := reversible(t)
	loading := loss - 1
	for output, tolerance := range map[int]float64{loss: 1e-7, loading: 0.05} {
		scenario, value := witness.Climb(solverOf(t, p), p.Box(), output, witness.Lower, []float64{5, 5}, 20)
		if !(value <= tolerance) {
			t.Errorf("%s is least at %v, with %g; want 0 at no load", p.Outputs[output].Label(), scenario, value)
		}
	}
	box := []sdk.Range{{Lower: 0.1, Upper: 0.1}, {Lower: 0.4, Upper: 0.5}}
	if scenario, _ := witness.Climb(solverOf(t, p), box, loss, witness.Upper, []float64{0, 0}, 5); scenario[0] != 0.1 || scenario[1] != 0.5 {
		t.Errorf("losses in a sub-box are greatest at %v", scenario)
	}
}

func TestDriversAreRankedByTheirShareOfTheWidth(t *testing.T) {
	p, _ := reversible(t)
	// The voltage falls by about r·p + x·q: 0.05 × 0.9 against 0.1 × 0.3.
	drivers := search(t, p, witness.Options{Drivers: 3}).Drivers(1)
	if len(drivers) != 2 || drivers[0].Input != 1 || !(drivers[0].Slope < 0) ||
		!(math.Abs(drivers[0].Share-0.6) <= 0.02) || !(math.Abs(drivers[0].Share+drivers[1].Share-1) <= 1e-12) {
		t.Errorf("got %+v", drivers)
	}
	if first := search(t, p, witness.Options{Drivers: 1}).Drivers(1); len(first) != 1 || first[0] != drivers[0] {
		t.Errorf("the first driver alone is %+v", first)
	}
}

func TestOfferKeepsOnlyBetterScenariosOfTheBox(t *testing.T) {
	p, loss := reversible(t)
	set := search(t, p, witness.Options{})
	before := set.Range(loss)
	set.Offer(loss, witness.Upper, []float64{0, 0}, before.Upper/2)
	set.Offer(loss, witness.Upper, []float64{0, 0.8}, 2*before.Upper)
	if set.Range(loss) != before {
		t.Errorf("the range went from %v to %v", before, set.Range(loss))
	}
	set.Offer(loss, witness.Lower, []float64{0, 0}, 0)
	if set.Range(loss).Lower != 0 || !reflect.DeepEqual(set.Scenario(loss, witness.Lower), []float64{0, 0}) {
		t.Errorf("the offer was not kept: %v", set.Range(loss))
	}
}

func TestStoreSharesScenariosAndShowsABrokenBound(t *testing.T) {
	p, loss := reversible(t)
	set := search(t, p, witness.Options{})
	top := set.Range(loss).Upper
	result := &sdk.Result{Columns: []string{"gap"}, Rows: []sdk.Row{
		{Output: loss, Status: sdk.Proved, Upper: top - 1e-13, Values: []float64{7}},
		{Output: loss, Status: sdk.Proved, Upper: top - 1e-8},
	}}
	set.Store(result)
	a, b := result.Rows[0], result.Rows[1]
	if a.Values[0] != 7 || a.Values[2] != a.Upper || !math.IsNaN(b.Values[0]) || b.Values[2] != top || len(result.Witnesses.Scenarios) != 2 {
		t.Errorf("got %+v", result)
	}
}

func TestTightBoundsSaveSolves(t *testing.T) {
	p, _ := randomProblem(2, sdktest.Shape{Buses: 30, Spread: 0.2})
	free := search(t, p, witness.Options{})
	bounds := make([]sdk.Range, len(p.Outputs))
	for k := range bounds {
		bounds[k] = free.Range(k)
	}
	if bounded := search(t, p, witness.Options{Bounds: bounds}); bounded.Solved >= free.Solved {
		t.Errorf("%d solves with bounds, %d without", bounded.Solved, free.Solved)
	}
}

func TestABoxWithNoSolutionHasNoWitnesses(t *testing.T) {
	p, loss := reversible(t)
	p.Inputs[1].Lower, p.Inputs[1].Upper = 50, 60
	set := search(t, p, witness.Options{})
	for _, side := range sides {
		if !math.IsNaN(set.Value(loss, side)) || set.Scenario(loss, side) != nil || set.Unsolved == 0 {
			t.Errorf("got %v after %d failed solves", set.Range(loss), set.Unsolved)
		}
	}
}

func TestSearchStopsWhenCancelled(t *testing.T) {
	p, _ := reversible(t)
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := witness.Search(ctx, p, witness.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}
