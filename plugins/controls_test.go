package plugins_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/plugins/affine"
	"github.com/gridhull/gridhull/plugins/interval"
	"github.com/gridhull/gridhull/plugins/tpcim"
	"github.com/gridhull/gridhull/sdk"
)

func loadActive(tb testing.TB, name string) extremes {
	tb.Helper()
	e := loadAttained(tb, "active", name, "--controls", "active")
	if !e.problem.ActiveControls {
		tb.Fatal("the controls do not act")
	}
	return e
}

// reached returns the summed width that the witnesses attain in vm, over the reference's.
func (e extremes) reached(result *sdk.Result) float64 {
	column, ours, theirs := slices.Index(result.Columns, sdk.AttainedLower), 0.0, 0.0
	for _, row := range result.Rows {
		if e.problem.Outputs[row.Output].Quantity == sdk.VM {
			ours += row.Values[column+1] - row.Values[column]
			theirs += e.attained[row.Output].Upper - e.attained[row.Output].Lower
		}
	}
	return ours / theirs
}

// voltages keeps one in so many of the outputs of vm, and no others.
func (e extremes) voltages(every int) extremes {
	p, few := *e.problem, extremes{}
	p.Outputs, few.problem = nil, &p
	for k, output := range e.problem.Outputs {
		if output.Quantity == sdk.VM && k%every == 0 {
			p.Outputs, few.attained = append(p.Outputs, output), append(few.attained, e.attained[k])
		}
	}
	return few
}

func TestBoundsHoldEveryStateOfRestAndWitnessesReachThem(t *testing.T) {
	for name, most := range map[string]float64{
		"case14_load20_gen0": 1.15, "case_ieee30_load10_gen10": 1.08, "case39_load5_gen5": 1.38, "case57_load10_gen0": 1.17,
		"case118_load5_gen0": 1.06, "case118_load10_gen10": 1.30, "case_ACTIVSg200_load10_gen10": 1.14,
		"ieee13_load5": 1.08, "ieee13_load20": 1.15, "ieee13_load50": 1.30, "ieee34_load10": 1.10, "ieee34_load25": 1.40,
		"ieee37_load20": 1.36, "ieee123_load5": 1.08, "ieee123_load20": 1.13, "ieee123_load50": 1.55,
		"solar123": 1.50, "solar123_voltvar": 1.65, "k1_load30": 1.60,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e := loadActive(t, name)
			result := e.run(t, methodFor(e.problem), nil)
			atMost(t, name, e.ratiosOf(t, result), most, sdk.VM)
			if reached := e.reached(result); !(reached >= 0.98) {
				t.Errorf("the witnesses reach %.3f of the attained width", reached)
			}
		})
	}
}

func TestTheOtherArithmeticsHoldEveryStateOfRest(t *testing.T) {
	atMost(t, "interval", loadActive(t, "case57_load10_gen0").ratios(t, interval.New(), nil), 1.2, sdk.VM)
	atMost(t, "tpcim in affine", loadActive(t, "ieee13_load20").ratios(t, tpcim.New(), sdk.Options{"arithmetic": "affine"}), 1.2, sdk.VM)
}

func TestRefinementTightensBoundsWithTheControlsActing(t *testing.T) {
	for name, most := range map[string]float64{"case39_load5_gen5": 1.05, "ieee37_load20": 1.08, "solar123_voltvar": 1.35} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			e := loadActive(t, name)
			e = e.voltages(1 + len(e.problem.Outputs)/16)
			atMost(t, name, e.ratios(t, methodFor(e.problem), sdk.Options{"refine": "1%", "budget": "200"}), most, sdk.VM)
		})
	}
}

func TestWideBoxesAndLawsThatJumpAreProved(t *testing.T) {
	for name, most := range map[string]float64{"ieee13_load60": 1.45, "ieee34_load40": 1.43, "ieee37_load30": 1.37, "ieee123_load70": 1.45} {
		e := loadAttained(t, "wide", name, "--controls", "fixed")
		atMost(t, name, e.ratios(t, tpcim.New(), sdk.Options{"witnesses": "false"}), most, sdk.VM)
	}
}

// At 257% of its load, case9's second unit passes its reactive limit, and the round after that has two solutions
// close together. MATPOWER ends with 1.0322 pu at bus 2 and 0.8764 at bus 4.
func TestAProofAfterASwitchIsAboutTheSolversOwnBranch(t *testing.T) {
	p := problemOf(t, "case9_load1_gen0", "--q-limits", "--outputs", "vm")
	all := sdk.Input{Name: "all", Nominal: 1, Lower: 2.57, Upper: 2.5701}
	for index, bus := range p.Balanced.Buses {
		all.Effects = append(all.Effects, sdk.Effect{Target: sdk.LoadP, Index: index, Gain: real(bus.Load)}, sdk.Effect{Target: sdk.LoadQ, Index: index, Gain: imag(bus.Load)})
	}
	for index, unit := range p.Balanced.Generators {
		all.Effects = append(all.Effects, sdk.Effect{Target: sdk.GenP, Index: index, Gain: real(unit.Power)})
	}
	p.Inputs = []sdk.Input{all}
	result := extremes{problem: p}.run(t, affine.New(), sdk.Options{"witnesses": "false"})
	for bus, want := range map[int]float64{2: 1.0322, 4: 0.8764} {
		if row := result.Rows[bus-1]; row.Status != sdk.Proved || !(row.Lower-1e-4 <= want && want <= row.Upper+1e-4 && row.Upper-row.Lower < 0.01) {
			t.Errorf("bus %d is %s in [%v, %v], and should be at %v: %s", bus, row.Status, row.Lower, row.Upper, want, strings.Join(result.Warnings, "; "))
		}
	}
}

// BenchmarkActive proves vm on the largest networks, and refines it on those that take a minute.
func BenchmarkActive(b *testing.B) {
	refined := sdk.Options{"refine": "1%"}
	for _, c := range []struct {
		name    string
		options sdk.Options
	}{
		{"solar123_voltvar", nil}, {"ckt5_load10", nil}, {"k1_load30", nil}, {"smartds_rural_load30", nil}, {"ckt24_load20", nil},
		{"case1354pegase_load3_gen0", nil}, {"case118_load10_gen10", refined}, {"solar123_voltvar", refined},
	} {
		b.Run(c.name+c.options["refine"], func(b *testing.B) {
			e := loadActive(b, c.name)
			for b.Loop() {
				result := e.run(b, methodFor(e.problem), c.options)
				b.ReportMetric(e.ratiosOf(b, result)[sdk.VM], "ratio")
				b.ReportMetric(e.reached(result), "reached")
			}
		})
	}
}
