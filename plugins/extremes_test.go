// Package plugins_test holds the bounding methods against values that real solves attain.
package plugins_test

import (
	"cmp"
	"math"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/plugins/affine"
	"github.com/gridhull/gridhull/plugins/interval"
	"github.com/gridhull/gridhull/plugins/tpcim"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// extremes is a reference file, and the problem that its name describes, with the file's outputs alone.
type extremes struct {
	problem  *sdk.Problem
	attained []sdk.Range
}

// argumentsOf returns the study or the network and spreads that a reference's name stands for.
func argumentsOf(tb testing.TB, name string) []string {
	tb.Helper()
	if study, isSolar := map[string]string{"solar123": "study.yaml", "solar123_voltvar": "voltvar.yaml"}[name]; isSolar {
		return []string{reference.Path(tb, "data/opendss/solar123/"+study)}
	}
	parts := regexp.MustCompile(`^(.*)_load([\d.]+)(?:_gen(\d+)(?:_line(\d+))?)?$`).FindStringSubmatch(name)
	if parts[3] != "" {
		return []string{reference.Path(tb, "data/matpower/"+parts[1]+".m"), "--load", parts[2] + "%", "--gen", parts[3] + "%", "--line", cmp.Or(parts[4], "0") + "%"}
	}
	for _, folder := range []string{"opendss", "utility"} {
		for _, feeder := range reference.ReadCSV(tb, reference.Path(tb, "reference/"+folder+"/feeders.csv")) {
			if feeder["name"] == parts[1] {
				return []string{reference.Path(tb, "data/"+folder+"/"+feeder["master"]), "--load", parts[2] + "%"}
			}
		}
	}
	tb.Fatalf("%s names no network", name)
	return nil
}

func problemOf(tb testing.TB, name string, flags ...string) *sdk.Problem {
	tb.Helper()
	p, err := core.LoadProblem(append(argumentsOf(tb, name), flags...)...)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func loadExtremes(tb testing.TB, name string) extremes {
	tb.Helper()
	return loadAttained(tb, "extremes", name)
}

func loadAttained(tb testing.TB, folder, name string, flags ...string) extremes {
	tb.Helper()
	e := extremes{problem: problemOf(tb, name, flags...)}
	outputs := map[[3]string]sdk.Output{}
	for _, output := range e.problem.Outputs {
		outputs[[3]string{string(output.Quantity), strings.ToLower(output.Element), output.Phase}] = output
	}
	e.problem.Outputs, e.problem.Limits = nil, nil
	for _, row := range reference.ReadCSV(tb, reference.Path(tb, "reference/"+folder+"/"+name+".csv")) {
		output, exists := outputs[[3]string{row["quantity"], strings.ToLower(row["element"]), row["phase"]}]
		lower, lowerErr := strconv.ParseFloat(row["lower"], 64)
		upper, upperErr := strconv.ParseFloat(row["upper"], 64)
		if !exists || lowerErr != nil || upperErr != nil {
			tb.Fatalf("can't use the row %v", row)
		}
		e.problem.Outputs, e.attained = append(e.problem.Outputs, output), append(e.attained, sdk.Range{Lower: lower, Upper: upper})
	}
	return e
}

// ratios runs a method, checks that it proves bounds around every attained value, and returns the
// summed width of the bounds over that of the attained values, by quantity.
func (e extremes) ratios(tb testing.TB, method sdk.Method, options sdk.Options) map[sdk.Quantity]float64 {
	tb.Helper()
	return e.ratiosOf(tb, e.run(tb, method, options))
}

func (e extremes) run(tb testing.TB, method sdk.Method, options sdk.Options) *sdk.Result {
	tb.Helper()
	result, err := sdktest.Run(tb.Context(), method, e.problem, options)
	if err != nil {
		tb.Fatal(err)
	}
	return result
}

func (e extremes) ratiosOf(tb testing.TB, result *sdk.Result) map[sdk.Quantity]float64 {
	tb.Helper()
	proved, attained := map[sdk.Quantity]float64{}, map[sdk.Quantity]float64{}
	for _, row := range result.Rows {
		output, want := e.problem.Outputs[row.Output], e.attained[row.Output]
		noise, turns := 3e-6*max(1, math.Abs(output.Nominal)), 0.0 // of the reference's own solvers
		if output.Quantity == sdk.VM {
			noise /= 100
		}
		if output.Quantity == sdk.VA {
			noise, turns = 3e-6, 360*math.Round((output.Nominal-want.Lower)/360)
		}
		if row.Status != sdk.Proved || !(row.Lower <= want.Lower+turns+noise) || !(row.Upper >= want.Upper+turns-noise) {
			tb.Fatalf("%s is %s in [%v, %v], and %v is attained", output.Label(), row.Status, row.Lower, row.Upper, want)
		}
		proved[output.Quantity] += row.Upper - row.Lower
		attained[output.Quantity] += want.Upper - want.Lower
	}
	if len(result.Rows) != len(e.attained) {
		tb.Fatalf("%d rows for %d outputs", len(result.Rows), len(e.attained))
	}
	for quantity, width := range attained {
		proved[quantity] /= width
	}
	return proved
}

func atMost(t *testing.T, label string, ratios map[sdk.Quantity]float64, most float64, quantities ...sdk.Quantity) {
	t.Helper()
	for _, quantity := range quantities {
		if ratio := ratios[quantity]; !(0.999 < ratio && ratio <= most) {
			t.Errorf("%s: %s is %.3f times the attained width, and should be at most %.3f", label, quantity, ratio, most)
		}
	}
}

var (
	voltages = []sdk.Quantity{sdk.VM, sdk.VA}
	powers   = []sdk.Quantity{sdk.PFrom, sdk.QFrom, sdk.PLoss}
)

// The ratios that an enclosure of this form reaches for vm and va, with no allowance for rounding.
var balancedRatios = map[string][2]float64{
	"case69_load5_gen0_line0": {1.011, 1.013}, "case69_load20_gen0_line0": {1.047, 1.056},
	"case33bw_load15_gen0_line0": {1.034, 1.040}, "case34sa_load20_gen0_line0": {1.021, 1.023},
	"case1197_load10_gen0_line0": {1.016, 1.015},
	"case14_load10_gen10_line0":  {1.024, 1.019}, "case14_load10_gen10_line2": {1.131, 1.071},
	"case_ieee30_load10_gen10_line0": {1.037, 1.027}, "case_ieee30_load10_gen10_line2": {1.147, 1.091},
	"case57_load10_gen10_line0": {1.136, 1.056}, "case57_load10_gen10_line2": {1.374, 1.146},
	"case57_load20_gen20_line0": {1.337, 1.152},
	"case118_load5_gen0_line0":  {1.041, 1.016}, "case118_load10_gen10_line0": {1.190, 1.064},
	"case300_load1_gen0_line0":        {1.193, 1.074},
	"case1354pegase_load2_gen0_line0": {1.048, 1.032}, "case2869pegase_load1_gen0_line0": {1.043, 1.033},
}

func isRadial(name string) bool {
	return regexp.MustCompile(`^case(69|33bw|34sa|1197)_`).MatchString(name)
}

func isStressedFeeder(name string) bool { return name == "ieee4_dy_load10" || name == "ieee13_load15" }

func TestUnrefinedBoundsHoldEveryAttainedValueClosely(t *testing.T) {
	for _, path := range reference.Glob(t, "reference/extremes", "*.csv") {
		name := strings.TrimSuffix(filepath.Base(path), ".csv")
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e := loadExtremes(t, name)
			if e.problem.Feeder != nil {
				most := map[bool]float64{false: 1.07, true: 1.25}[isStressedFeeder(name)]
				for _, arithmetic := range []string{"interval", "affine"} {
					atMost(t, arithmetic, e.ratios(t, tpcim.New(), sdk.Options{"witnesses": "false", "arithmetic": arithmetic}), most, voltages...)
				}
				return
			}
			for _, method := range []sdk.Method{affine.New(), interval.New()} {
				label, ratios := method.Describe().Name, e.ratios(t, method, sdk.Options{"witnesses": "false"})
				for k, quantity := range voltages {
					atMost(t, label, ratios, balancedRatios[name][k]+0.02, quantity)
				}
				if isRadial(name) {
					atMost(t, label, ratios, 1.25, powers...)
				}
			}
		})
	}
}

// The meshed cases that take longer are in BenchmarkRefine.
func TestRefinementClosesTheGapToTwoPercent(t *testing.T) {
	for _, name := range []string{
		"case69_load5_gen0_line0", "case69_load20_gen0_line0", "case33bw_load15_gen0_line0", "case34sa_load20_gen0_line0",
		"case14_load10_gen10_line0", "case14_load10_gen10_line2", "case_ieee30_load10_gen10_line0", "case_ieee30_load10_gen10_line2",
		"case57_load10_gen10_line0", "case118_load5_gen0_line0",
		"ieee4_dy_load10", "ieee13_load5", "ieee13_load15", "ieee123_load5", "unbalanced33_load10",
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e := loadExtremes(t, name)
			ratios := e.ratios(t, methodFor(e.problem), sdk.Options{"refine": "1%"})
			atMost(t, "refined", ratios, 1.02, voltages...)
			if isRadial(name) {
				atMost(t, "refined", ratios, 1.02, powers...)
			}
		})
	}
}

func methodFor(p *sdk.Problem) sdk.Method {
	if p.Feeder != nil {
		return tpcim.New()
	}
	return affine.New()
}
