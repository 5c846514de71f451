package montecarlo

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

var inf = math.Inf(1)

// options reads "name=value" pairs, separated by semicolons.
func options(text string) sdk.Options {
	o := sdk.Options{}
	for pair := range strings.SplitSeq(text, ";") {
		if name, value, found := strings.Cut(pair, "="); found {
			o[strings.TrimSpace(name)] = value
		}
	}
	return o
}

func runRequest(tb testing.TB, request sdk.Request, host sdk.Host) *sdk.Result {
	tb.Helper()
	result, err := New().Run(tb.Context(), &request, host)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func run(tb testing.TB, p *sdk.Problem, text string) *sdk.Result {
	tb.Helper()
	return runRequest(tb, sdk.Request{Problem: p, Options: options(text), Workers: 1}, sdktest.NewHost(p))
}

// The two-bus network feeds a load of P MW at unity power factor through a reactance, on 100 MVA.
const reactance = 0.2

// voltageAt and loadAt are its closed form, V⁴ - V² + (x·P)² = 0. Beyond 250 MW there is no solution.
func voltageAt(load float64) float64 {
	drop := reactance * load / 100
	return math.Sqrt((1 + math.Sqrt(1-4*drop*drop)) / 2)
}
func loadAt(voltage float64) float64 {
	return 100 * voltage * math.Sqrt(1-voltage*voltage) / reactance
}

// twoBus has the load's voltage as output 0, and the flow, which equals the load, as output 1.
func twoBus(tb testing.TB, lower, upper float64, distribution sdk.Distribution) *sdk.Problem {
	tb.Helper()
	p := &sdk.Problem{
		BaseMVA: 100,
		Balanced: &sdk.Balanced{
			Buses:      []sdk.Bus{{Name: "1", Type: sdk.Slack, Voltage: 1}, {Name: "2", Type: sdk.PQ, Load: 1, Voltage: 1}},
			Branches:   []sdk.Branch{{Name: "1", From: 0, To: 1, X: reactance, Tap: 1}},
			Generators: []sdk.Generator{{Name: "1", PMin: -inf, PMax: inf, QMin: -inf, QMax: inf}},
		},
		Inputs: []sdk.Input{{
			Name: "load", Nominal: 100, Lower: lower, Upper: upper, Distribution: distribution,
			Effects: []sdk.Effect{{Target: sdk.LoadP, Index: 1, Gain: 0.01}},
		}},
		Outputs: []sdk.Output{{Quantity: sdk.VM, Element: "2", Index: 1}, {Quantity: sdk.PFrom, Element: "1"}},
	}
	if err := powerflow.Assemble(p); err != nil {
		tb.Fatal(err)
	}
	return p
}

func normalLoad(mean, deviation float64) sdk.Distribution {
	return sdk.Distribution{Kind: sdk.Normal, Parameters: []float64{mean, deviation}}
}

func tail(z float64) float64 { return math.Erfc(z/math.Sqrt2) / 2 }

// formula is a host whose solver plugin computes a function of the inputs as the only output.
type formula struct {
	*sdktest.Host
	problem *sdk.Problem
	f       func(x []float64) float64
}

func newFormula(inputs int, each sdk.Input, f func(x []float64) float64) formula {
	p := &sdk.Problem{Solver: "formula", Outputs: []sdk.Output{{Quantity: sdk.PLoss, Element: "total"}}}
	for k := range inputs {
		each.Name = fmt.Sprint("x", k+1)
		p.Inputs = append(p.Inputs, each)
	}
	return formula{sdktest.NewHost(p), p, f}
}

func (h formula) Solve(_ context.Context, scenarios [][]float64) ([]sdk.Solution, error) {
	solutions := make([]sdk.Solution, len(scenarios))
	for k, scenario := range scenarios {
		value := h.f(scenario)
		solutions[k] = sdk.Solution{Converged: !math.IsNaN(value), Values: []float64{value}}
	}
	return solutions, nil
}

func (h formula) run(tb testing.TB, text string) *sdk.Result {
	tb.Helper()
	return runRequest(tb, sdk.Request{Problem: h.problem, Options: options(text), Workers: 1}, h)
}

func figure(r *sdk.Result, row int, name string) float64 {
	return r.Rows[row].Values[slices.Index(r.Columns, name)]
}

func tableOf(r *sdk.Result, name string) sdk.Table {
	return r.Tables[slices.IndexFunc(r.Tables, func(t sdk.Table) bool { return t.Name == name })]
}

func columnOf(r *sdk.Result, table, name string) sdk.Column {
	columns := tableOf(r, table).Columns
	return columns[slices.IndexFunc(columns, func(c sdk.Column) bool { return c.Name == name })]
}

func cell(r *sdk.Result, table string, row int, name string) float64 {
	return columnOf(r, table, name).Numbers[row]
}

// interval returns a table's column with its _lower and _upper.
func interval(r *sdk.Result, table string, row int, name string) chance {
	return chance{cell(r, table, row, name), cell(r, table, row, name+"_lower"), cell(r, table, row, name+"_upper")}
}

func (c chance) holds(truth float64) bool { return c.lower <= truth && truth <= c.upper }

func mentions(texts []string, part string) bool {
	return strings.Contains(strings.Join(texts, "\n"), part)
}
