package problem

import (
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// withTable builds a study that may read t.csv, and returns its warnings as one text.
func withTable(t *testing.T, text, table string) (*sdk.Problem, string, error) {
	t.Helper()
	t.Chdir(t.TempDir())
	if !strings.Contains(text, "network:") {
		text += "\nnetwork: builtin:case14"
	}
	if err := errors.Join(os.WriteFile("s.yaml", []byte(text), 0o666), os.WriteFile("t.csv", []byte(table), 0o666)); err != nil {
		t.Fatal(err)
	}
	s, _, err := study.Load("s.yaml", pflag.NewFlagSet("", pflag.ContinueOnError))
	if err != nil {
		return nil, "", err
	}
	net, err := Network(s)
	if err != nil {
		return nil, "", err
	}
	p, warnings, err := Build(net, s, powerflow.Assemble)
	return p, strings.Join(slices.Concat(s.Warnings, warnings), "\n"), err
}

func entries(lines ...string) string {
	return "uncertainty:\n  - {" + strings.Join(lines, "}\n  - {") + "}\n"
}

func TestStackedEntriesAddTheirChanges(t *testing.T) {
	const nominal = 29.5 + 16.6i
	for _, c := range []struct {
		text      string
		inputs    string
		low, high complex128
	}{
		{entries("vary: load, at: 9, range: [30%, 110%], group: all", "vary: load, at: [9, 9], spread: 10%, stack: true"),
			"group all,load 9 p,load 9 q", 0.2 * nominal, 1.2 * nominal},
		{entries("vary: load, at: 9, spread: 10%, power_factor: fixed", "vary: load, at: 9, part: p, spread: 1MW, stack: true"),
			"load 9 p,load 9 p (2)", 0.9*nominal - 1, 1.1*nominal + 1},
		{entries("vary: load, at: 9, spread: 10%", "vary: load, at: 9, spread: 20%, stack: true", "vary: load, at: 9, part: p, spread: 1MW"),
			"load 9 p,load 9 q,load 9 q (2)", 28.5 + 0.7*16.6i, 30.5 + 1.3*16.6i},
	} {
		p := mustBuild(t, c.text)
		var names []string
		for _, input := range p.Inputs {
			names = append(names, input.Name)
		}
		low, high := 100*corner(p, false).Buses[8].Load, 100*corner(p, true).Buses[8].Load
		if strings.Join(names, ",") != c.inputs || !near(real(low), real(c.low)) || !near(imag(low), imag(c.low)) ||
			!near(real(high), real(c.high)) || !near(imag(high), imag(c.high)) {
			t.Errorf("%s gives %q, from %v to %v", c.text, names, low, high)
		}
	}
}

func TestNoEntryIsDiscardedOrMultipliedInSilence(t *testing.T) {
	const tripled = "network: builtin:case33bw\nthree_phase: {}"
	for text, want := range map[string]string{
		entries("vary: load, spread: 30%", "vary: load, spread: 3%, group: total"):                "s.yaml:2: vary load: this has no effect, as the entry on line 3 replaces it; to add the two, give the later one stack: true",
		entries("vary: load, at: [4, 9], spread: 30%", "vary: load, at: [9, 10], spread: 3%"):     "line 3 replaces this for load 9 p (2 of its 4 values",
		entries("vary: load, at: 9, spread: 30%", "vary: load, part: p, spread: 3%, name: all"):   "the entry all replaces this for load 9 p",
		entries("vary: load, part: q, spread: 9%", "vary: load, spread: 3%, power_factor: fixed"): "this has no effect",
		entries("vary: load, spread: 30%", "vary: load, at: 9, spread: 3%"):                       "",
		entries("vary: load, spread: 30%", "vary: load, spread: 3%, stack: true"):                 "",
		entries("vary: load, at: 7, part: p, range: [0, 5]", "vary: load, spread: 3MW"):           "",
		entries("vary: gen, at: 23, range: [200, 300]") + "network: builtin:case24_ieee_rts":      "each of the 3 units at 23, so together their p runs from 600 to 900 MW",
		entries("vary: gen, at: 23#2, range: [100, 150]") + "network: builtin:case24_ieee_rts":    "",
		entries("vary: gen, at: 23, spread: 5%") + "network: builtin:case24_ieee_rts":             "",
		entries("vary: load, at: 18, part: p, range: [0.06, 0.12]") + tripled:                     "each of the 3 phases at 18, so together their p runs from 0.18 to 0.36 MW",
		entries("vary: load, part: p, spread: 10kW") + tripled:                                    "each of the 3 phases at 2, so together their p runs from 0.07 to 0.13 MW",
	} {
		if _, got, err := withTable(t, text, ""); err != nil || !strings.Contains(got, want) || want == "" && got != "" {
			t.Errorf("%s\nwarns %q, %v; want %q", text, got, err, want)
		}
	}
}

func TestMeasurementsAreReadAsPeopleExportThem(t *testing.T) {
	for _, c := range []struct{ keys, table, want, warning string }{
		{"column: P (kW)", "timestamp,P (kW)\n2025-03-30 00:00,0.4\n2025-03-30 00:15,1.3\n", "[0.0004 0.0013]", ""},
		{"column: p", "t;P [kW]\n1;0,4\n2;1,3\n", "[0.0004 0.0013]", ""},
		{"column: p_kw", "t,p_kw\n1,400\n2,1.3MW\n", "[0.4 1.3]", ""},
		{"column: p", "t,p\n-,kW\n1,400\n2,1300\n", "[0.4 1.3]", ""},
		{"column: p", "t,p\ntime,kW\n1,400\n2,1300\n", "[0.4 1.3]", ""},
		{"unit: W", "t,9\n1,400\n2,1300\n", "[0.0004 0.0013]", ""},
		{"unit: multiple", "t,9\n1,0.5\n2,2\n", "[14.75 59]", ""},
		{"interval: 15min", "t,9 (kWh)\n1,100\n2,300\n", "[0.4 1.2]", ""},
		{"", ",load 9 p\n2025-03-01 00:00:00,7\n2025-03-01 00:15:00,8\n", "[7 8]", ""},
		{"", ",9,10\n0,7,1\n1,8,2\n", "[7 8]", ""},
		{"", "\"\",\"9\"\n\"1\",7\n\"2\",8\n", "[7 8]", ""},
		{"", "t,9,10\na,NaN,NaN\nb,7,\nc,,1\nd,8,#N/A\n", "[7 8]", "2 of the 4 rows of t.csv have a gap, such as line 2 in column 9"},
		{"", "t,9 (kWh)\n1,100\n", "t.csv:2: column 9 (kWh): kWh is an energy; say how long each row lasts", ""},
		{"", "t,9 (kV)\n1,100\n", "unknown unit", ""},
		{"unit: MW", "t,9 (kW)\n1,100\n", "column 9 (kW) is in kW, but the study's unit is MW", ""},
		{"", "t,9\n1,NaN\n", "every row of t.csv has a gap", ""},
		{"", "t,9\n1,2\n2,inf\n", "t.csv:3: column 9: the value is infinite", ""},
		{"", "t,9\n1,2\nTotal,2\n", "t.csv:3: the row \"Total\" looks like a summary", ""},
		{"", "t;9\n1;2\n2;1.234\n", "t.csv:3: column 9: \"1.234\" is ambiguous", ""},
		{"", "t;9\n1;1,234\n2;0,5\n", "[1.234 0.5]", ""},
	} {
		p, warnings, err := withTable(t, entries("vary: load, at: 9, part: p, distribution: {kind: measured, file: t.csv, "+c.keys+"}"), c.table)
		got := fmt.Sprint(err)
		if err == nil {
			got = fmt.Sprintf("%.12g", p.Inputs[0].Distribution.Values)
		}
		if !strings.Contains(got, c.want) || !strings.Contains(warnings, c.warning) || c.warning == "" && warnings != "" {
			t.Errorf("%q with %q gives %s and the warnings %q", c.table, c.keys, got, warnings)
		}
	}
}

func TestWholeRowsLoseTheirGapsTogether(t *testing.T) {
	p, warnings, err := withTable(t, entries("vary: load, at: [9, 10], part: p, distribution: {kind: measured, file: t.csv, rows: true}"),
		"t,9,10,unused\na,1,5,\nb,2,,\nc,NaN,7,\nd,4,8,\n")
	if err != nil {
		t.Fatal(err)
	}
	if got := fmt.Sprint(p.Inputs[0].Distribution.Values, p.Inputs[1].Distribution.Values); got != "[5 8] [1 4]" || !strings.Contains(warnings, "2 of the 4 rows") {
		t.Errorf("got %s, and %q", got, warnings)
	}
}

func TestATableOfRangesTakesUnitsFromItsHeaderAndJoinsTwoSpellingsOfAGroup(t *testing.T) {
	p, warnings, err := withTable(t, entries("vary: load, ranges: t.csv"),
		",at,part,lower (kW),upper (kW),group\n0,9,p,70,110,\n1,4,p,0,1,Caf\u00e9\n2,5,p,0,1,cafe\u0301\n")
	if err != nil || warnings != "" {
		t.Fatal(err, warnings)
	}
	if in := inputNamed(t, p, "load 9 p"); in.Lower != 0.07 || in.Upper != 0.11 || len(inputNamed(t, p, "group caf\u00e9").Effects) != 2 {
		t.Errorf("got %v", p.Inputs)
	}
}

func TestARangeMayBeOpenUnderANormalDistribution(t *testing.T) {
	for written, want := range map[string]sdk.Range{"[0, inf]": {Lower: 0, Upper: math.Inf(1)}, "[-.inf, 40]": {Lower: math.Inf(-1), Upper: 40}} {
		p := mustBuild(t, entries("vary: load, at: 9, part: p, range: "+written+", distribution: {kind: truncated_normal, std: 60%}"))
		if got := p.Box()[0]; got != want {
			t.Errorf("%s gives %v", written, got)
		}
	}
	for keys, want := range map[string]string{
		"range: [0, inf]": "only a normal or lognormal",
		"range: [inf, 0], distribution: {kind: normal, std: 1}": "upside down",
	} {
		if _, err := tryBuild(t, entries("vary: load, at: 9, part: p, "+keys)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", keys, err)
		}
	}
}

func TestAPrintedMatrixIsMadeExact(t *testing.T) {
	p := mustBuild(t, entries("vary: load, spread: 5%")+
		"correlations: [{inputs: [load 2 p, load 3 p], matrix: [[0.9999999999999999, 1.00000001], [1.00000003, 1.0000001]]}]")
	if m := p.Correlations[0].Matrix; m[0] != 1 || m[3] != 1 || m[1] != m[2] || !(m[1] > 0.9999999 && m[1] <= 1+1e-15) {
		t.Errorf("got %v", m)
	}
}

func TestAStudyAddsToABalancedNetwork(t *testing.T) {
	added := mustBuild(t, `generators: [{name: PV, bus: 14, p: 5, q: 1}, {name: hydro, bus: 12, p: 2, voltage: 1.06}]
loads: [{name: mill, bus: 14, p: 5000kW, q: 1}]
slack: equal
`+entries("vary: gen, at: pv, range: [0, 10]", "vary: load, at: mill, part: p, spread: 100%"))
	without := mustBuild(t, "generators: [{name: hydro, bus: 12, p: 2, voltage: 1.06}]\nslack: equal")
	for bus, voltage := range without.Nominal.Voltages {
		if got := added.Nominal.Voltages[bus]; !near(real(got), real(voltage)) || !near(imag(got), imag(voltage)) {
			t.Errorf("a generator and an equal load move bus %d from %v to %v", bus+1, voltage, got)
		}
	}
	high := corner(added, true)
	if !near(added.Outputs[11].Nominal, 1.06) || !near(real(high.Generators[5].Power), 0.1) || !near(real(high.Buses[13].Load), 0.249) || high.Generators[5].Participation != 0 {
		t.Errorf("got %v, %v and %v", added.Outputs[11], high.Generators[5], high.Buses[13])
	}
	for text, want := range map[string]string{
		"generators: [{name: g, bus: 41, p: 1}]":                    `s.yaml:1: generator g: case14 has no bus "41" in service`,
		"generators: [{name: g, bus: 1, p: 1}]":                     "bus 1 is a slack bus",
		"generators: [{name: g, bus: 2, p: 1, voltage: 1}]":         "held already",
		"loads: [{name: a, bus: 4, p: 1, phases: [1]}]":             "load a: phases, droop, curves and rating are for three-phase networks",
		"loads: [{name: a, bus: 4, p: 1}, {name: A, bus: 5, p: 1}]": "that name is taken",
	} {
		if _, err := tryBuild(t, text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%s gives %v", text, err)
		}
	}
}

func TestAnAddedLoadKeepsItsPowerWhereTheBusFollowsTheVoltage(t *testing.T) {
	const zip = "version: 1\nbase_mva: 1\nkv: 11\n[buses]\nbus type p_kw q_kvar z_p_percent\n1 slack 0 0 -\n2 pq 400 100 100\n" +
		"[generators]\nbus vm\n1 1\n[branches]\nfrom to r_ohm x_ohm\n1 2 0 30\n"
	path := filepath.Join(t.TempDir(), "zip.grid")
	if err := os.WriteFile(path, []byte(zip), 0o666); err != nil {
		t.Fatal(err)
	}
	p := mustBuild(t, "network: "+path+"\nloads: [{name: new, bus: 2, p: 300kW}]\noutputs: [vm, p_from]")
	if v, drawn := p.Outputs[1].Nominal, p.Outputs[2].Nominal; !(v < 0.97) || !near(drawn, 0.4*v*v+0.3) {
		t.Errorf("at %g pu the bus draws %g MW", v, drawn)
	}
}

func TestAStudyAddsLoadsAndInvertersToAFeeder(t *testing.T) {
	p := mustBuild(t, `network: builtin:ieee13
generators: [{name: pv, bus: 675, p: 0, rating: 500kVA, curves: volt-var}]
loads: [{name: depot, bus: 680, p: 90kW, phases: [1, 3]}]
`+entries("vary: gen, at: pv, range: [0, 450kW]"))
	depot := slices.DeleteFunc(slices.Clone(p.Feeder.Devices), func(d sdk.Device) bool { return d.Name != "load.depot" })
	if len(depot) != 2 || !near(real(depot[0].Power), 0.045) {
		t.Errorf("the load is %v", depot)
	}
	if i := p.Feeder.Inverters; len(i) != 1 || i[0].Rating != 0.5 || len(i[0].VoltVar.X) == 0 || p.Inputs[0].Effects[0].Target != sdk.InverterPanel {
		t.Errorf("the inverters are %v, and the inputs %v", i, p.Inputs)
	}
	_, err := tryBuild(t, "network: builtin:ieee13\ngenerators:\n  - {name: a, bus: 675, p: 1kW}\n  - {name: b, bus: 611, p: 1kW, phases: [1]}")
	if err == nil || !strings.Contains(err.Error(), "s.yaml:4: generator b names a phase") {
		t.Errorf("got %v", err)
	}
}
