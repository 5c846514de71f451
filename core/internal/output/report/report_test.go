package report

import (
	"bytes"
	"io"
	"math"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/compare"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// newRun returns a run on a network, with no steps yet.
func newRun(tb testing.TB, path string, outputs ...string) *results.Run {
	tb.Helper()
	s := &study.Study{Network: study.Path(path), Outputs: outputs, Uncertainty: []study.Entry{{Vary: "load", Spread: []study.Amount{{Number: 5, Unit: study.Percent}}}}}
	net, err := problem.Network(s)
	if err != nil {
		tb.Fatal(err)
	}
	p, _, err := problem.Build(net, s, powerflow.Assemble)
	if err != nil {
		tb.Fatal(err)
	}
	return &results.Run{Record: results.Record{Study: []byte("{}")}, Network: net, Points: []results.Point{{Problem: p}}}
}

// addStep makes up a step whose rows reach a share of each nominal value either way. Proved rows are
// attained to nine tenths of that, and sampled ones have a histogram.
func addStep(run *results.Run, status sdk.Status, share float64, edit func(*sdk.Result, *results.Step)) *results.Run {
	p := run.Points[0].Problem
	step, result := &results.Step{Name: string(status)}, &sdk.Result{Columns: []string{sdk.AttainedLower, sdk.AttainedUpper}}
	scenario := p.NominalScenario()
	scenario[0] = p.Inputs[0].Upper
	witness := result.Witnesses.Add(result.Witnesses.AddBox(p.Box()), scenario)
	histogram := sdk.Table{Name: "histogram", Columns: []sdk.Column{{Name: "lower"}, {Name: "upper"}, {Name: "count"}}}
	for k, o := range p.Outputs {
		reach := share * math.Abs(o.Nominal)
		row := sdk.Row{Output: k, Status: status, Lower: o.Nominal - reach, Upper: o.Nominal + reach}
		if status == sdk.Proved {
			row.Values, row.LowerWitness, row.UpperWitness = []float64{o.Nominal - 0.9*reach, o.Nominal + 0.9*reach}, witness, witness
		}
		for bar := 0.0; bar < 16 && status == sdk.Sampled; bar++ {
			histogram.Outputs = append(histogram.Outputs, k)
			for j, value := range []float64{row.Lower + reach*bar/8, row.Lower + reach*(bar+1)/8, bar} {
				histogram.Columns[j].Numbers = append(histogram.Columns[j].Numbers, value)
			}
		}
		result.Rows = append(result.Rows, row)
	}
	if result.Tables = []sdk.Table{histogram}; edit != nil {
		edit(result, step)
	}
	step.Accept(p, result)
	run.Points[0].Steps = append(run.Points[0].Steps, step)
	run.Conclude()
	return run
}

func page(tb testing.TB, run *results.Run) string {
	tb.Helper()
	var text strings.Builder
	if err := New(run, compare.Run(run)).WriteHTML(&text); err != nil {
		tb.Fatal(err)
	}
	return text.String()
}

func TestTheAnswerClaimsOnlyWhatWasShown(t *testing.T) {
	// The lowest voltage, at bus 65, is 0.90919, and its limit 0.9.
	for name, c := range map[string]struct {
		status      sdk.Status
		share       float64
		edit        func(*sdk.Result, *results.Step)
		says, omits string
	}{
		"proved":    {sdk.Proved, 0.001, nil, `All 69 limits are proved safe.*proved within 0\.90827 to 0\.91010 pu`, "Undecided"},
		"crossing":  {sdk.Proved, 0.0105, nil, `1 of 69 limits is undecided.*bus 65.*no scenario was found`, "replay"},
		"violated":  {sdk.Proved, 0.0115, nil, `1 of 69 limits can be violated.*Voltage at bus 65.*0\.9092 pu.*0\.8998 pu.*≥.0\.9 pu.*<details>.*replay \. --quantity vm --element 65 --side lower --step proved`, "All 69"},
		"sampled":   {sdk.Sampled, 0.001, nil, `69 of 69 limits are undecided`, "proved within"},
		"estimated": {sdk.Estimate, 0.001, nil, `69 of 69 limits are undecided.*estimated at`, "proved within"},
		"narrowed":  {sdk.Proved, 0.001, func(_ *sdk.Result, s *results.Step) { s.Narrowed = true }, `69 of 69 limits are undecided`, "proved within"},
		"dc":        {sdk.Proved, 0.001, func(r *sdk.Result, _ *results.Step) { r.Model = "dc" }, `are undecided.*for the model “dc”`, "cross the limit"},
		"unproved":  {sdk.Unproved, 0.001, func(r *sdk.Result, _ *results.Step) { r.ProvedShare = 0.25499 }, `no bounds for 69 of its 69 rows.*cut to 25\.4%`, "proved within"},
	} {
		text := page(t, addStep(newRun(t, "builtin:case69", "vm"), c.status, c.share, c.edit))
		if !regexp.MustCompile("(?s)"+c.says).MatchString(text) || strings.Contains(text, c.omits) {
			_, answer, _ := strings.Cut(text, `id="answer"`)
			t.Errorf("%s: want %q and no %q in %.1500s", name, c.says, c.omits, answer)
		}
	}
}

func TestAFailedRunSaysSoFirst(t *testing.T) {
	run := addStep(newRun(t, "builtin:case69", "vm"), sdk.Proved, 0.001, nil)
	run.Points[0].Steps = append(run.Points[0].Steps, &results.Step{Name: "late", Status: results.Failed, Error: "it crashed"})
	run.Conclude()
	if text := page(t, run); !strings.Contains(text, "<h2>The run failed in part.") || !strings.Contains(text, "Step late failed: it crashed") {
		t.Error("the page hides the failure")
	}
}

func TestOddRangesLeaveNoBrokenNumberOnThePage(t *testing.T) {
	for name, spoil := range map[string]func(*sdk.Result, *results.Step){
		"no rows":   func(r *sdk.Result, _ *results.Step) { r.Rows = nil },
		"some rows": func(r *sdk.Result, _ *results.Step) { r.Rows = r.Rows[3:4] },
		"open ends": func(r *sdk.Result, _ *results.Step) { r.Rows[2].Lower, r.Rows[5].Upper = math.Inf(-1), math.Inf(1) },
		"no width":  nil,
	} {
		for _, status := range []sdk.Status{sdk.Proved, sdk.Sampled} {
			text := page(t, addStep(newRun(t, "builtin:case14"), status, 0, spoil))
			if broken := regexp.MustCompile(`(NaN|Inf\b|%!|9223372036).{0,40}`).FindString(text); broken != "" {
				t.Errorf("%s, %s: %s", name, status, broken)
			}
		}
	}
}

func TestEachPhaseHasItsProfile(t *testing.T) {
	var names []string
	for _, f := range New(addStep(newRun(t, "builtin:ieee13"), sdk.Proved, 0.01, nil), nil).Figures() {
		names = append(names, f.Name)
	}
	want := []string{"profile-phase1", "profile-phase2", "profile-phase3", "deviation-phase1", "deviation-phase2", "deviation-phase3", "network", "branches"}
	if !slices.Equal(names, want) {
		t.Errorf("got %v", names)
	}
}

func TestLargeNetworksStayUnderFiveMegabytes(t *testing.T) {
	for _, name := range []string{"data/matpower/case2869pegase.m", "data/opendss/ieee8500/Master.dss"} {
		// Every bus is violated, which makes the most marks and names.
		run := addStep(addStep(newRun(t, reference.Path(t, name)), sdk.Proved, 0.5, nil), sdk.Sampled, 0.3, nil)
		text := page(t, run)
		t.Logf("%s: %d bytes", name, len(text))
		if len(text) > 5e6 || !strings.Contains(text, "Left out to keep this page small") {
			t.Errorf("%s has %d bytes, or does not say what it left out", name, len(text))
		}
	}
}

func TestARunAlwaysGivesTheSameFigures(t *testing.T) {
	var sheets [2]bytes.Buffer
	for k := range sheets {
		for _, f := range New(addStep(newRun(t, "builtin:case57"), sdk.Sampled, 0.01, nil), nil).Figures() {
			if err := f.WriteSVG(&sheets[k]); err != nil {
				t.Fatal(err)
			}
		}
	}
	if sheets[0].Len() == 0 || !bytes.Equal(sheets[0].Bytes(), sheets[1].Bytes()) {
		t.Error("two drawings of one run differ")
	}
}

func BenchmarkPage(b *testing.B) {
	measure := func(b *testing.B, run *results.Run) {
		b.Helper()
		addStep(addStep(run, sdk.Proved, 0.005, nil), sdk.Sampled, 0.003, nil)
		for b.Loop() {
			if err := New(run, compare.Run(run)).WriteHTML(io.Discard); err != nil {
				b.Fatal(err)
			}
		}
	}
	b.Run("case69", func(b *testing.B) { measure(b, newRun(b, "builtin:case69")) })
	b.Run("case1354pegase/vm", func(b *testing.B) { measure(b, newRun(b, reference.Path(b, "data/matpower/case1354pegase.m"), "vm")) })
	b.Run("case2869pegase", func(b *testing.B) { measure(b, newRun(b, reference.Path(b, "data/matpower/case2869pegase.m"))) })
	b.Run("ieee8500", func(b *testing.B) { measure(b, newRun(b, reference.Path(b, "data/opendss/ieee8500/Master.dss"))) })
}

func TestWhatIsBrokenAtNominalStandsApart(t *testing.T) {
	run := newRun(t, "builtin:case69", "vm")
	for k := range run.Points[0].Problem.Limits {
		run.Points[0].Problem.Limits[k].Lower = 0.9095 // between the nominal voltages of buses 65 and 64
	}
	text := page(t, addStep(run, sdk.Proved, 0.001, nil))
	const want = `(?s)2 of 69 limits can be violated\. 1 is broken in the nominal case already.*Can be violated.*bus 64.*Already broken in the nominal case.*bus 65`
	if answer, _, _ := strings.Cut(text, "<details>"); !regexp.MustCompile(want).MatchString(answer) || strings.Contains(answer, "<pre>") {
		t.Errorf("the answer is %s", answer[strings.Index(answer, `id="answer"`):])
	}
}

func TestInputsHavePlainNames(t *testing.T) {
	feeder, balanced := &view{problem: &sdk.Problem{Feeder: &sdk.Feeder{}}}, &view{problem: &sdk.Problem{}}
	for got, want := range map[string]string{
		feeder.inputName("load load.s48 p"):       "load s48 (P)",
		feeder.inputName("gen pvsystem.roof p"):   "PV system roof (P)",
		feeder.inputName("voltage vsource.grid"):  "voltage of vsource grid",
		balanced.inputName("gen 2#2 q"):           "generator 2#2 (Q)",
		balanced.inputName("load 632.1 p (2)"):    "load 632.1 (P) (2)",
		balanced.inputName("group north. and so"): "group north. and so",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestAFeedersProfileRunsAlongItsLines(t *testing.T) {
	run := addStep(newRun(t, "builtin:ieee123", "vm"), sdk.Proved, 0.01, nil)
	v := newView(run)
	distances := v.newRoute().distances
	// From the substation: 400 ft to bus 1, then 300, 200 and 300 to bus 13.
	bus := slices.IndexFunc(v.net.Buses, func(b network.Bus) bool { return b.Name == "13" })
	if got := distances[bus]; !(math.Abs(got-1200*0.0003048) < 1e-3) {
		t.Errorf("bus 13 is %g km from the source", got)
	}
	if f := v.profile().figures[0]; f.Half || !strings.Contains(f.X.Title, "km") {
		t.Errorf("the first figure is %q along %q", f.Title, f.X.Title)
	}
}
