package powerflow_test

import (
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func loadCase(tb testing.TB, name string, flags ...string) *sdk.Problem {
	tb.Helper()
	folder := "data/matpower/"
	if strings.HasPrefix(name, "odd_") {
		folder = "data/matpower-odd/"
	}
	p, err := core.LoadProblem(append([]string{reference.Path(tb, folder+name+".m"), "--load", "1%"}, flags...)...)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func TestEveryMATPOWERAnswerIsMatched(t *testing.T) {
	for _, path := range reference.Glob(t, "reference/matpower", "*.csv") {
		name, model, _ := strings.Cut(strings.TrimSuffix(filepath.Base(path), ".csv"), ".")
		t.Run(filepath.Base(path), func(t *testing.T) {
			p := loadCase(t, name, "--q-limits="+strconv.FormatBool(model == "qlimits"))
			values := valuesOf(p, solverOf(t, p))
			if model == "dc" {
				var err error
				if values, err = powerflow.SolveDC(p); err != nil {
					t.Fatal(err)
				}
			}
			byLabel := map[string]float64{}
			for k, o := range p.Outputs {
				byLabel[o.Label()] = values[k]
			}
			for _, row := range reference.ReadCSV(t, path) {
				label := row["quantity"] + " " + row["element"]
				want, err := strconv.ParseFloat(row["nominal"], 64)
				got, found := byLabel[label]
				gap, allowed := got-want, 1e-5*max(1, math.Abs(want))
				if row["quantity"] == "vm" {
					allowed = 1e-7
				}
				if row["quantity"] == "va" {
					gap, allowed = math.Remainder(gap, 360), 1e-5
				}
				if err != nil || !found || !(math.Abs(gap) <= allowed) {
					t.Fatalf("%s = %v (found: %t), want %s", label, got, found, row["nominal"])
				}
			}
		})
	}
}

// Its first branch has x = 6e-10 per unit, and MATPOWER does not converge on it.
func TestCase16amSolves(t *testing.T) {
	p := loadCase(t, "case16am")
	rest := 0.0
	for _, bus := range p.Balanced.Buses {
		rest += real(bus.Load) * p.BaseMVA
	}
	for _, o := range p.Outputs {
		rest += map[sdk.Quantity]float64{sdk.PLoss: 1, sdk.PGen: -1}[o.Quantity] * o.Nominal
	}
	if !(math.Abs(rest) < 1e-9) {
		t.Errorf("load and losses differ from generation by %g MW", rest)
	}
}

func TestLargeCasesSolveWithNoStartGiven(t *testing.T) {
	for _, name := range []string{"case300", "case1888rte", "case3012wp", "case6515rte", "case_ACTIVSg10k", "case13659pegase"} {
		want := loadCase(t, name)
		p := powerflow.Apply(want, want.NominalScenario())
		for i := range p.Balanced.Buses {
			if bus := &p.Balanced.Buses[i]; bus.Type == sdk.PQ {
				bus.Voltage, bus.Angle = 1, 0
			} else if bus.Type == sdk.PV {
				bus.Angle = 0
			}
		}
		if err := powerflow.Assemble(p); err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		for k, o := range p.Outputs {
			if !(math.Abs(o.Nominal-want.Outputs[k].Nominal) < 1e-6) {
				t.Errorf("%s: %s = %g, want %g", name, o.Label(), o.Nominal, want.Outputs[k].Nominal)
				break
			}
		}
	}
}
