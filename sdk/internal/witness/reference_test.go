package witness_test

import (
	"path/filepath"
	"regexp"
	"slices"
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

func rowLabel(row map[string]string) string {
	return strings.ToLower(sdk.Output{Quantity: sdk.Quantity(row["quantity"]), Element: row["element"], Phase: row["phase"]}.Label())
}

func referenceOutputs(tb testing.TB, path string, p *sdk.Problem) []sdk.Output {
	tb.Helper()
	listed := map[string]bool{}
	for _, row := range reference.ReadCSV(tb, path) {
		listed[rowLabel(row)] = true
	}
	return slices.DeleteFunc(p.Outputs, func(o sdk.Output) bool { return !listed[strings.ToLower(o.Label())] })
}

// referenceShares returns, by quantity, the summed attained width over that of a reference table.
func referenceShares(tb testing.TB, path string, p *sdk.Problem, set *witness.Set) map[string]float64 {
	tb.Helper()
	outputs := map[string]int{}
	for k, o := range p.Outputs {
		outputs[strings.ToLower(o.Label())] = k
	}
	ours, theirs := map[string]float64{}, map[string]float64{}
	for _, row := range reference.ReadCSV(tb, path) {
		output, found := outputs[rowLabel(row)]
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
			p := loadBox(t, name)
			if len(p.Outputs) > 2000 { // BenchmarkSearch takes all outputs of large cases
				p.Outputs, p.Limits = referenceOutputs(t, path, p), nil
			}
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
			b.ReportMetric(float64(set.Unsolved), "unsolved")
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
