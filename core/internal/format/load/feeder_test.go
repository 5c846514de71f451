package load_test

import (
	"bytes"
	"errors"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/format/casefile"
	"github.com/gridhull/gridhull/core/internal/format/load"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// checked returns a function that stops the test unless it is given a network and no error.
func checked(t *testing.T) func(*network.Network, error) *network.Network {
	t.Helper()
	return func(n *network.Network, err error) *network.Network {
		t.Helper()
		if err != nil {
			t.Fatal(err)
		}
		return n
	}
}

// outputsByLabel solves a network.
func outputsByLabel(t *testing.T, n *network.Network) map[string]float64 {
	t.Helper()
	p := &sdk.Problem{BaseMVA: n.BaseMVA, Balanced: n.Balanced, Feeder: n.Feeder}
	p.Outputs = powerflow.Outputs(p)
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	values := map[string]float64{}
	for _, o := range p.Outputs {
		values[o.Label()] = o.Nominal
	}
	return values
}

func expectOutput(t *testing.T, got map[string]float64, label string, want, tolerance float64) {
	t.Helper()
	value, found := got[label]
	difference := value - want
	if strings.HasPrefix(label, "va ") {
		difference = math.Remainder(difference, 360)
	}
	if !found || !(math.Abs(difference) <= tolerance) {
		t.Fatalf("%s is %.10g (found: %v), want %.10g", label, value, found, want)
	}
}

func TestBuiltInFeedersSolveAsInOpenDSS(t *testing.T) {
	tolerances := map[string]float64{"vm": 1e-7, "va": 1e-5, "p_loss": 1e-7}
	for _, name := range []string{"ieee13", "ieee123", "unbalanced33", "unbalanced69"} {
		got := outputsByLabel(t, checked(t)(load.Network("builtin:"+name)))
		for _, row := range reference.ReadCSV(t, reference.Path(t, "reference/opendss/"+name+".csv")) {
			want, _ := strconv.ParseFloat(row["nominal"], 64)
			o := sdk.Output{Quantity: sdk.Quantity(row["quantity"]), Element: row["element"], Phase: row["phase"]}
			expectOutput(t, got, o.Label(), want, tolerances[row["quantity"]])
		}
	}
}

func expectSameOnThreePhases(t *testing.T, path string) {
	t.Helper()
	balanced := checked(t)(load.Network(path))
	want := outputsByLabel(t, balanced)
	got := outputsByLabel(t, checked(t)(circuit.ThreePhase(balanced, [3]float64{1, 1, 1})))
	for _, bus := range balanced.Buses {
		for phase := range 3 {
			node := bus.Name + "." + strconv.Itoa(phase+1)
			expectOutput(t, got, "vm "+node, want["vm "+bus.Name], 1e-7)
			expectOutput(t, got, "va "+node, want["va "+bus.Name]-120*float64(phase), 1e-5)
		}
	}
	expectOutput(t, got, "p_loss total", want["p_loss total"], 1e-6*want["p_loss total"])
}

func TestABalancedNetworkGivesTheSameAnswerOnThreePhases(t *testing.T) {
	for _, name := range []string{"case14", "case24_ieee_rts", "case33bw", "case57", "case69"} {
		t.Run(name, func(t *testing.T) { expectSameOnThreePhases(t, "builtin:"+name) })
	}
	for _, name := range []string{"case89pegase", "case118", "case300", "case1354pegase"} {
		t.Run(name, func(t *testing.T) { expectSameOnThreePhases(t, reference.Path(t, "data/matpower/"+name+".m")) })
	}
}

// withGenerators returns the 13 node feeder with a held voltage and droops.
func withGenerators(t *testing.T, power *float64) *network.Network {
	t.Helper()
	n := checked(t)(circuit.AddGenerators(checked(t)(load.Network("builtin:ieee13")),
		circuit.Generator{Name: "held", Bus: "675", Power: 0.3, Voltage: 1.01},
		circuit.Generator{Name: "small", Bus: "611", Power: 0.05 + 0.01i, Droop: 0.1}))
	return checked(t)(circuit.SetDroop(n, 1, power))
}

func TestAddedGeneratorsHoldTheirVoltageAndShareTheDroop(t *testing.T) {
	got := outputsByLabel(t, withGenerators(t, nil))
	expectOutput(t, got, "vm 675.2", 1.01, 1e-12)
	expectOutput(t, got, "frequency system", 60, 1e-9)
	short := got["p_gen sourcebus.1"] + got["p_gen sourcebus.2"] + got["p_gen sourcebus.3"] - 0.11
	expectOutput(t, outputsByLabel(t, withGenerators(t, &short)), "frequency system", 59.9, 2e-3)
}

func TestAGeneratorThatDoesNotFitIsRefused(t *testing.T) {
	n := withGenerators(t, nil)
	for want, g := range map[string]circuit.Generator{
		"which the network does not have": {Name: "a", Bus: "999"},
		"that bus 611 does not have":      {Name: "a", Bus: "611", Phases: []int{1}},
		"holds already":                   {Name: "a", Bus: "675", Voltage: 1},
		"needs a rating":                  {Name: "a", Bus: "671", Curves: circuit.IEEE1547VoltVar},
		"leave out q":                     {Name: "a", Bus: "671", Power: 1 + 1i, Curves: circuit.IEEE1547VoltVar},
		"already a generator":             {Name: "Held", Bus: "671"},
	} {
		if _, err := circuit.AddGenerators(n, g); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func gridPath(t *testing.T, text []byte) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "feeder.grid")
	if err := os.WriteFile(path, text, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func expectSameWhenWritten(t *testing.T, n *network.Network) {
	t.Helper()
	var text bytes.Buffer
	if err := casefile.WriteFeeder(&text, "copy", n, n.Feeder, "a note\nof two lines"); err != nil {
		t.Fatal(err)
	}
	again := checked(t)(load.Network(gridPath(t, text.Bytes())))
	got := outputsByLabel(t, again)
	for label, want := range outputsByLabel(t, n) {
		expectOutput(t, got, label, want, 1e-5)
	}
}

func TestAWrittenFeederSolvesTheSame(t *testing.T) {
	short := 3.0
	expectSameWhenWritten(t, withGenerators(t, &short))
	expectSameWhenWritten(t, checked(t)(circuit.ThreePhase(checked(t)(load.Network("builtin:case14")), [3]float64{1, 0.9, 1.1})))
	for _, name := range []string{"odd_devices/Master.dss", "odd_language/Master.dss", "odd_controls/Master.dss", "ieee37/37Bus/ieee37.dss", "solar123/VoltVar.dss"} {
		expectSameWhenWritten(t, checked(t)(load.Network(reference.Path(t, "data/opendss/"+name))))
	}
	for _, name := range []string{"autotrans", "isource", "dead_third_conductor", "expcontrol", "invcontrol_voltwatt"} {
		expectSameWhenWritten(t, checked(t)(load.Network(reference.Path(t, "data/opendss-odd/"+name+".dss"))))
	}
}

func TestInvertersOfAThreePhaseFileAreThoseOfAScript(t *testing.T) {
	const tables = `version: 1
model: three-phase
[sources]
name bus kv pu r1 x1
source a 11 1.07 1 2
[generators]
name bus kv kw kvar
pvsystem.curves a 11 1900 -
pvsystem.factor a 11 950 -
storage.s a 11 -300 100
[curves]
curve x y
loss "0 1" "0.9 1"
[inverters]
name kva pf volt_var volt_watt efficiency priority max_kw
pvsystem.curves 2000 - ieee1547 ieee1547 loss - -
pvsystem.factor 1000 -0.9 - - - watt -
storage.s 400 - - - - - 250
`
	path := filepath.Join(t.TempDir(), "same.dss")
	if err := os.WriteFile(path, []byte(`New Circuit.c bus1=a basekv=11 pu=1.07 r1=1 x1=2 r0=1 x0=2
New XYcurve.vv 4 [0.98 0 1.02 0 1.08 -0.44 2 -0.44]
New XYcurve.vw 3 [1 1 1.06 1 1.1 0]
New XYcurve.loss 2 [0 0.9 1 1]
New PVSystem.curves 3 a 11 0.95 2000 kva=2000 effcurve=loss
New InvControl.c combimode=vv_vw vvc_curve1=vv voltwatt_curve=vw refreactivepower=varmax
New PVSystem.factor 3 a 11 0.95 1000 kva=1000 pf=-0.9 wattpriority=y
New Storage.s 3 a 11 kwrated=500 kva=400 %stored=50 kw=-300 kvar=100 %kwrated=50`), 0o600); err != nil {
		t.Fatal(err)
	}
	n := checked(t)(load.Network(gridPath(t, []byte(tables))))
	got := outputsByLabel(t, n)
	for label, want := range outputsByLabel(t, checked(t)(load.Network(path))) {
		expectOutput(t, got, label, want, 1e-9)
	}
	expectSameWhenWritten(t, n)
}

func TestAnAddedGeneratorFollowsTheStandardCurves(t *testing.T) {
	n := checked(t)(circuit.AddGenerators(checked(t)(load.Network("builtin:unbalanced33")),
		circuit.Generator{Name: "pv", Bus: "18", Power: 5.4, Curves: circuit.IEEE1547Both}))
	got := outputsByLabel(t, n)
	v := (got["vm 18.1"] + got["vm 18.2"] + got["vm 18.3"]) / 3
	if !(v > 1.064 && v < 1.08) {
		t.Fatalf("the voltage of %g is not on both slopes", v)
	}
	given := complex(6*(1.1-v)/0.04, -6*0.44*(v-1.02)/0.06)
	same := outputsByLabel(t, checked(t)(circuit.AddGenerators(checked(t)(load.Network("builtin:unbalanced33")),
		circuit.Generator{Name: "negative", Bus: "18", Power: -given, Load: true})))
	expectOutput(t, same, "vm 18.2", got["vm 18.2"], 1e-9)
}

const smallFeeder = `version: 1
model: three-phase
[sources]
name bus kv x1
grid a 11 0.5
[codes]
code r x
two "1 | 0.1 1" "1 | 0.2 1"
[lines]
name from to nodes code
ab a b 1.3 two
[loads]
name bus nodes kv kw law
home b 3 6.35 100 current
`

func TestAMistakeInAThreePhaseFileNamesItsLine(t *testing.T) {
	for _, c := range []struct {
		old, new, want string
		line           int
	}{
		{"1.3 two", "1.3 three", "must be in [codes]", 11},
		{"1.3 two", "1.2.3 two", "wrong size", 8},
		{"1.3 two", "1,3 two", "split by dots", 11},
		{"b 3 6.35", "b 2 6.35", "floating section", 14},
		{"current", "linear", "must be power, current or impedance", 14},
		{"11 0.5", "11 0", "impedance that is not zero", 5},
	} {
		_, err := load.Network(gridPath(t, []byte(strings.Replace(smallFeeder, c.old, c.new, 1))))
		var mistake *fault.Input
		if !errors.As(err, &mistake) || mistake.Line != c.line || !strings.Contains(mistake.Message, c.want) {
			t.Errorf("%s: got %v, want %q on line %d", c.new, err, c.want, c.line)
		}
	}
}

func FuzzThreePhase(f *testing.F) {
	f.Add(smallFeeder)
	f.Add(smallFeeder + "[elements]\nname kind g b\nx shunt 0.1 0.2\n[terminals]\nelement bus nodes\nx b 1\n" +
		"[transformers]\nname from to from_kv to_kv kva x\nt a c 11 0.4 100 4\n[regulators]\nname transformer volts band pt_ratio\nr t 120 2 2\n" +
		"[capacitors]\nname bus kv kvar\nk c 0.4 5\n[laws]\nlaw up_to coefficients exponents\nl inf 1 1.5\n")
	f.Fuzz(func(_ *testing.T, text string) {
		if document, err := casefile.Parse(network.File{Path: "fuzz.grid"}, text); err == nil {
			if c, err := casefile.ThreePhase(document); err == nil {
				_, _ = c.Network() // any answer will do but a panic
			}
		}
	})
}
