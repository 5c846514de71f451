package montecarlo

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

func TestDCModelGivesItsOwnOutputsAlone(t *testing.T) {
	p := twoBus(t, 0, 400, sdk.Distribution{})
	p.Outputs = append(p.Outputs, sdk.Output{Quantity: sdk.VA, Element: "2", Index: 1})
	p.Limits = []sdk.Limit{{Output: 0, Lower: 0.95, Upper: inf}, {Output: 1, Lower: -inf, Upper: 300}}
	r := run(t, p, "model=dc; sampler=sobol; samples=4096")
	degrees := -reactance * 180 / math.Pi / 100 // per MW
	if r.Model != "dc" || len(r.Rows) != 2 || r.Rows[1].Output != 2 || !(math.Abs(r.Nominal[2]-100*degrees) <= 1e-9) || !(math.Abs(figure(r, 1, "mean")-200*degrees) <= 0.01) {
		t.Errorf("got %v about %v", r.Rows, r.Nominal)
	}
	if outputs := tableOf(r, "violations").Outputs; fmt.Sprint(outputs) != "[-1 1]" || cell(r, "violations", 1, "probability") != 0.25 {
		t.Errorf("got %v", tableOf(r, "violations"))
	}
}

// Through a solver plugin every sample is solved by the host's Newton, which checks the fast path.
func TestFastPathAgreesWithNewtonOnEveryKindOfInput(t *testing.T) {
	for seed := range uint64(12) {
		rng := rand.New(rand.NewPCG(seed, 1))
		p := sdktest.RandomBalanced(rng, sdktest.Shape{ReactiveLimits: seed%2 == 0})
		sameAsNewton(t, p, "samples=200")
		sameAsNewton(t, sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 5, Stress: 0.332, Spread: 0.075}), "samples=70")
	}
}

func sameAsNewton(t *testing.T, p *sdk.Problem, text string) {
	t.Helper()
	slow := *p
	slow.Solver = "newton"
	if got, want := run(t, p, text), run(t, &slow, text); len(got.Rows) != len(p.Outputs) || !sameFigures(got, want) {
		t.Errorf("got %v, and by Newton %v", got.Rows, want.Rows)
	}
}

func sameFigures(a, b *sdk.Result) bool {
	figures := func(r sdk.Row) []float64 { return []float64{r.Lower, r.Upper, r.Values[0], r.Values[1]} }
	return slices.EqualFunc(a.Rows, b.Rows, func(a, b sdk.Row) bool { return floats.EqualApprox(figures(a), figures(b), 1e-4) })
}

// controlled is a host that runs the control loop in each scenario.
type controlled struct {
	*sdktest.Host
	solver  *powerflow.Solver
	outputs int
}

func (h controlled) Solve(_ context.Context, scenarios [][]float64) ([]sdk.Solution, error) {
	solutions := make([]sdk.Solution, len(scenarios))
	for k, scenario := range scenarios {
		if h.solver.SolveControlled(scenario) == nil {
			solutions[k] = sdk.Solution{Converged: true, Values: make([]float64, h.outputs)}
			h.solver.Values(solutions[k].Values)
		}
	}
	return solutions, nil
}

func TestActiveControlsActInEachSample(t *testing.T) {
	acted := 0
	for seed := range uint64(20) {
		p := sdktest.RandomFeeder(rand.New(rand.NewPCG(seed, 2)), sdktest.Shape{Buses: 6, Stress: 0.614, Spread: 0.12})
		solver, err := powerflow.New(p)
		if err != nil {
			t.Fatal(err)
		}
		slow := *p
		slow.Solver = "controlled"
		want := runRequest(t, sdk.Request{Problem: &slow, Options: options("samples=50")}, controlled{sdktest.NewHost(p), solver, len(p.Outputs)})
		got := run(t, p, "samples=50; controls=active")
		if got.Model != "controls" || !sameFigures(got, want) {
			t.Errorf("seed %d: got %v, want %v", seed, got.Rows, want.Rows)
		}
		if !sameFigures(got, run(t, p, "samples=50")) {
			acted++
		}
	}
	if acted == 0 {
		t.Error("no control ever acted")
	}
}
