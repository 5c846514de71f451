// Package fuzzy is the fuzzy power flow: for inputs such as "about 50 MW, surely between 40 and 60" it
// gives each output's range at several levels of membership. It imports the public SDK alone.
package fuzzy

import (
	"context"
	"fmt"
	"math"

	"github.com/gridhull/gridhull/plugins/fuzzy/internal/dc"
	"github.com/gridhull/gridhull/plugins/fuzzy/internal/number"
	"github.com/gridhull/gridhull/sdk"
)

const name = "fuzzy"

// New returns the method.
func New() sdk.Method { return method{} }

type method struct{}

func (method) Describe() sdk.Description {
	return sdk.Description{
		Name:     name,
		Version:  "1.0.0",
		Summary:  "Alpha-cuts for fuzzy inputs, with the possibility and necessity of each violation",
		Balanced: true,
		Feeders:  true,
		// The AC model leaves the network to another method, and the DC model checks what it is given.
		Features: []sdk.Feature{sdk.ThroughHost},
		Options: []sdk.Option{
			{Name: "levels", Type: sdk.IntOption, Default: "11", Range: &sdk.Range{Lower: 2, Upper: 1001},
				Help: "how many even levels of alpha, from 0 to 1"},
			{Name: "model", Type: sdk.TextOption, Default: "ac", Choices: []string{"ac", "dc"},
				Help: "ac bounds each cut with another method; dc is the linear model"},
			{Name: "using", Type: sdk.MethodOption,
				Help: "ac: the method that bounds each cut (default: affine, or tpcim on a three-phase network)"},
			{Name: "refine", Type: sdk.ShareOption, Range: &sdk.Range{Upper: 0.99},
				Help: "ac: that method's option refine"},
			{Name: "with", Type: sdk.TextOption,
				Help: `ac: further options of that method, as in "budget=50; arithmetic=affine"`},
			{Name: "form", Type: sdk.TextOption, Default: "independent", Choices: []string{"independent", "dependent"},
				Help: "dc: independent is the exact range; dependent subtracts fuzzy angles, as an estimate"},
			{Name: "dependent", Type: sdk.ListOption,
				Help: `dc: sets of inputs that rise and fall together, as in "gen 2 p + load 2 p, load 3 p + load 4 p"`},
			{Name: "slack", Type: sdk.TextOption, Default: "unlimited", Choices: []string{"unlimited", "limited"},
				Help: "dc: limited passes what the slack cannot absorb to generators with room"},
		},
	}
}

// dcModel says what the DC model understands. It has no reactive power for a control to act on.
var dcModel = sdk.Description{Features: []sdk.Feature{sdk.BusLoadLaws, sdk.BranchShunts, sdk.RatedCurrents, sdk.ActiveControls}}

// Check refuses shapes that are not fuzzy numbers, and options that do not fit the model or the inputs.
func (method) Check(request *sdk.Request) error {
	s, err := readSettings(request)
	if lacking := dcModel.Lacks(request.Problem); err == nil && s.dc != nil && len(lacking) > 0 {
		return fmt.Errorf("the DC model does not have %s; use model: ac", lacking[0].Describe())
	}
	return err
}

func (method) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	s, err := readSettings(request)
	if err != nil {
		return nil, err
	}
	solve := solveAC
	if s.dc != nil {
		solve = solveDC
	}
	a, err := solve(ctx, request.Problem, s, host)
	if err != nil {
		return nil, err
	}
	return a.finish(request.Problem), nil
}

// answer is a result in the making.
type answer struct {
	sdk.Result
	alphas []float64
	cuts   [][]cut // by output, then by level; nil for an output that is left out
}

// cut is one output at one level.
type cut struct {
	status sdk.Status
	bounds sdk.Range
	// The output is known to go as low as reached.Lower and as high as reached.Upper; NaN if unknown.
	reached                    sdk.Range
	lowerWitness, upperWitness int
}

var unknown = sdk.Range{Lower: math.NaN(), Upper: math.NaN()}

func (a *answer) finish(p *sdk.Problem) *sdk.Result {
	count := 0
	for _, cuts := range a.cuts {
		count += len(cuts)
	}
	a.Rows = make([]sdk.Row, 0, count)
	for output, cuts := range a.cuts {
		for level, c := range cuts {
			values := []float64{a.alphas[level]}
			if len(a.Columns) > 1 {
				values = append(values, c.reached.Lower, c.reached.Upper)
			}
			a.Rows = append(a.Rows, sdk.Row{
				Output: output, Status: c.status, Lower: c.bounds.Lower, Upper: c.bounds.Upper,
				Values: values, LowerWitness: c.lowerWitness, UpperWitness: c.upperWitness,
			})
		}
	}
	for _, table := range []sdk.Table{a.centroids(), a.possibilities(p.Limits)} {
		if len(table.Outputs) > 0 {
			a.Tables = append(a.Tables, table)
		}
	}
	result := a.Result
	return &result
}

func solveDC(ctx context.Context, p *sdk.Problem, s settings, host sdk.Host) (*answer, error) {
	s.dc.Progress = func(done, total int) { host.Progress("sensitivities", done, total) }
	outputs, warnings, err := dc.Solve(ctx, p, s.inputs, *s.dc)
	if err != nil {
		return nil, err
	}
	if p.Balanced.ReactiveLimits || p.ActiveControls {
		warnings = append(warnings, "the DC model has no reactive power, so this step ignores the reactive limits")
	}
	a := &answer{alphas: s.alphas, cuts: make([][]cut, len(p.Outputs))}
	a.Columns, a.Model, a.Warnings = []string{sdk.Alpha}, "dc", warnings
	if s.dc.LimitedSlack { // other equations, which the plain DC model's samples must not be held against
		a.Model = "dc with a limited slack"
	}
	a.Notes = []string{"The cuts are estimates for the DC model: the dependent subtraction can miss values that occur."}
	if s.dc.Exact() {
		a.Notes = []string{"The cuts are the exact ranges of the DC model. They prove nothing about the AC equations."}
	}
	if left := len(p.Outputs) - len(outputs); left > 0 {
		a.Notes = append(a.Notes, fmt.Sprintf("The DC model has no voltage magnitudes, reactive power or losses, so %d outputs are left out.", left))
	}
	a.Nominal = make([]float64, len(p.Outputs))
	for k := range a.Nominal {
		a.Nominal[k] = math.NaN()
	}
	for _, output := range outputs {
		a.Nominal[output.Index] = output.Nominal
		a.cuts[output.Index] = cutsOf(output.Value, output.Excess, s.dc.Exact())
	}
	return a, nil
}

func cutsOf(value number.Number, excess float64, exact bool) []cut {
	cuts := make([]cut, len(value.Cuts))
	for level, c := range value.Cuts {
		cuts[level] = cut{status: sdk.Estimate, bounds: sdk.Range{Lower: c.Lo, Upper: c.Hi}, reached: unknown}
		if exact {
			cuts[level].status, cuts[level].reached = sdk.Proved, sdk.Range{Lower: c.Lo + excess, Upper: c.Hi - excess}
		}
	}
	return cuts
}
