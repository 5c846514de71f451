package published_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/plugins/interval"
	"github.com/gridhull/gridhull/plugins/interval/internal/published"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

func load(t *testing.T, args ...string) *sdk.Problem {
	t.Helper()
	p, err := core.LoadProblem(args...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func run(t *testing.T, p *sdk.Problem, options sdk.Options) *sdk.Result {
	t.Helper()
	result, err := published.Run(t.Context(), &sdk.Request{Problem: p, Options: options})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func place(p *sdk.Problem, label string) int {
	return slices.IndexFunc(p.Outputs, func(o sdk.Output) bool { return o.Label() == label })
}

// figure is a pair of bounds that a paper prints, with how near ours must come.
type figure struct {
	label                   string
	lower, upper, tolerance float64
}

func wantFigures(t *testing.T, p *sdk.Problem, options sdk.Options, figures ...figure) {
	t.Helper()
	result := run(t, p, options)
	for _, f := range figures {
		row := result.Rows[place(p, f.label)]
		t.Logf("%s: ours [%.8g, %.8g], the paper's [%v, %v]", f.label, row.Lower, row.Upper, f.lower, f.upper)
		if row.Status != sdk.Estimate || !(math.Abs(row.Lower-f.lower) <= f.tolerance && math.Abs(row.Upper-f.upper) <= f.tolerance) {
			t.Errorf("%s is %s [%v, %v], want [%v, %v]", f.label, row.Status, row.Lower, row.Upper, f.lower, f.upper)
		}
	}
}

const radian = 180 / math.Pi

func TestNogueirasWorkedExample(t *testing.T) {
	wantFigures(t, load(t, "builtin:nogueira3"), nil,
		figure{"vm 2", 0.99871394, 0.99871394, 5e-9}, figure{"vm 3", 0.99829776, 0.99829776, 5e-9},
		figure{"va 2", -0.00201589 * radian, -0.00201589 * radian, 5e-9 * radian}, figure{"va 3", -0.0031312 * radian, -0.0031312 * radian, 5e-8 * radian})
	p := load(t, "builtin:nogueira3", "--load", "5%")
	// The paper's increments lack their factor of 1e-5.
	wantFigures(t, p, nil, figure{"vm 2", 0.99871394 - 6.454e-5, 0.99871394 + 6.454e-5, 1e-8}, figure{"vm 3", 0.99829776 - 8.541e-5, 0.99829776 + 8.541e-5, 1e-8})
	for _, row := range run(t, p, sdk.Options{"mismatch": "midpoint"}).Rows {
		if output := p.Outputs[row.Output]; output.Quantity == sdk.VM && (!(row.Upper-row.Lower <= 2e-7) || !(math.Abs(row.Lower-output.Nominal) <= 2e-7)) {
			t.Errorf("the midpoint of the mismatch leaves %s at %+v, where the paper's collapses to 2e-7", output.Label(), row)
		}
	}
}

// The paper's networks differ a little from the published ones, which moves its nominal voltages by up
// to 3e-5, and it cuts its figures off at five decimals.
func TestNogueirasTables(t *testing.T) {
	const tolerance = 4e-5
	wantFigures(t, load(t, "builtin:case69", "--load", "5%"), nil,
		figure{"vm 54", 0.96985, 0.97296, tolerance}, figure{"vm 63", 0.90679, 0.91652, 1e-5}, figure{"vm 65", 0.90416, 0.91416, tolerance},
		figure{"va 54", 0.12409, 0.26530, 1e-4}, figure{"va 63", 0.90650, 1.34402, 1e-4})
	wantFigures(t, load(t, "builtin:nogueira34", "--load", "5%"), nil,
		figure{"vm 5", 0.97479, 0.97729, tolerance}, figure{"vm 23", 0.94318, 0.94885, tolerance}, figure{"vm 27", 0.93861, 0.94474, tolerance})
}

func TestRayAndRalhansTables(t *testing.T) {
	ray := sdk.Options{"paper": "ray"}
	wantFigures(t, load(t, "builtin:ray3"), ray, figure{"vm 2", 0.97168, 0.97168, 5e-6},
		figure{"p_gen 1", 218.42, 218.42, 0.005}, figure{"q_gen 1", 140.85, 140.85, 0.005}, figure{"q_gen 3", 146.17, 146.17, 0.01})
	// Table IV is rounded outward. Its Q at bus 3 is left out: it is 0.58 pu wider either way, which is
	// what taking δ₃ - δ₃ in eq. 8 as a difference of independent intervals adds.
	wantFigures(t, load(t, "builtin:ray3", "--load", "10%", "--gen", "10%"), ray,
		figure{"vm 2", 0.9637, 0.9797, 1e-4}, figure{"va 2", -3.5040, -1.8889, 1e-4}, figure{"va 3", -1.0924, 0.0948, 1e-4},
		figure{"p_gen 1", 147.36, 289.30, 0.01}, figure{"q_gen 1", 100.08, 182.17, 0.01})
}

func TestRayAndRalhansLargerCasesContract(t *testing.T) {
	for network, spread := range map[string]string{"case14": "10%", "case_ieee30": "10%", "case57": "20%"} {
		args := []string{"builtin:" + network, "--load", spread, "--gen", spread}
		fixed, varied := run(t, load(t, args...), nil), run(t, load(t, append(args, "--line", "2%")...), nil)
		if !strings.Contains(fixed.Notes[0], "Nogueira") || !strings.Contains(varied.Notes[0], "Ray") {
			t.Errorf("%s was run by %q and %q", network, fixed.Notes[0], varied.Notes[0])
		}
		for k, row := range varied.Rows {
			if row.Status != sdk.Estimate || !(row.Lower <= fixed.Rows[k].Lower+1e-9) || !(row.Upper >= fixed.Rows[k].Upper-1e-9) {
				t.Fatalf("%s: uncertain lines give %+v, and fixed ones %+v: %q", network, row, fixed.Rows[k], varied.Warnings)
			}
		}
	}
}

func TestLinesTooUncertainToContractGiveNoBounds(t *testing.T) {
	result := run(t, load(t, "builtin:case14", "--line", "50%"), nil)
	if result.Rows[0].Status != sdk.Unproved || len(result.Warnings) != 1 {
		t.Errorf("got %+v with warnings %q", result.Rows[0], result.Warnings)
	}
}

// In a tiny box the equations are linear, so the voltages' bounds are the true range, and the powers' hold it.
func TestATinyBoxGivesTheLinearisedRangeOnAnyNetwork(t *testing.T) {
	targets := []sdk.Target{sdk.LoadP, sdk.LoadQ, sdk.GenP, sdk.GenQ, sdk.BranchR, sdk.BranchX, sdk.BranchB}
	for seed := range uint64(100) {
		p := sdktest.RandomBalanced(rand.New(rand.NewPCG(seed, 1)), sdktest.Shape{Spread: 1e-5, Targets: targets[:4+3*(seed%2)]})
		if published.Check(&sdk.Request{Problem: p}) != nil {
			continue // a distributed slack
		}
		solver, err := powerflow.New(p)
		if err != nil {
			t.Fatal(err)
		}
		gradient := make([]float64, len(p.Inputs))
		for k, row := range run(t, p, nil).Rows {
			if err := solver.Gradient(k, gradient); err != nil {
				t.Fatal(err)
			}
			output := p.Outputs[k]
			lower, upper := output.Nominal, output.Nominal
			for j, input := range p.Inputs {
				a, b := gradient[j]*(input.Lower-input.Nominal), gradient[j]*(input.Upper-input.Nominal)
				lower, upper = lower+min(a, b), upper+max(a, b)
			}
			slack := 1e-3*(row.Upper-row.Lower) + 1e-7
			sharp := seed%2 == 0 && (output.Quantity == sdk.VM || output.Quantity == sdk.VA)
			if !(row.Lower <= lower+slack) || !(row.Upper >= upper-slack) || sharp && !(row.Upper-row.Lower <= upper-lower+slack) {
				t.Fatalf("seed %d: %s is [%v, %v], and its linearised range [%v, %v]", seed, output.Label(), row.Lower, row.Upper, lower, upper)
			}
		}
	}
}

func TestWhatThePapersDoNotCoverIsRefused(t *testing.T) {
	for want, edit := range map[string]func(*sdk.Request){
		"reactive limits":       func(r *sdk.Request) { r.Problem.Balanced.ReactiveLimits = true },
		"distributed slack":     func(r *sdk.Request) { r.Problem.Balanced.Generators[0].Participation = 1 },
		"not input":             func(r *sdk.Request) { r.Problem.Inputs[0].Effects[0].Target = sdk.BranchTap },
		"use paper: ray":        func(r *sdk.Request) { r.Options["paper"] = "nogueira" },
		"mismatch: midpoint":    func(r *sdk.Request) { r.Options["mismatch"] = "midpoint" },
		"at most 6000 unknowns": func(r *sdk.Request) { r.Problem.Jacobian.Unknowns = make([]sdk.Variable, 6001) },
	} {
		request := &sdk.Request{Problem: load(t, "builtin:ray3", "--load", "1%", "--line", "1%"), Options: sdk.Options{}}
		edit(request)
		if _, err := published.Run(t.Context(), request); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestThePublishedFormMissesAStateThatTheRigorousOneHolds(t *testing.T) {
	p := load(t, "builtin:case69", "--load", "5%", "--outputs", "vm")
	heaviest, output := p.NominalScenario(), place(p, "vm 63")
	for k, input := range p.Inputs {
		heaviest[k] = input.Upper
	}
	solver, err := powerflow.New(p)
	if err == nil {
		err = solver.Solve(heaviest)
	}
	if err != nil {
		t.Fatal(err)
	}
	attained := solver.Value(output)
	if !(math.Abs(attained-0.90677) <= 5e-6) {
		t.Errorf("bus 63 reaches %v, want 0.90677", attained)
	}
	for form, want := range map[string]sdk.Status{"published": sdk.Estimate, "rigorous": sdk.Proved} {
		result, err := sdktest.Run(t.Context(), interval.New(), p, sdk.Options{"form": form})
		if err != nil {
			t.Fatal(err)
		}
		if row := result.Rows[output]; row.Status != want || (row.Lower <= attained) != (want == sdk.Proved) {
			t.Errorf("the %s form gives %+v, where %v is attained", form, row, attained)
		}
	}
}
