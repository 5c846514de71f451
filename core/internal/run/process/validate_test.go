package process

import (
	"math"
	"testing"

	"github.com/gridhull/gridhull/sdk"
)

func soundResult() *sdk.Result {
	result := &sdk.Result{
		Columns: []string{sdk.AttainedLower},
		Rows: []sdk.Row{
			{Status: sdk.Proved, Lower: math.Inf(-1), Upper: 1, Values: []float64{math.NaN()}, LowerWitness: 1},
			{Status: sdk.Unproved, Lower: math.NaN(), Values: []float64{0}},
		},
		Tables: []sdk.Table{{Name: "ranks", Outputs: []int{0, -1}, Columns: []sdk.Column{
			{Name: "rank", Numbers: []float64{1, 2}}, {Name: "input", Texts: []string{"a", "b"}},
		}}},
	}
	result.Witnesses.Add(result.Witnesses.AddBox(smallProblem().Box()), []float64{0.5})
	return result
}

func TestAnInvalidResultIsRefused(t *testing.T) {
	files := []string{"samples.csv"}
	if err := checkResult(soundResult(), act(""), files); err != nil {
		t.Fatal(err)
	}
	for want, spoil := range map[string]func(*sdk.Result){
		"NaN":                    func(r *sdk.Result) { r.Rows[0].Upper = math.NaN() },
		"crossed":                func(r *sdk.Result) { r.Rows[0].Lower = 2 },
		"hold no number":         func(r *sdk.Result) { r.Rows[0].Upper = math.Inf(-1) },
		"unknown output 1":       func(r *sdk.Result) { r.Rows[1].Output = 1 },
		"unknown output -1":      func(r *sdk.Result) { r.Rows[1].Output = -1 },
		"unknown status":         func(r *sdk.Result) { r.Rows[0].Status = "certain" },
		"0 values for 1 columns": func(r *sdk.Result) { r.Rows[1].Values = nil },
		`"Lower" is empty or`:    func(r *sdk.Result) { r.Columns[0] = "Lower" },
		"proved share":           func(r *sdk.Result) { r.ProvedShare = math.NaN() },
		"come together":          func(r *sdk.Result) { r.Model = "dc" },
		"2 nominal values":       func(r *sdk.Result) { r.Nominal = []float64{1, 2} },
		"witnesses 1 and 2":      func(r *sdk.Result) { r.Rows[0].UpperWitness = 2 },
		"in box 3":               func(r *sdk.Result) { r.Witnesses.Scenarios[0].Box = 3 },
		"a value to each":        func(r *sdk.Result) { r.Witnesses.Scenarios[0].Upper = nil },
		"unknown input":          func(r *sdk.Result) { r.Witnesses.Scenarios[0].Inputs[0] = 1 },
		"outside its box":        func(r *sdk.Result) { r.Witnesses.Scenarios[0].Values[0] = 1.01 },
		"beyond the range":       func(r *sdk.Result) { r.Witnesses.Boxes[0].Ranges[0].Upper = 2 },
		"only a feeder's":        func(r *sdk.Result) { r.Witnesses.Scenarios[0].Position = &sdk.Position{} },
		"0 ranges":               func(r *sdk.Result) { r.Witnesses.Boxes[0].Ranges = nil },
		"../ranks":               func(r *sdk.Result) { r.Tables[0].Name = "../ranks" },
		`"Samples.csv" is taken`: func(r *sdk.Result) { r.Tables[0].Name = "Samples" },
		`"ranks.csv" is taken`:   func(r *sdk.Result) { r.Tables = append(r.Tables, r.Tables[0]) },
		"1 cells for 2 rows":     func(r *sdk.Result) { r.Tables[0].Columns[1].Texts = []string{"a"} },
		"both numbers and texts": func(r *sdk.Result) { r.Tables[0].Columns[1].Numbers = []float64{1} },
		"unknown output 9":       func(r *sdk.Result) { r.Tables[0].Outputs[0] = 9 },
		`"phase" is empty or`:    func(r *sdk.Result) { r.Tables[0].Columns[0].Name = "phase" },
	} {
		result := soundResult()
		spoil(result)
		wantError(t, checkResult(result, act(""), files), want)
	}
}

func TestAPositionMustBeOneThatTheControlsCanTake(t *testing.T) {
	problem := &sdk.Problem{Feeder: &sdk.Feeder{
		Elements: []sdk.Element{{Nodes: []int{0}, Conductors: 1, Phases: 1}},
		Controls: sdk.Controls{Capacitors: []sdk.CapacitorControl{{Name: "bank", Steps: [][]complex128{{0}, {1i}}, Reads: sdk.ReadsReactive}}},
	}}
	closed := &sdk.Position{Closed: []int{1}}
	wantError(t, positionChecker(problem)(closed), "the controls are fixed")
	problem.ActiveControls = true
	if err := positionChecker(problem)(closed); err != nil {
		t.Error(err)
	}
	wantError(t, positionChecker(problem)(&sdk.Position{Closed: []int{2}}), "bank cannot have 2 steps closed")
	wantError(t, positionChecker(problem)(&sdk.Position{Taps: []float64{1}}), "another number of controls")
}

func TestAWrongDescriptionIsRefused(t *testing.T) {
	with := func(options ...sdk.Option) sdk.Description {
		return sdk.Description{Name: "a", Balanced: true, Options: options}
	}
	for want, description := range map[string]sdk.Description{
		`its name is "a/b"`: {Name: "a/b", Balanced: true},
		"takes neither":     {Name: "a"},
		`name is "x.y"`:     with(sdk.Option{Name: "x.y", Type: sdk.IntOption}),
		`type "float"`:      with(sdk.Option{Name: "x", Type: "float"}),
		"two options":       with(sdk.Option{Name: "x", Type: sdk.IntOption}, sdk.Option{Name: "X", Type: sdk.IntOption}),
		"default of option": with(sdk.Option{Name: "x", Type: sdk.IntOption, Default: "many"}),
	} {
		wantError(t, checkDescription(description), want)
	}
}

func TestInvalidSolutionsAreRefused(t *testing.T) {
	wantError(t, checkSolutions(nil, smallProblem(), 2), "0 for 2 scenarios")
	wantError(t, checkSolutions([]sdk.Solution{{}, {Converged: true}}, smallProblem(), 2), "solution 1 has 0 voltages for 1 nodes")
}
