package witness_test

import (
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/internal/witness"
)

var spread = regexp.MustCompile(`_(load|gen|line)(\d+)`)

// loadBox returns the problem that a name such as case14_load10_gen10_line2 stands for.
func loadBox(tb testing.TB, name string) *sdk.Problem {
	tb.Helper()
	network := spread.ReplaceAllString(name, "")
	file := "data/matpower/" + network + ".m"
	for _, feeder := range reference.ReadCSV(tb, reference.Path(tb, "reference/opendss/feeders.csv")) {
		if feeder["name"] == network {
			file = "data/opendss/" + feeder["master"]
		}
	}
	args := []string{reference.Path(tb, file)}
	for _, match := range spread.FindAllStringSubmatch(name, -1) {
		if match[2] != "0" {
			args = append(args, "--"+match[1], match[2]+"%")
		}
	}
	p, err := core.LoadProblem(args...)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

// referenceShares returns, by quantity, the summed attained width over that of a reference table.
func referenceShares(tb testing.TB, path string, p *sdk.Problem, set *witness.Set) map[string]float64 {
	tb.Helper()
	outputs := map[[3]string]int{}
	for k, o := range p.Outputs {
		outputs[[3]string{string(o.Quantity), strings.ToLower(o.Element), o.Phase}] = k
	}
	ours, theirs := map[string]float64{}, map[string]float64{}
	for _, row := range reference.ReadCSV(tb, path) {
		output, found := outputs[[3]string{row["quantity"], strings.ToLower(row["element"]), row["phase"]}]
		lower, lowerErr := strconv.ParseFloat(row["lower"], 64)
		upper, upperErr := strconv.ParseFloat(row["upper"], 64)
		if !found || lowerErr != nil || upperErr != nil {
			tb.Fatalf("cannot use the row %v", row)
		}
		ours[row["quantity"]] += set.Range(output).Upper - set.Range(output).Lower
		theirs[row["quantity"]] += upper - lower
	}
	for quantity, width := range theirs {
		if ours[quantity] /= width; width < 1e-9 {
			delete(ours, quantity)
		}
	}
	return ours
}

func TestWitnessesReachTheReferenceWidths(t *testing.T) {
	for _, path := range reference.Glob(t, "reference/extremes", "*.csv") {
		name := strings.TrimSuffix(filepath.Base(path), ".csv")
		t.Run(name, func(t *testing.T) {
			if strings.Contains(name, "pegase") {
				t.Skip("BenchmarkSearch checks the large cases")
			}
			p := loadBox(t, name)
			set := search(t, p, witness.Options{Workers: 2})
			shares := referenceShares(t, path, p, set)
			t.Logf("%d solves: %v", set.Solved, shares)
			for quantity, share := range shares {
				if !(share >= 0.999) {
					t.Errorf("%s reaches %.2f%% of the reference's width", quantity, 100*share)
				}
			}
		})
	}
}

func BenchmarkSearch(b *testing.B) {
	for name, hasReference := range map[string]bool{
		"case118_load10_gen10_line0":      true,
		"case1354pegase_load2_gen0_line0": true,
		"case2869pegase_load1_gen0_line0": true,
		"case9241pegase_load1":            false,
		"ieee8500_load2":                  false,
	} {
		b.Run(name, func(b *testing.B) {
			p := loadBox(b, name)
			var set *witness.Set
			for b.Loop() {
				set = search(b, p, witness.Options{Workers: 2, Drivers: 5})
			}
			b.ReportMetric(float64(set.Solved), "solves")
			b.ReportMetric(float64(set.Unsearched), "unsearched")
			if !hasReference {
				return
			}
			for quantity, share := range referenceShares(b, reference.Path(b, "reference/extremes/"+name+".csv"), p, set) {
				b.ReportMetric(100*share, "%"+quantity)
				if !(share >= 0.995) {
					b.Errorf("%s reaches %.2f%% of the reference's width", quantity, 100*share)
				}
			}
		})
	}
}
