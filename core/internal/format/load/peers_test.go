package load

import (
	"flag"
	"math"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func solved(t *testing.T, n *network.Network) *sdk.Problem {
	t.Helper()
	p := &sdk.Problem{Name: n.Name, BaseMVA: n.BaseMVA, Balanced: n.Balanced}
	p.Outputs = n.Rows(powerflow.Outputs(p))
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	return p
}

// holdAgainst compares a network's solution with a table of another tool's, which has a voltage for just
// the same buses. The tolerance is in per unit, and 100 times as much for angles, powers and loadings.
func holdAgainst(t *testing.T, n *network.Network, table string, tolerance float64) {
	t.Helper()
	values, buses := map[string]float64{}, 0
	for _, o := range solved(t, n).Outputs {
		if values[o.Label()] = o.Nominal; o.Quantity == sdk.VM {
			buses++
		}
		if o.Quantity == sdk.Loading && strings.HasPrefix(o.Element, "trafo3w.") {
			whole := strings.TrimSuffix(o.Label(), filepath.Ext(o.Label()))
			values[whole] = max(values[whole], o.Nominal)
		}
	}
	bypassed := strings.Contains(strings.Join(n.Warnings, ""), "switches join its two ends")
	for _, row := range reference.ReadCSV(t, table) {
		label := row["quantity"] + " " + row["element"]
		want, err := strconv.ParseFloat(row["nominal"], 64)
		got, found := values[label]
		difference, allowed := got-want, 100*tolerance*max(1, math.Abs(want))
		switch row["quantity"] {
		case "vm":
			allowed, buses = tolerance, buses-1
		case "va":
			difference, allowed = math.Remainder(difference, 360), 100*tolerance
		}
		if !found && bypassed && strings.HasPrefix(row["element"], "line.") {
			continue
		}
		if err != nil || !found || !(math.Abs(difference) <= allowed) {
			t.Fatalf("%s is %v (found: %v), want %s", label, got, found, row["nominal"])
		}
	}
	if buses != 0 {
		t.Errorf("there are %d more buses than in %s", buses, table)
	}
}

func TestPublishedFilesGiveTheirOwnToolsAnswers(t *testing.T) {
	// These references are no closer to a second source, as their README says.
	looser := map[string]float64{"threemib_3w": 3e-4}
	for folder, pattern := range map[string]string{"psse": "*.raw*", "pandapower": "*.json"} {
		for _, path := range reference.Glob(t, "data/"+folder, pattern) {
			name := strings.TrimSuffix(filepath.Base(path), filepath.Ext(path))
			t.Run(name, func(t *testing.T) {
				holdAgainst(t, mustLoad(t, path), reference.Path(t, "reference/"+folder+"/"+name+".csv"), max(1e-7, looser[name]))
			})
		}
	}
}

func TestReactiveLimitsGiveThePSSESavedState(t *testing.T) {
	n := mustLoad(t, reference.Path(t, "data/psse/ieee14_v34.raw"))
	n.Balanced.ReactiveLimits = true
	holdAgainst(t, n, reference.Path(t, "reference/psse/ieee14_v34.stored.csv"), 1e-5)
}

var pandapowerSeeds = flag.Int("pandapower-seeds", 12, "how many random networks to build in pandapower")

func TestRandomNetworksAgreeWithPandapower(t *testing.T) {
	folder := t.TempDir()
	reference.Python(t, contents(t, "testdata/random_pandapower.py"), []string{"pandapower"}, folder, "1", strconv.Itoa(*pandapowerSeeds))
	paths, err := filepath.Glob(filepath.Join(folder, "*.json"))
	if err != nil || len(paths) < *pandapowerSeeds*3/4 {
		t.Fatalf("pandapower solved only %d networks (%v)", len(paths), err)
	}
	t.Logf("pandapower solved %d networks", len(paths))
	for _, path := range paths {
		t.Run(filepath.Base(path), func(t *testing.T) {
			holdAgainst(t, mustLoad(t, path), strings.TrimSuffix(path, ".json")+".csv", 1e-7)
		})
	}
}
