package opendss_test

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/format/opendss"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// write stores a script as main.dss in a new folder.
func write(tb testing.TB, script string) string {
	tb.Helper()
	path := filepath.Join(tb.TempDir(), "main.dss")
	if err := os.WriteFile(path, []byte(script), 0o600); err != nil {
		tb.Fatal(err)
	}
	return path
}

// solve returns every output by its label.
func solve(tb testing.TB, n *network.Network) map[string]float64 {
	tb.Helper()
	p := &sdk.Problem{BaseMVA: n.BaseMVA, Feeder: n.Feeder}
	p.Outputs = powerflow.Outputs(p)
	if err := powerflow.Assemble(p); err != nil {
		tb.Fatal(err)
	}
	values := map[string]float64{}
	for _, o := range p.Outputs {
		if _, twice := values[o.Label()]; twice {
			tb.Errorf("%s comes twice", o.Label())
		}
		values[o.Label()] = o.Nominal
	}
	return values
}

func TestPublishedFeedersSolveAsInOpenDSS(t *testing.T) {
	taps := reference.ReadCSV(t, reference.Path(t, "reference/opendss/taps.csv"))
	tolerances := map[string]float64{"vm": 5e-8, "va": 2e-5, "p_loss": 5e-8}
	for _, feeder := range reference.ReadCSV(t, reference.Path(t, "reference/opendss/feeders.csv")) {
		t.Run(feeder["name"], func(t *testing.T) {
			path := reference.Path(t, "data/opendss/"+feeder["master"])
			n, err := opendss.Read(path)
			if err != nil {
				t.Fatal(err)
			}
			got := solve(t, n)
			for _, r := range n.Feeder.Controls.Regulators {
				got[n.Feeder.Elements[r.Element].Name+" "+strconv.Itoa(r.Terminal+1)] = r.Tap
			}
			compare := func(label, text string, tolerance float64) {
				want, _ := strconv.ParseFloat(text, 64)
				if value, found := got[label]; !found || !(math.Abs(math.Remainder(value-want, 360)) <= tolerance) {
					t.Fatalf("%s is %.10g (found: %v), want %s", label, value, found, text)
				}
			}
			for _, row := range taps {
				if row["name"] == feeder["name"] {
					compare("transformer."+row["transformer"]+" "+row["winding"], row["tap"], 1e-12)
				}
			}
			for _, row := range reference.ReadCSV(t, reference.Path(t, "reference/opendss/"+feeder["name"]+".csv")) {
				o := sdk.Output{Quantity: sdk.Quantity(row["quantity"]), Element: row["element"], Phase: row["phase"]}
				compare(o.Label(), row["nominal"], tolerances[row["quantity"]])
			}
		})
	}
}

func BenchmarkReadAndSolve8500(b *testing.B) {
	path := reference.Path(b, "data/opendss/ieee8500/Master.dss")
	for b.Loop() {
		n, err := opendss.Read(path)
		if err != nil {
			b.Fatal(err)
		}
		solve(b, n)
	}
}

// expectReference holds a script against a table of OpenDSS's answers. Of the nodes in it, those that are
// loose have voltages that OpenDSS's rounding decides.
func expectReference(t *testing.T, script, table string, loose ...string) *network.Network {
	t.Helper()
	n, err := opendss.Read(script)
	if err != nil {
		t.Fatal(err)
	}
	got := solve(t, n)
	for _, row := range reference.ReadCSV(t, reference.Path(t, table)) {
		o := sdk.Output{Quantity: sdk.Quantity(row["quantity"]), Element: row["element"], Phase: row["phase"]}
		want, _ := strconv.ParseFloat(row["nominal"], 64)
		tolerance := map[string]float64{"vm": 1e-6, "va": 1e-4, "p_loss": 2e-5}[row["quantity"]]
		if slices.Contains(loose, o.Element) {
			tolerance *= 100
		}
		if value, found := got[o.Label()]; !found || !(math.Abs(math.Remainder(value-want, 360)) <= tolerance) {
			t.Fatalf("%s is %.10g (found: %v), want %.10g; warnings: %q", o.Label(), value, found, want, n.Warnings)
		}
	}
	return n
}

func TestUtilityFeedersSolveAsInOpenDSS(t *testing.T) {
	for _, feeder := range reference.ReadCSV(t, reference.Path(t, "reference/utility/feeders.csv")) {
		t.Run(feeder["name"], func(t *testing.T) {
			expectReference(t, reference.Path(t, "data/utility/"+feeder["master"]), "reference/utility/"+feeder["name"]+".csv")
		})
	}
}

func TestOddScriptsSolveAsInOpenDSSOrSayWhyNot(t *testing.T) {
	warned := map[string]string{"fuse_blows": "OpenDSS would open it"}
	for _, script := range reference.Glob(t, "data/opendss-odd", "*.dss") {
		name := strings.TrimSuffix(filepath.Base(script), ".dss")
		t.Run(name, func(t *testing.T) {
			if name == "storagecontroller" {
				if _, err := opendss.Read(script); err == nil || !strings.Contains(err.Error(), "storagecontroller.k is not supported") {
					t.Errorf("got %v", err)
				}
			} else if want, departs := warned[name]; departs {
				if n, err := opendss.Read(script); err != nil || !strings.Contains(strings.Join(n.Warnings, "\n"), want) {
					t.Errorf("got no warning %q (%v)", want, err)
				}
			} else if name == "source_behind_open_switch" {
				expectReference(t, script, "reference/opendss-odd/"+name+".csv", "lv")
			} else {
				expectReference(t, script, "reference/opendss-odd/"+name+".csv")
			}
		})
	}
}
