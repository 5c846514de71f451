package configs_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func TestEveryStudyRunsAndIsListed(t *testing.T) {
	readme, err := os.ReadFile("README.md")
	if err != nil {
		t.Fatal(err)
	}
	for _, name := range studies(t, "*/*") {
		t.Run(name, func(t *testing.T) {
			study(t, name)
			if !strings.Contains(string(readme), "("+name+".yaml)") {
				t.Error("README.md does not list it")
			}
		})
	}
}

// wantSamplesInside holds every sampled range against its proved bounds, apart from the host's own check.
func wantSamplesInside(t *testing.T, out results, step string) {
	t.Helper()
	const solverError = 1e-6 // pu, degrees, MW or percent
	bounds := byKey(out.rows(t, step))
	for _, sampled := range out.rows(t, "montecarlo") {
		proved := bounds[sampled.key()]
		if proved["status"] != "proved" || sampled["status"] != "sampled" || !(sampled.number(t, "unsolved_share") <= 0) ||
			!(sampled.number(t, "lower") >= proved.number(t, "lower")-solverError) || !(sampled.number(t, "upper") <= proved.number(t, "upper")+solverError) {
			t.Fatalf("the samples are %v and the bounds %v", sampled, proved)
		}
	}
}

func TestSamplesStayInsideTheProvedBounds(t *testing.T) {
	for _, name := range slices.Concat(studies(t, "papers/nogueira-*"), studies(t, "papers/ray-*"), studies(t, "papers/rodrigues-*")) {
		t.Run(name, func(t *testing.T) { wantSamplesInside(t, study(t, name), "rigorous") })
	}
	wantSamplesInside(t, study(t, "papers/rodrigues-69-forms"), "rigorous-aa")
}

// The paper's studies ask only for voltages and frequency, and its two controls never meet.
func TestEveryOutputOfAFeederWithBothControlsHoldsItsSamples(t *testing.T) {
	out := run(t, writeStudy(t, `
network: builtin:unbalanced33
generators:
  - {name: held, bus: 18, p: 300kW, voltage: 0.96, droop: 50kW}
  - {name: single, bus: 33, phases: [3], p: 100kW, q: 30kvar, droop: 50kW}
source: {droop: 1MW, p: 3.4MW}
uncertainty: [{vary: load, spread: 10%}, {vary: gen, spread: 10%}, {vary: line, spread: 2%}]
steps:
  - {name: interval, method: tpcim}
  - {name: affine, method: tpcim, options: {arithmetic: affine}}
  - {method: montecarlo, options: {samples: 2000}}
`))
	wantSamplesInside(t, out, "interval")
	wantSamplesInside(t, out, "affine")
	if frequency := out.row(t, "montecarlo", "quantity=frequency"); !(frequency.number(t, "nominal") < 60) || !(frequency.width(t) >= 0.1) {
		t.Errorf("a source set below the demand gives %v", frequency)
	}
}

func writeStudy(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.yaml")
	if err := os.WriteFile(path, []byte(text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestABalancedNetworkGivesTheSameAnswerOnThreePhases(t *testing.T) {
	// Beside the two feeders, case14 has loops, taps and held voltages, which the current injections bound less closely.
	for network, widthTolerance := range map[string]float64{"case33bw": 0.02, "case69": 0.02, "case14": 0.1} {
		t.Run(network, func(t *testing.T) {
			text := "network: builtin:" + network + "\nuncertainty: [{vary: load, spread: 5%}]\noutputs: [vm, va, p_from, q_from, p_loss]\n"
			balanced := run(t, writeStudy(t, text), "--method", "affine")
			tripled := run(t, writeStudy(t, text+"three_phase: {load_factors: [1, 1, 1]}\n"), "--method", "tpcim")
			wantSameRows(t, balanced.rows(t, "affine"), tripled.rows(t, "tpcim"), widthTolerance)
			verdicts := byKey(balanced.rows(t, "affine.verdicts"))
			for _, got := range tripled.rows(t, "tpcim.verdicts") {
				if want := verdicts[asBalanced(got).key()]; got["verdict"] != want["verdict"] {
					t.Errorf("the verdict is %v on three phases, and otherwise %v", got, want)
				}
			}
		})
	}
}

// asBalanced names a feeder's output as the balanced network does.
func asBalanced(r row) row {
	element := r["element"][strings.LastIndex(r["element"], ".")+1:] // line.7 is branch 7
	return row{"quantity": r["quantity"], "element": element}
}

func wantSameRows(t *testing.T, balanced, tripled []row, widthTolerance float64) {
	t.Helper()
	if len(tripled) != 3*(len(balanced)-1)+1 {
		t.Fatalf("%d outputs became %d; want three of each, and one loss", len(balanced), len(tripled))
	}
	same, widths, balancedWidths := byKey(balanced), map[string]float64{}, map[string]float64{}
	for _, got := range tripled {
		quantity, want := got["quantity"], same[asBalanced(got).key()]
		scale, shift := 1.0, 0.0
		switch quantity {
		case "va":
			shift = map[string]float64{"2": -120, "3": 120}[got["phase"]]
		case "p_from", "q_from":
			scale = 1.0 / 3
		}
		got.wantNear(t, "nominal", scale*want.number(t, "nominal")+shift, 1e-5)
		for _, end := range []string{"attained_lower", "attained_upper"} {
			got.wantNear(t, end, scale*want.number(t, end)+shift, 1e-5+1e-3*got.width(t))
		}
		widths[quantity] += got.width(t)
		balancedWidths[quantity] += scale * want.width(t)
	}
	for quantity, width := range widths {
		if ratio := width / balancedWidths[quantity]; !(math.Abs(ratio-1) <= widthTolerance) {
			t.Errorf("the bounds on %s are %.4f times as wide on three phases", quantity, ratio)
		}
	}
}

func TestRefinementSettlesWhatTheRoughStepLeftUndecided(t *testing.T) {
	for _, name := range []string{"planning/limits", "planning/solar"} {
		out := study(t, name)
		for _, open := range out.rows(t, "rough.verdicts", "verdict=undecided") {
			settled := out.row(t, "close.verdicts", "quantity="+open["quantity"], "element="+open["element"], "phase="+open["phase"], "gen="+open["gen"])
			if settled["verdict"] == "undecided" {
				t.Errorf("%s leaves %v", name, settled)
			}
		}
	}
}

func TestTheWindStudyMeasuresAnOverloadThatPlainSamplesHardlyReach(t *testing.T) {
	out := study(t, "planning/wind")
	out.row(t, "bounds.verdicts", "element=29", "verdict=violated")
	risk := out.row(t, "montecarlo.violations", "element=29")
	lower, upper := risk.number(t, "probability_lower"), risk.number(t, "probability_upper")
	if risk["estimator"] != "importance" || !(risk.number(t, "hits") <= 5) || !(lower > 0) || !(upper <= 2*lower) {
		t.Errorf("got %v", risk)
	}
}
