package load

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridhull/gridhull/core/internal/format/casefile"
	"github.com/gridhull/gridhull/core/internal/format/matpower"
	"github.com/gridhull/gridhull/sdk"
)

const zipGrid = `version: 1
base_mva: 10
kv: 20
[buses]
bus type p_mw q_mvar z_p_percent i_p_percent z_q_percent i_q_percent
1 slack - - - - - -
"the mill" pq 5 2 30 20 -50 120
[generators]
bus
1
[branches]
name from to r_ohm x_ohm rated_to_a g_from_pu
feeder 1 "the mill" 1 2 200 0.01
`

func TestAGridFilesZIPLoadAndRatedCurrentFollowTheVoltage(t *testing.T) {
	got := map[string]float64{}
	for _, o := range solved(t, mustLoad(t, saved(t, "zip.grid", zipGrid))).Outputs {
		got[o.Label()] = o.Nominal
	}
	v := got["vm the mill"]
	p, q := 5*(0.3*v*v+0.2*v+0.5), 2*(-0.5*v*v+1.2*v+0.3)
	amperes := 1000 * math.Hypot(p, q) / (math.Sqrt(3) * 20 * v)
	for label, want := range map[string]float64{
		"p_to feeder": -p, "q_to feeder": -q, "loading feeder": 100 * amperes / 200, "p_loss total": 3*amperes*amperes/1e6 + 0.1,
	} {
		if !(math.Abs(got[label]-want) <= 1e-7) || !(v < 0.99) {
			t.Errorf("%s is %v at %v pu, want %v", label, got[label], v, want)
		}
	}
}

func TestAWrittenGridFileSolvesToTheSameOutputs(t *testing.T) {
	for _, path := range []string{saved(t, "zip.grid", zipGrid), "../psse/testdata/six_v33.raw", "builtin:case118"} {
		n := mustLoad(t, path)
		n.Balanced.ReactiveLimits = true
		want := solved(t, n)
		var text strings.Builder
		if err := casefile.WriteBalanced(&text, "worst", n, want, want.Nominal, "a note\n[buses]"); err != nil {
			t.Fatal(err)
		}
		again := mustLoad(t, saved(t, "worst.grid", text.String()))
		for k := range again.Balanced.Buses { // so that the data gives the answer, and not the stored voltages
			if bus := &again.Balanced.Buses[k]; bus.Type == sdk.PQ {
				bus.Voltage = 1
			}
		}
		got := slices.DeleteFunc(solved(t, again).Outputs, func(o sdk.Output) bool { return strings.HasSuffix(o.Element, ".star") })
		if diff := cmp.Diff(want.Outputs, got, cmpopts.EquateApprox(0, 1e-6)); diff != "" {
			t.Errorf("%s:\n%s", path, diff)
		}
	}
}

func TestAMATPOWERCaseKeepsTheVoltagesOrSaysWhatItCannotHold(t *testing.T) {
	var text strings.Builder
	n := mustLoad(t, saved(t, "zip.grid", zipGrid))
	p := solved(t, n)
	if err := matpower.Write(&text, "worst", n, p, p.Nominal); err == nil || !strings.Contains(err.Error(), "at bus the mill; use --case worst.grid") {
		t.Errorf("got %v", err)
	}
	n = mustLoad(t, "../psse/testdata/six_v33.raw")
	p = solved(t, n)
	if err := matpower.Write(&text, "worst", n, p, p.Nominal); err != nil || !strings.Contains(text.String(), "moved to their buses") {
		t.Fatalf("%v\n%s", err, &text)
	}
	again := mustLoad(t, saved(t, "worst.m", text.String()))
	parts := cmp.Transformer("parts", func(z complex128) [2]float64 { return [2]float64{real(z), imag(z)} })
	if diff := cmp.Diff(p.Nominal.Voltages, solved(t, again).Nominal.Voltages, parts, cmpopts.EquateApprox(0, 1e-9)); diff != "" {
		t.Error(diff)
	}
	if star := again.Buses[6]; again.Buses[5].Name != "6" || star.Name != "7" || star.Label != "2-3-4.1.star" {
		t.Errorf("the star point came back as %+v", star)
	}
}
