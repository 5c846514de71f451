package fuzzy_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/plugins/fuzzy"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// identity is a third party's bounding method, for which output 0 is input 0.
type identity struct {
	edit     func(box sdk.Range, row *sdk.Row) error
	requests *[]*sdk.Request
}

func (identity) Describe() sdk.Description {
	return sdk.Description{Name: "identity", Balanced: true, Bounds: true, Options: []sdk.Option{
		{Name: "refine", Type: sdk.ShareOption}, {Name: "budget", Type: sdk.IntOption},
	}}
}

func (m identity) Run(_ context.Context, request *sdk.Request, _ sdk.Host) (*sdk.Result, error) {
	if m.requests != nil {
		*m.requests = append(*m.requests, request)
	}
	box, result := request.Problem.Box(), &sdk.Result{Columns: []string{"other", sdk.AttainedUpper, sdk.AttainedLower}}
	r, stored := box[0], result.Witnesses.AddBox(box)
	row := sdk.Row{
		Status: sdk.Proved, Lower: r.Lower, Upper: r.Upper, Values: []float64{0, r.Upper, r.Lower},
		LowerWitness: result.Witnesses.Add(stored, []float64{r.Lower}), UpperWitness: result.Witnesses.Add(stored, []float64{r.Upper}),
	}
	var err error
	if m.edit != nil {
		err = m.edit(r, &row)
	}
	result.Rows = []sdk.Row{row}
	return result, err
}

// triangleProblem has one input, the triangle (0, 4, 8), whose cuts at five levels are [k, 8 - k].
func triangleProblem() *sdk.Problem {
	p := sdktest.RandomBalanced(rand.New(rand.NewPCG(1, 1)), sdktest.Shape{Plain: true})
	p.Inputs = []sdk.Input{{Name: "load 2 p", Nominal: 4, Upper: 8, Effects: []sdk.Effect{{Target: sdk.LoadP, Index: 1, Gain: 0.001}}}}
	p.Limits = nil
	return p
}

var fiveLevels = sdk.Options{"levels": "5", "using": "identity"}

func TestCutsAreNestedAndKeepTheirWitnesses(t *testing.T) {
	result := run(t, triangleProblem(), fiveLevels, identity{edit: func(box sdk.Range, row *sdk.Row) error {
		switch box.Lower {
		case 0: // too wide to prove
			*row = sdk.Row{Status: sdk.Unproved, Values: []float64{0, math.NaN(), math.NaN()}}
		case 2: // a loose bound
			row.Upper = 9
		case 3: // a proof that failed on a narrower box
			row.Status = sdk.Unproved
		}
		return nil
	}})
	if result.Rows[0].Status != sdk.Unproved {
		t.Errorf("the widest cut is %s", result.Rows[0].Status)
	}
	for level, want := range [][4]float64{{0, 0, 1, 7}, {1, 7, 1, 7}, {2, 7, 2, 6}, {2, 7, 3, 5}, {4, 4, 4, 4}} {
		row := result.Rows[level]
		if level > 0 && row.Status != sdk.Proved || [4]float64{row.Lower, row.Upper, row.Values[1], row.Values[2]} != want || row.Values[0] != float64(level)/4 {
			t.Errorf("level %d is %+v, want bounds and attained values %v", level, row, want)
		}
		if lower, upper := result.Witnesses.Scenario(row.LowerWitness), result.Witnesses.Scenario(row.UpperWitness); lower[0] != want[2] || upper[0] != want[3] {
			t.Errorf("the witnesses of level %d are %v and %v", level, lower, upper)
		}
	}
	if centroid := column(t, result, "centroids", "centroid")[0]; !math.IsNaN(centroid) {
		t.Errorf("an output with an unproved cut has the centroid %v", centroid)
	}
}

func TestEstimatesAreNestedByWideningAndStayEstimates(t *testing.T) {
	result := run(t, triangleProblem(), fiveLevels, identity{edit: func(box sdk.Range, row *sdk.Row) error {
		if row.Status = sdk.Estimate; box.Lower == 2 {
			row.Upper = 9
		}
		return nil
	}})
	for level, want := range []float64{9, 9, 9, 5, 4} {
		if row := result.Rows[level]; row.Status != sdk.Estimate || row.Upper != want {
			t.Errorf("level %d is %+v, want an estimate up to %v", level, row, want)
		}
	}
}

func TestProofsThatContradictEachOtherAreDropped(t *testing.T) {
	result := run(t, triangleProblem(), fiveLevels, identity{edit: func(box sdk.Range, row *sdk.Row) error {
		if box.Lower == 3 {
			row.Lower, row.Upper = 20, 21
		}
		return nil
	}})
	if len(result.Warnings) != 1 || slices.ContainsFunc(result.Rows, func(row sdk.Row) bool { return row.Status != sdk.Unproved }) {
		t.Errorf("got %+v with warnings %q", result.Rows, result.Warnings)
	}
}

func TestEachDistinctCutCostsOneRunWithTheOptionsPassedOn(t *testing.T) {
	var requests []*sdk.Request
	p := triangleProblem()
	run(t, p, sdk.Options{"using": "identity", "refine": "1%", "with": " budget = 50; "}, identity{requests: &requests})
	if options := requests[0].Options; len(requests) != 11 || options.Number("refine") != 0.01 || options.Int("budget") != 50 {
		t.Errorf("%d runs with options %v", len(requests), options)
	}
	requests, p.Inputs[0].Cuts = nil, []sdk.Cut{{Alpha: 0, Upper: 8}, {Alpha: 1, Upper: 8}}
	result := run(t, p, fiveLevels, identity{requests: &requests})
	if last := result.Rows[4]; len(requests) != 1 || last.Status != sdk.Proved || last.Values[2] != 8 {
		t.Errorf("a rectangle took %d runs and gave %+v", len(requests), last)
	}
}

func TestAFailureOfTheOtherMethodNamesItsCut(t *testing.T) {
	broken := errors.New("broken")
	_, err := sdktest.Run(t.Context(), fuzzy.New(), triangleProblem(), fiveLevels, identity{edit: func(sdk.Range, *sdk.Row) error { return broken }})
	if !errors.Is(err, broken) || !strings.Contains(err.Error(), "alpha 0") {
		t.Errorf("got %v", err)
	}
}

func column(t *testing.T, result *sdk.Result, table, name string) []float64 {
	t.Helper()
	for _, candidate := range result.Tables {
		for _, c := range candidate.Columns {
			if candidate.Name == table && c.Name == name {
				return c.Numbers
			}
		}
	}
	t.Fatalf("no column %s in table %s", name, table)
	return nil
}

func TestPossibilityAndNecessityLieBetweenTheirGuarantees(t *testing.T) {
	inf := math.Inf(1)
	for limit, want := range map[sdk.Limit][6]float64{
		{Lower: -inf, Upper: 8}:   {0, 0, 0, 0, 0, 0},
		{Lower: -inf, Upper: 6.5}: {0.25, 0.375, 0.5, 0, 0, 0},
		{Lower: 2.5, Upper: 6.5}:  {0.5, 0.625, 0.75, 0, 0, 0},
		{Lower: -inf, Upper: 1.5}: {1, 1, 1, 0.5, 0.625, 0.75},
		{Lower: 5.5, Upper: inf}:  {1, 1, 1, 0.25, 0.375, 0.5},
		{Lower: 9, Upper: 10}:     {1, 1, 1, 1, 1, 1},
		{Lower: 4, Upper: 4}:      {0.75, 1, 1, 0, 0, 0},
	} {
		p := triangleProblem()
		p.Limits = []sdk.Limit{limit}
		result := run(t, p, fiveLevels, identity{})
		for k, name := range []string{"possibility_at_least", "possibility", "possibility_at_most", "necessity_at_least", "necessity", "necessity_at_most"} {
			if got := column(t, result, "possibility", name)[0]; !(math.Abs(got-want[k]) < 1e-12) {
				t.Errorf("%+v: %s is %v, want %v", limit, name, got, want[k])
			}
		}
	}
}

func TestCheckRefusesWhatCannotRunAndNamesIt(t *testing.T) {
	dc := func(name, value string) sdk.Options { return sdk.Options{"model": "dc", name: value} }
	for want, c := range map[string]struct {
		options sdk.Options
		edit    func(*sdk.Problem)
	}{
		`input "load 2 p": its points are out of order`: {edit: func(p *sdk.Problem) {
			p.Inputs[0].Cuts = []sdk.Cut{{Alpha: 0, Lower: 1.1, Upper: 1.05}, {Alpha: 1, Lower: 1.025, Upper: 1.025}}
		}},
		"leads back to this method":           {options: sdk.Options{"using": "fuzzy"}},
		"form: dependent is for the DC model": {options: sdk.Options{"form": "dependent"}},
		"slack: limited is for the DC model":  {options: sdk.Options{"slack": "limited"}},
		`"budget" is not name=value`:          {options: sdk.Options{"with": "budget"}},
		"refine is given twice":               {options: sdk.Options{"with": "refine=2%", "refine": "1%"}},
		"option using is for the AC model":    {options: dc("using", "affine")},
		`no input is named "load 9 p"`:        {options: dc("dependent", "load 2 p + load 9 p")},
		"names one input":                     {options: dc("dependent", "load 2 p")},
		"named a second time":                 {options: dc("dependent", "load 2 p + load 2 p")},
		`"load 2 p" changes the DC matrices`:  {dc("levels", "2"), func(p *sdk.Problem) { p.Inputs[0].Effects[0].Target = sdk.BranchX }},
		"needs a reactance on every branch":   {dc("levels", "2"), func(p *sdk.Problem) { p.DC = nil }},
		"gives only va":                       {dc("levels", "2"), func(p *sdk.Problem) { p.Outputs = []sdk.Output{{Quantity: sdk.VM}} }},
		"participation factors":               {dc("slack", "limited"), func(p *sdk.Problem) { p.Balanced.Generators[0].Participation = 1 }},
	} {
		p := triangleProblem()
		if c.edit != nil {
			c.edit(p)
		}
		options, err := fuzzy.New().Describe().Resolve(c.options)
		if err != nil {
			t.Fatal(err)
		}
		if err := fuzzy.New().(sdk.Checker).Check(&sdk.Request{Problem: p, Options: options}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
