package fuzzy_test

import (
	"math"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/internal/reference"
)

// wantAttained holds one level against a file of attained values: every one lies within proved bounds,
// and the voltages' summed width is at most a ratio of the attained one.
func wantAttained(t *testing.T, out, alpha, file string, ratio float64) {
	t.Helper()
	key := func(row map[string]string) string {
		return strings.ToLower(row["quantity"] + " " + row["element"] + "." + row["phase"])
	}
	rows, ours, attained := map[string]map[string]string{}, map[string]float64{}, map[string]float64{}
	for _, want := range reference.ReadCSV(t, reference.Path(t, "reference/extremes/"+file)) {
		quantity := want["quantity"]
		if rows[key(want)] == nil {
			for _, row := range rowsOf(t, out, "fuzzy", quantity, alpha) {
				rows[key(row)] = row
			}
		}
		row := rows[key(want)]
		lower, upper := cell(t, want, "lower"), cell(t, want, "upper")
		const solverTolerance = 1e-6
		if row["status"] != "proved" || !(cell(t, row, "lower") <= lower+solverTolerance) || !(cell(t, row, "upper") >= upper-solverTolerance) {
			t.Errorf("alpha %s: %v misses %v", alpha, row, want)
		}
		ours[quantity] += cell(t, row, "upper") - cell(t, row, "lower")
		attained[quantity] += upper - lower
	}
	for _, quantity := range []string{"vm", "va"} {
		if got := ours[quantity] / attained[quantity]; !(got <= ratio) {
			t.Errorf("alpha %s: %s is %.4f times the attained width, want at most %v", alpha, quantity, got, ratio)
		}
	}
}

func TestTheCutsOfCase69AreTightAndEndInTheNominalSolution(t *testing.T) {
	out := runStudy(t, "builtin:case69", "--load", "20%", "--method", "fuzzy", "--set", "fuzzy.levels=5")
	for _, quantity := range []string{"vm", "va", "p_from", "q_to", "p_loss"} {
		for _, row := range rowsOf(t, out, "fuzzy", quantity, "1") {
			nominal := cell(t, row, "nominal")
			if !(math.Abs(cell(t, row, "lower")-nominal) <= 1e-7) || !(math.Abs(cell(t, row, "upper")-nominal) <= 1e-7) {
				t.Errorf("the cut at 1 is %v", row)
			}
		}
	}
	wantAttained(t, out, "0", "case69_load20_gen0_line0.csv", 1.08)
	wantAttained(t, out, "0.75", "case69_load5_gen0_line0.csv", 1.04)
}

func TestALevelBeyondCollapseIsUnprovedAndSparesTheOthers(t *testing.T) {
	out := t.TempDir()
	output, code := gridhull(t, "run", "builtin:case33bw", "--load", "400%", "--outputs", "vm", "--method", "fuzzy", "--set", "fuzzy.levels=11", "--out", out)
	if code != 3 {
		t.Fatalf("exit code %d: %s", code, output)
	}
	for alpha, want := range map[string]string{"0": "unproved", "0.9": "proved", "1": "proved"} {
		if row := rowsOf(t, out, "fuzzy", "vm", alpha)[17]; row["status"] != want {
			t.Errorf("got %v, want %s", row, want)
		}
	}
}

func TestAThreePhaseFeederIsCutByTPCIM(t *testing.T) {
	out := runStudy(t, reference.Path(t, "data/opendss/unbalanced69/Master.dss"), "--load", "15%", "--method", "fuzzy", "--set", "fuzzy.levels=2")
	wantAttained(t, out, "0", "unbalanced69_load15.csv", 1.08)
}
