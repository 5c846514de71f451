package verdict

import (
	"math"
	"testing"

	"github.com/gridhull/gridhull/sdk"
)

var none = math.NaN()

func oneVoltage(nominal float64) *sdk.Problem {
	return &sdk.Problem{
		Inputs:  []sdk.Input{{Nominal: 1, Lower: 0, Upper: 2}},
		Outputs: []sdk.Output{{Quantity: sdk.VM, Element: "1", Nominal: nominal}},
		Limits:  []sdk.Limit{{Lower: 0.95, Upper: 1.05}},
	}
}

func oneRow(model string, status sdk.Status, lower, upper, attainedLower, alpha float64) *sdk.Result {
	row := sdk.Row{Status: status, Lower: lower, Upper: upper, Values: []float64{attainedLower, alpha}}
	if !math.IsNaN(attainedLower) {
		row.LowerWitness = 1
	}
	return &sdk.Result{Model: model, Columns: []string{sdk.AttainedLower, sdk.Alpha}, Rows: []sdk.Row{row}}
}

func TestOnlyAProofIsSafeAndOnlyAScenarioViolates(t *testing.T) {
	for name, c := range map[string]struct {
		nominal  float64
		result   *sdk.Result
		narrowed bool
		kind     Kind
		evidence Evidence
	}{
		"proved inside":        {1, oneRow("", sdk.Proved, 0.95, 1.05, 0.96, none), false, Safe, ""},
		"proved across":        {1, oneRow("", sdk.Proved, 0.94, 1.01, 0.951, none), false, Undecided, ""},
		"one ulp across":       {1, oneRow("", sdk.Proved, math.Nextafter(0.95, 0), 1, 0.95-1e-12, none), false, Undecided, ""},
		"a witness beyond":     {1, oneRow("", sdk.Proved, 0.94, 1.01, 0.949, none), false, Violated, ByWitness},
		"unproved, witnessed":  {1, oneRow("", sdk.Unproved, 1, 1, 0.9, none), false, Violated, ByWitness},
		"unproved":             {1, oneRow("", sdk.Unproved, 1, 1, none, none), false, Undecided, ""},
		"an estimate inside":   {1, oneRow("", sdk.Estimate, 0.99, 1.01, none, none), false, Undecided, ""},
		"an estimate beyond":   {1, oneRow("", sdk.Estimate, 0.9, 1.01, none, none), false, Undecided, ""},
		"samples inside":       {1, oneRow("", sdk.Sampled, 0.99, 1.01, none, none), false, Undecided, ""},
		"a sample beyond":      {1, oneRow("", sdk.Sampled, 0.99, 1.06, none, none), false, Violated, BySample},
		"proved for DC":        {1, oneRow("dc", sdk.Proved, 0.99, 1.01, none, none), false, Undecided, ""},
		"a DC sample beyond":   {1, oneRow("dc", sdk.Sampled, 0.9, 1.01, none, none), false, Undecided, ""},
		"a higher cut":         {1, oneRow("", sdk.Proved, 0.99, 1.01, none, 0.5), false, Undecided, ""},
		"some inputs only":     {1, oneRow("", sdk.Proved, 0.99, 1.01, none, none), true, Undecided, ""},
		"the nominal case":     {0.9, oneRow("", sdk.Unproved, 0, 0, none, none), false, Violated, ByNominal},
		"bounds wholly beyond": {1, oneRow("", sdk.Proved, 1.06, 1.07, none, none), false, Violated, ByBounds},
	} {
		if v := Judge(oneVoltage(c.nominal), c.result, c.narrowed)[0]; v.Kind != c.kind || v.Evidence != c.evidence {
			t.Errorf("%s: got %s by %q, want %s by %q", name, v.Kind, v.Evidence, c.kind, c.evidence)
		}
	}
}

func TestANominalCaseOutsideTheBoxViolatesNothing(t *testing.T) {
	p := oneVoltage(0.9)
	p.Inputs[0].Lower = 1.5
	if v := Judge(p, oneRow("", sdk.Proved, 0.96, 1, none, none), false)[0]; v.Kind != Safe {
		t.Errorf("got %s", v.Kind)
	}
}

func TestAScenarioRefutesOnlyABoundThatCoversIt(t *testing.T) {
	proved := oneRow("", sdk.Proved, 0.99, 1.01, none, none)
	for name, c := range map[string]struct {
		bounds, scenarios *sdk.Result
		refuted           bool
	}{
		"a sample outside":       {proved, oneRow("", sdk.Sampled, 0.98999, 1, none, none), true},
		"a witness outside":      {proved, oneRow("", sdk.Estimate, 1, 1, 0.98, 0.5), true},
		"the solver's error":     {proved, oneRow("", sdk.Sampled, 0.99-1e-8, 1, none, none), false},
		"a wider estimate":       {proved, oneRow("", sdk.Estimate, 0.9, 1, none, none), false},
		"active controls":        {proved, oneRow(Controlled, sdk.Sampled, 0.9, 1, none, none), false},
		"a bound on a small cut": {oneRow("", sdk.Proved, 0.99, 1.01, none, 0.5), oneRow("", sdk.Sampled, 0.9, 1, none, none), false},
	} {
		if err := Refute(oneVoltage(1), c.bounds, c.scenarios); (err != nil) != c.refuted {
			t.Errorf("%s: got %v", name, err)
		}
	}
}
