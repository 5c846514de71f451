package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// sampler is a method that has the host solve random scenarios.
type sampler struct{}

func (sampler) Describe() sdk.Description {
	return sdk.Description{Name: "sampler", Version: "0.1", Balanced: true, Feeders: true, Features: []sdk.Feature{sdk.ThroughHost}, Options: []sdk.Option{
		{Name: "samples", Type: sdk.IntOption, Default: "100"},
		{Name: "use", Type: sdk.TextOption, Default: "checked", Choices: []string{"values", "states", "checked"},
			Help: "SolveValues, Host.Solve, or both against Newton"},
	}}
}

func (sampler) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	p, samples, use := request.Problem, int(request.Options.Int("samples")), request.Options.Text("use")
	count, random := min(samples, 4096), rand.New(rand.NewPCG(1, 2))
	scenarios := make([][]float64, count)
	for k := range scenarios {
		for _, input := range p.Inputs {
			scenarios[k] = append(scenarios[k], input.Lower+random.Float64()*(input.Upper-input.Lower))
		}
	}
	if use == "checked" {
		scenarios[count/2] = slices.Repeat([]float64{1e6}, len(p.Inputs)) // has no solution
	}
	inputs, values := slices.Concat(scenarios...), make([]float64, count*len(p.Outputs))
	var solutions []sdk.Solution
	var err error
	for done := 0; done < samples && err == nil; done += count {
		if use != "states" {
			err = sdk.SolveValues(ctx, host, count, inputs, values)
		}
		if use != "values" && err == nil {
			solutions, err = host.Solve(ctx, scenarios)
		}
	}
	if err == nil && use == "checked" {
		err = checkAgainstNewton(p, scenarios, values, solutions)
	}
	return &sdk.Result{}, err
}

func checkAgainstNewton(p *sdk.Problem, scenarios [][]float64, values []float64, solutions []sdk.Solution) error {
	newton, err := powerflow.New(p)
	if err != nil {
		return err
	}
	for k, scenario := range scenarios {
		row, solution := values[k*len(p.Outputs):], solutions[k]
		if solved := newton.Solve(scenario) == nil; solved != solution.Converged || solved == math.IsNaN(row[0]) {
			return fmt.Errorf("scenario %d: Newton solved it: %v; the host: %v, with the value %v", k, solved, solution.Converged, row[0])
		} else if !solved {
			continue
		}
		for output := range p.Outputs {
			want := newton.Value(output)
			if !(math.Abs(row[output]-want) <= 1e-4 && math.Abs(solution.Values[output]-want) <= 1e-6) {
				return fmt.Errorf("scenario %d: %s is %v and %v, not %v", k, p.Outputs[output].Label(), row[output], solution.Values[output], want)
			}
		}
		if mismatch := newton.Adopt(scenario, solution.State); !(mismatch <= 1e-8) {
			return fmt.Errorf("scenario %d: the state's mismatch is %v", k, mismatch)
		}
	}
	return nil
}

func TestBothSolveCallbacksAgreeWithNewton(t *testing.T) {
	u := newUser(t)
	u.write("relay.yaml", "version: 1\nnetwork: builtin:case14\nsolver: relay\n")
	for _, network := range []string{"builtin:case14", "builtin:case14 --q-limits", "builtin:ieee13", "relay.yaml"} {
		u.run("run " + network + " --load 30% --method sampler --samples 75 --out out")
	}
}

// BenchmarkSolveCallback gives the scenarios a second that a Go plugin gets, beside Monte Carlo's.
func BenchmarkSolveCallback(b *testing.B) {
	const samples = 2_000_000
	for _, method := range []string{"montecarlo", "sampler --set sampler.use=values", "sampler --set sampler.use=states"} {
		b.Run(method[strings.LastIndexAny(method, "=")+1:], func(b *testing.B) {
			u := newUser(b)
			for b.Loop() {
				u.run("run --load 10% --outputs vm --workers 1 --out out --samples "+strconv.Itoa(samples)+" --method "+method, reference.Path(b, "data/matpower/case118.m"))
			}
			b.ReportMetric(samples*float64(b.N)/b.Elapsed().Seconds(), "scenarios/s")
		})
	}
}
