package conformance_test

import (
	"context"
	"errors"
	"os"
	"strings"
	"testing"
	"time"

	"github.com/gridhull/gridhull/core/internal/author/conformance"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/plugin"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// The test binary is also the plugins under test.
func TestMain(m *testing.M) {
	process.ServeStock([]sdk.Method{linear{}})
	if flaw, isSolver := os.LookupEnv("TEST_SOLVER"); isSolver {
		plugin.ServeSolver(newton{flaw})
		return
	}
	m.Run()
}

// linear gives the linearised range of a few outputs, with the flaw that an option names.
type linear struct{}

func (linear) Describe() sdk.Description {
	return sdk.Description{
		Name: "linear", Version: "1", Summary: "the linearised range", Balanced: true, Feeders: true, Bounds: true,
		Options: []sdk.Option{
			{Name: "flaw", Type: sdk.TextOption, Help: "what to get wrong"},
			{Name: "fast", Type: sdk.BoolOption, Default: "false", Help: "a choice to try"},
		},
	}
}

func (linear) Run(_ context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	p, flaw := request.Problem, request.Options.Text("flaw")
	result, err := linearise(p)
	if err != nil {
		return nil, err
	}
	for k := range result.Rows {
		switch row := &result.Rows[k]; flaw {
		case "proved":
			row.Status = sdk.Proved
		case "wide":
			row.Status, row.Lower, row.Upper = sdk.Proved, -1e6, 1e6
		case "workers":
			row.Upper += 1e-12 * float64(request.Workers)
		case "witness":
			row.Values[0], row.LowerWitness = row.Lower, 1
		}
	}
	switch {
	case flaw == "choice" && request.Options.Bool("fast"):
		panic("not written yet")
	case flaw == "declines":
		return nil, errors.New("never")
	case flaw == "deaf" && strings.Contains(p.Name, "large"):
		host.Progress("sleeping", 0, 1)
		time.Sleep(2500 * time.Millisecond)
	}
	return result, nil
}

func linearise(p *sdk.Problem) (*sdk.Result, error) {
	solver, err := powerflow.New(p)
	if err != nil {
		return nil, err
	}
	result, gradient, corner := &sdk.Result{Columns: []string{sdk.AttainedLower}}, make([]float64, len(p.Inputs)), make([]float64, len(p.Inputs))
	for j, output := range p.Outputs[:min(len(p.Outputs), 5)] {
		if err := solver.Gradient(j, gradient); err != nil {
			return nil, err
		}
		row := sdk.Row{Output: j, Status: sdk.Estimate, Lower: output.Nominal, Upper: output.Nominal, Values: []float64{0}}
		for k, input := range p.Inputs {
			down, up := gradient[k]*(input.Lower-input.Nominal), gradient[k]*(input.Upper-input.Nominal)
			row.Lower, row.Upper, corner[k] = row.Lower+min(down, up), row.Upper+max(down, up), input.Lower
		}
		result.Rows = append(result.Rows, row)
	}
	result.Witnesses.Add(result.Witnesses.AddBox(p.Box()), corner)
	return result, nil
}

// newton is a solver that is sound, or slightly off.
type newton struct{ flaw string }

func (newton) Describe() sdk.Description {
	return sdk.Description{Name: "newton", Version: "1", Summary: "Newton again", Balanced: true, Feeders: true}
}

func (n newton) Solve(_ context.Context, p *sdk.Problem, scenarios [][]float64) ([]sdk.Solution, error) {
	solver, err := powerflow.New(p)
	if err != nil || len(scenarios) > 100 {
		return nil, errors.Join(err, errors.New("too many"))
	}
	solutions := make([]sdk.Solution, len(scenarios))
	for k, scenario := range scenarios {
		if solver.Solve(scenario) != nil {
			continue
		}
		solutions[k] = sdk.Solution{Converged: true, State: solver.State()}
		switch n.flaw {
		case "loose":
			solutions[k].State.Voltages[1] += 1e-5
		case "order":
			solutions[k].State.Voltages[1] += complex(1e-15*float64(k), 0)
		}
	}
	return solutions, nil
}

// expect checks a plugin, and wants the named check, if any, to be the only one that fails.
func expect(t *testing.T, program process.Program, options sdk.Options, failing, detail string) {
	t.Helper()
	settings := conformance.Settings{Options: options, Problems: 1, Seed: 1, Timeout: time.Minute}
	var all string
	failures, err := conformance.Check(t.Context(), program, settings, func(f conformance.Finding) {
		if all += f.Detail + "\n"; (f.Outcome == conformance.Failed) != (f.Check == failing) {
			t.Errorf("%s: %s: %s", f.Check, f.Outcome, f.Detail)
		}
	})
	if err != nil || (failures == 0) != (failing == "") || !strings.Contains(all, detail) {
		t.Errorf("%d failures and the error %v; want %q in\n%s", failures, err, detail, all)
	}
}

func TestEachFlawOfAMethodFailsItsOwnCheck(t *testing.T) {
	for _, c := range []struct{ flaw, failing, detail string }{
		{"none", "", "no row claims a proof"},
		{"wide", "", "rows hold in"},
		{"proved", "proved bounds", "in the scenario\n  load_"},
		{"workers", "workers", "with workers: 2"},
		{"witness", "witnesses", "its witness gives"},
		{"choice", "options", "with fast=true"},
		{"declines", "results", "answered no problem"},
		{"deaf", "cancellation", "was killed"},
	} {
		t.Run(c.flaw, func(t *testing.T) {
			t.Parallel()
			expect(t, process.Program{Name: "linear", Stock: linear{}}, sdk.Options{"flaw": c.flaw}, c.failing, c.detail)
		})
	}
}

func TestASolverMustSatisfyTheEquationsInAnyOrder(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	for _, c := range []struct{ name, flaw, failing, detail string }{
		{"newton", "", "", "on 2 of 2"},
		{"newton", "loose", "solutions", "has a mismatch"},
		{"newton", "order", "solutions", "change with the order"},
		{"other", "", "description", "must be named gridhull-plugin-newton"},
	} {
		t.Setenv("TEST_SOLVER", c.flaw)
		expect(t, process.Program{Name: c.name, Path: self}, nil, c.failing, c.detail)
	}
}
