package fuzzy_test

import (
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/plugins/affine"
	"github.com/gridhull/gridhull/plugins/fuzzy"
	"github.com/gridhull/gridhull/plugins/montecarlo"
	"github.com/gridhull/gridhull/plugins/tpcim"
	"github.com/gridhull/gridhull/sdk"
)

// asHost is set where the test binary is to act as gridhull.
const asHost = "FUZZY_TEST_AS_HOST"

func TestMain(m *testing.M) {
	if os.Getenv(asHost) != "" {
		os.Exit(core.Main(fuzzy.New(), affine.New(), tpcim.New(), montecarlo.New()))
	}
	os.Exit(m.Run())
}

func gridhull(t *testing.T, args ...string) (output string, code int) {
	t.Helper()
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	command := exec.CommandContext(t.Context(), self, args...)
	command.Env = append(os.Environ(), asHost+"=1")
	text, err := command.CombinedOutput()
	if command.ProcessState == nil {
		t.Fatal(err)
	}
	return string(text), command.ProcessState.ExitCode()
}

// runStudy returns the folder of results.
func runStudy(t *testing.T, args ...string) string {
	t.Helper()
	out := filepath.Join(t.TempDir(), "out")
	if output, code := gridhull(t, append([]string{"run", "--out", out}, args...)...); code != 0 {
		t.Fatalf("exit code %d: %s", code, output)
	}
	return out
}

func writeStudy(t *testing.T, text string) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "study.yaml")
	if err := os.WriteFile(path, []byte("version: 1\n"+text), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func load(tb testing.TB, args ...string) *sdk.Problem {
	tb.Helper()
	p, err := core.LoadProblem(args...)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func cell(t *testing.T, row map[string]string, column string) float64 {
	t.Helper()
	value, err := strconv.ParseFloat(row[column], 64)
	if err != nil {
		t.Fatalf("%s of %v: %v", column, row, err)
	}
	return value
}

// rowsOf returns a step's rows for one quantity at one level, which is empty for a step without levels.
func rowsOf(t *testing.T, out, step, quantity, alpha string) (rows []map[string]string) {
	t.Helper()
	for _, row := range reference.ReadCSV(t, filepath.Join(out, step+".csv")) {
		if row["quantity"] == quantity && row["alpha"] == alpha {
			rows = append(rows, row)
		}
	}
	if rows == nil {
		t.Fatalf("%s has no %s at alpha %q", step, quantity, alpha)
	}
	return rows
}

// printed reports whether a power in MW rounds to a figure of the paper, in per unit with three decimals.
func printed(megawatts, figure float64) bool { return math.Abs(megawatts/100-figure) <= 0.0005 }

// wantTable holds a step's flows against the columns F(a), F(b), F(c) and Support.
func wantTable(t *testing.T, out, step string, status sdk.Status, table [][4]float64) {
	t.Helper()
	supports, cores := rowsOf(t, out, step, "p_from", "0"), rowsOf(t, out, step, "p_from", "1")
	for k, want := range table {
		a, c := cell(t, supports[k], "lower"), cell(t, supports[k], "upper")
		if !printed(a, want[0]) || !printed(cell(t, cores[k], "lower"), want[1]) || !printed(cell(t, cores[k], "upper"), want[1]) ||
			!printed(c, want[2]) || !printed(c-a, want[3]) || supports[k]["status"] != string(status) {
			t.Errorf("%s: got %v and %v, want %s %v", step, supports[k], cores[k], status, want)
		}
	}
}

func TestTheRadialStudyGivesTableI(t *testing.T) {
	out := runStudy(t, "../../configs/papers/cortes-radial.yaml")
	table := [][4]float64{{0.4, 0.95, 1.5, 1.1}, {0.05, 0.35, 0.65, 0.6}, {-0.35, -0.15, 0.05, 0.4}, {-0.05, 0.1, 0.25, 0.3}}
	wantTable(t, out, "method-a", sdk.Estimate, table)
	wantTable(t, out, "method-b", sdk.Proved, table)
}

func TestTheMeshedStudyGivesTablesIIToIV(t *testing.T) {
	out := runStudy(t, "../../configs/papers/cortes-meshed.yaml")
	wantTable(t, out, "method-a", sdk.Estimate, [][4]float64{
		{0.855, 0.900, 0.945, 0.091}, {0.895, 0.950, 1.005, 0.109}, {0.255, 0.275, 0.295, 0.041},
		{0.568, 0.575, 0.582, 0.014}, {0.314, 0.325, 0.336, 0.023}, {0.232, 0.250, 0.268, 0.036},
	})
	wantTable(t, out, "method-b", sdk.Proved, [][4]float64{
		{0.855, 0.900, 0.945, 0.091}, {0.895, 0.950, 1.005, 0.109}, {0.241, 0.275, 0.309, 0.068},
		{0.555, 0.575, 0.595, 0.041}, {0.305, 0.325, 0.345, 0.041}, {0.227, 0.250, 0.273, 0.045},
	})
	rows := rowsOf(t, out, "montecarlo", "p_from", "")
	for k, want := range [][2]float64{{0.900, 0.010}, {0.950, 0.012}, {0.275, 0.007}, {0.575, 0.005}, {0.325, 0.005}, {0.250, 0.006}} {
		if !printed(cell(t, rows[k], "mean"), want[0]) || !printed(cell(t, rows[k], "std"), want[1]) {
			t.Errorf("got %v, want mean and deviation %v", rows[k], want)
		}
	}
}

func TestTheRTSStudyHasMethodANarrowerAndKeepsTheSlackWithinItsLimits(t *testing.T) {
	out := runStudy(t, "../../configs/papers/cortes-rts24.yaml")
	for _, alpha := range []string{"0", "1"} {
		narrower, exact := 0, rowsOf(t, out, "method-b", "p_from", alpha)
		for k, row := range rowsOf(t, out, "method-a", "p_from", alpha) {
			gap := min(cell(t, row, "lower")-cell(t, exact[k], "lower"), cell(t, exact[k], "upper")-cell(t, row, "upper"))
			if !(gap >= -1e-8) {
				t.Errorf("method A gives %v, beyond the exact %v", row, exact[k])
			} else if gap > 0.1 {
				narrower++
			}
		}
		if narrower == 0 {
			t.Errorf("method A is nowhere narrower at alpha %s", alpha)
		}
	}
	const least, most = 207, 591 // three units of 69 to 197 MW
	for step, within := range map[string]bool{"method-b": false, "limited-slack": true} {
		for _, row := range rowsOf(t, out, step, "p_gen", "0") {
			if row["element"] == "13" && within != (cell(t, row, "lower") > least-1e-6 && cell(t, row, "upper") < most+1e-6) {
				t.Errorf("%s: the slack gives %v", step, row)
			}
		}
	}
}

// The example of section III-C: the generator follows a fifth of a load, and one load half of another.
func TestADependencyCanBeStatedByItsMatrixOrLeftToTheSubtraction(t *testing.T) {
	const loads = "network: builtin:fuzzy5_radial\nuncertainty:\n  - {vary: load, at: [4, 5], part: p, fuzzy: [40, 50, 70]}\n"
	const shapes = loads + "  - {vary: gen, at: [4], part: p, fuzzy: [63, 65, 69]}\n  - {vary: load, at: [3], part: p, fuzzy: [45, 50, 60]}\n"
	matrix := runStudy(t, writeStudy(t, loads+`  - {vary: gen, at: [4], part: p, follows: [{input: load 4 p, gain: 0.2}]}
  - {vary: load, at: [3], part: p, follows: [{input: load 5 p, gain: 0.5}]}
steps: [{method: fuzzy, options: {model: dc}}]`))
	subtraction := runStudy(t, writeStudy(t, shapes+
		`steps: [{method: fuzzy, options: {model: dc, dependent: "gen 4 p + load 4 p, load 3 p + load 5 p"}}]`))
	// Line 1-2 carries 95 + 0.8·Δ(load 4) + 1.5·Δ(load 5), and line 3-4 carries -15 + 0.8·Δ(load 4).
	table := [][4]float64{{0.72, 0.95, 1.41, 0.69}, {0.22, 0.35, 0.61, 0.39}, {-0.23, -0.15, 0.01, 0.24}, {0, 0.1, 0.3, 0.3}}
	wantTable(t, matrix, "fuzzy", sdk.Proved, table)
	wantTable(t, subtraction, "fuzzy", sdk.Estimate, table)
}

func TestValidateRefusesAStudyAndNamesTheEntry(t *testing.T) {
	const good = "{vary: load, spread: 5%}"
	for _, c := range []struct{ entry, options, want string }{
		{"{vary: load, at: [5], part: p, fuzzy: [1.1, 1.025, 1.05]}", "{}", "study.yaml:3"},
		{"{vary: gen, at: [3], part: p, follows: [{input: load 9 p, gain: 1}]}", "{}", "load 9 p"},
		{good, "{model: dc, dependent: load 2 p + load 9 p}", "load 9 p"},
		{good, "{using: montecarlo}", "montecarlo"},
		{good, "{using: fuzzy}", "using"},
	} {
		study := writeStudy(t, "network: builtin:fuzzy5_meshed\nuncertainty: ["+c.entry+"]\nsteps: [{method: fuzzy, options: "+c.options+"}]")
		if output, code := gridhull(t, "validate", study); code != 2 || !strings.Contains(output, c.want) {
			t.Errorf("%v: exit code %d: %s", c, code, output)
		}
	}
}
