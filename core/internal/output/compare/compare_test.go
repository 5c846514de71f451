package compare

import (
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
)

// step has a row for each list: lower, upper, and perhaps the attained ends.
func step(name string, status sdk.Status, rows ...[]float64) *results.Step {
	result := &sdk.Result{Columns: []string{sdk.AttainedLower, sdk.AttainedUpper}}
	for k, row := range rows {
		result.Rows = append(result.Rows, sdk.Row{Output: k, Status: status, Lower: row[0], Upper: row[1], Values: row[2:]})
	}
	return &results.Step{Name: name, Result: result}
}

// voltages is a run over one voltage of 1 pu for each phase given.
func voltages(phases []string, steps ...*results.Step) *results.Run {
	p := &sdk.Problem{}
	for k, phase := range phases {
		p.Outputs = append(p.Outputs, sdk.Output{Quantity: sdk.VM, Element: fmt.Sprint(k), Phase: phase, Nominal: 1})
	}
	return &results.Run{Points: []results.Point{{Problem: p, Steps: steps}}}
}

func near(t *testing.T, name string, got, want float64) {
	t.Helper()
	if !(math.Abs(got-want) < 1e-9) {
		t.Errorf("%s is %.12g, want %.12g", name, got, want)
	}
}

func TestIndexesFollowThePapersEquations(t *testing.T) {
	all := Run(voltages([]string{"", "", ""},
		step("bounds", sdk.Estimate, []float64{1, 1}, []float64{0.9, 1.1}, []float64{0.8, 1.2}),
		step("samples", sdk.Sampled, []float64{1, 1}, []float64{0.95, 1}, []float64{0.95, 1.25})))
	if len(all) != 1 || len(all[0].Groups) != 1 || all[0].Against != Samples {
		t.Fatalf("got %+v", all)
	}
	x := all[0].Groups[0]
	near(t, "contained", float64(x.Contained), 2)
	near(t, "miss", x.Miss, 0.05)
	near(t, "gap", x.Gap, 0.15)
	near(t, "A", x.A, 100*0.35/0.6)
	near(t, "Amin, without the held voltage,", x.AMin, 25)
	near(t, "Amax", x.AMax, 75)
	near(t, "S_V", x.SV, 20)
	near(t, "the greatest S_V", x.SVMax, 40)
	near(t, "r_l", x.RL, math.Sqrt(3)/2)
	near(t, "r_u", x.RU, math.Sqrt(3)/2)
}

func TestAStepWithoutWitnessesMeetsTheOthersAttainedValuesByPhase(t *testing.T) {
	dc := step("dc", sdk.Proved, []float64{0, 2, 0, 2}, []float64{0, 2, 0, 2})
	dc.Model = "dc"
	all := Run(voltages([]string{"1", "2"}, dc,
		step("proof", sdk.Proved, []float64{0.8, 1.2, 0.9, 1.1}, []float64{0.8, 1.2, 0.9, 1.1}),
		step("samples", sdk.Sampled, []float64{0.95, 1.05}, []float64{0.95, 1.2}),
		step("published", sdk.Estimate, []float64{0.8, 1.2}, []float64{0.9, 1.1})))
	last := all[len(all)-1]
	if last.Step.Name != "published" || last.Against != Attained || len(last.Groups) != 3 {
		t.Fatalf("got %+v", last)
	}
	for k, want := range []float64{100 * 0.5 / 0.6, 50, 150} {
		near(t, "A of phase "+last.Groups[k].Phase, last.Groups[k].A, want)
	}
}

func TestAStudysPairsReplaceTheAutomaticOnes(t *testing.T) {
	r := []float64{0.9, 1.1}
	narrowed := step("few", sdk.Proved, r)
	narrowed.Narrowed = true
	run := voltages([]string{""}, step("a", sdk.Proved, r), step("mc", sdk.Sampled, r), step("b", sdk.Estimate, r),
		step("none", sdk.Unproved, r), narrowed, &results.Step{Name: "failed"})
	for study, want := range map[string][]string{
		`{}`: {"a mc", "b mc", "b a"},
		`{"compare": [{"step": "MC", "reference": "few"}, {"step": "a", "reference": "failed"}]}`: {"mc few"},
	} {
		run.Study = []byte(study)
		var got []string
		for _, c := range Run(run) {
			got = append(got, c.Step.Name+" "+c.Reference.Name)
		}
		if !slices.Equal(got, want) {
			t.Errorf("%s compares %v, want %v", study, got, want)
		}
	}
}

func TestARMSIsTheDistanceBetweenDistributionFunctions(t *testing.T) {
	uniform := []digest.Bar{{Range: sdk.Range{Upper: 0.25}, Count: 10}, {Range: sdk.Range{Lower: 0.25, Upper: 1}, Count: 30}}
	near(t, "a rectangle against uniform samples", arms([]sdk.Cut{{Upper: 1}, {Alpha: 1, Upper: 1}}, uniform), 0)

	sum := 0.0
	for k := range 100 {
		x := min(float64(k), float64(99-k)) / 99
		difference := 2*x*x - x
		sum += difference * difference
	}
	triangle := []sdk.Cut{{Upper: 1}, {Alpha: 0.5, Lower: 0.25, Upper: 0.75}, {Alpha: 1, Lower: 0.5, Upper: 0.5}}
	near(t, "a triangle against uniform samples", arms(triangle, uniform), math.Sqrt(sum))
	if got := arms(triangle, nil); !math.IsNaN(got) {
		t.Errorf("without a histogram ARMS is %g", got)
	}
}

func TestTheTableDoesNotDependOnTime(t *testing.T) {
	var texts [2]strings.Builder
	for k := range texts {
		bounds := step("bounds", sdk.Proved, []float64{0.5, 1.5, 0.75, 1.25})
		bounds.Seconds = float64(k + 1)
		if err := results.WriteTable(&texts[k], nil, indexTable(Run(voltages([]string{""}, bounds)))); err != nil {
			t.Fatal(err)
		}
		if want := "\nbounds,attained,,vm,,1,1,0,0.25,2,50,50,50,100,100,,,,,,\n"; !strings.HasSuffix(texts[k].String(), want) {
			t.Errorf("got %s", texts[k].String())
		}
	}
}
