package enclose_test

import (
	"context"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

var method = enclose.NewMethod(sdk.Description{Name: "engine", Balanced: true, Feeders: true}, enclose.Affine())

func load(t *testing.T, args ...string) *sdk.Problem {
	t.Helper()
	p, err := core.LoadProblem(args...)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func request(t *testing.T, p *sdk.Problem, options sdk.Options) sdk.Request {
	t.Helper()
	resolved, err := method.Describe().Resolve(options)
	if err != nil {
		t.Fatal(err)
	}
	return sdk.Request{Problem: p, Options: resolved, Workers: 2}
}

func run(t *testing.T, r sdk.Request) *sdk.Result {
	t.Helper()
	result, err := method.Run(t.Context(), &r, sdktest.NewHost(r.Problem))
	if err != nil {
		t.Fatal(err)
	}
	return result
}

func rowOf(t *testing.T, p *sdk.Problem, result *sdk.Result, label string) sdk.Row {
	t.Helper()
	at := slices.IndexFunc(result.Rows, func(row sdk.Row) bool { return p.Outputs[row.Output].Label() == label })
	if at < 0 {
		t.Fatalf("no row for %s", label)
	}
	return result.Rows[at]
}

func says(t *testing.T, lines []string, want string) {
	t.Helper()
	if !strings.Contains(strings.Join(lines, "\n"), want) {
		t.Errorf("%q is not in %q", want, lines)
	}
}

// twoBuses has a load P behind a reactance x, so that V² = ½ + √(¼ - x²P²), with collapse at P = 1/(2x) = 2.
func twoBuses(t *testing.T, lower, upper float64) *sdk.Problem {
	t.Helper()
	p := &sdk.Problem{
		BaseMVA: 1,
		Balanced: &sdk.Balanced{
			Buses:      []sdk.Bus{{Name: "1", Type: sdk.Slack, Voltage: 1}, {Name: "2", Type: sdk.PQ, Voltage: 1, Load: 1}},
			Branches:   []sdk.Branch{{Name: "1", To: 1, X: 0.25, Tap: 1}},
			Generators: []sdk.Generator{{Name: "1"}},
		},
		Inputs: []sdk.Input{{Name: "p", Nominal: 1, Lower: lower, Upper: upper, Effects: []sdk.Effect{{Target: sdk.LoadP, Index: 1, Gain: 1}}}},
	}
	p.Outputs = powerflow.Outputs(p)
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	return p
}

func TestRefinedBoundsCloseInOnAClosedForm(t *testing.T) {
	voltage := func(load float64) float64 { return math.Sqrt(0.5 + math.Sqrt(0.25-load*load/16)) }
	p := twoBuses(t, -0.2, 1.1) // the highest voltage is inside the box, at no load
	row := rowOf(t, p, run(t, request(t, p, sdk.Options{"refine": "0.001%"})), "vm 2")
	if below, above := voltage(1.1)-row.Lower, row.Upper-voltage(0); row.Status != sdk.Proved || !(below >= 0) || !(above >= 0) || !(below+above <= 1e-6) {
		t.Errorf("%s [%v, %v] against [%v, 1]", row.Status, row.Lower, row.Upper, voltage(1.1))
	}
}

func TestABoxPastCollapseGivesTheShareThatCanBeProved(t *testing.T) {
	p := twoBuses(t, 1, 3)
	result := run(t, request(t, p, nil))
	says(t, result.Warnings, "no proof")
	if row := rowOf(t, p, result, "vm 2"); row.Status != sdk.Unproved || !(row.Values[1] > 0.96) {
		t.Errorf("want an unproved row with its witnesses, got %+v", row)
	}
	if !(0.25 < result.ProvedShare && result.ProvedShare < 0.5) {
		t.Fatalf("collapse is at half of the box, and %g is said to be proved", result.ProvedShare)
	}
	for share, want := range map[float64]sdk.Status{result.ProvedShare: sdk.Proved, 1.03 * result.ProvedShare: sdk.Unproved} {
		if got := run(t, request(t, p.WithBox(p.ScaledBox(share)), nil)).Rows[0].Status; got != want {
			t.Errorf("a share of %g is %s", share, got)
		}
	}
}

func TestABoxOfOnePointGivesTheNominalSolution(t *testing.T) {
	for _, network := range []string{"builtin:case14", "builtin:ieee13"} {
		p := load(t, network)
		for _, row := range run(t, request(t, p, sdk.Options{"refine": "1%"})).Rows {
			if nominal := p.Outputs[row.Output].Nominal; row.Status != sdk.Proved || !(max(nominal-row.Lower, row.Upper-nominal) <= 1e-4) {
				t.Fatalf("%s: %+v about %g", p.Outputs[row.Output].Label(), row, nominal)
			}
		}
	}
}

func TestAGroupStaysCorrelatedInTheBounds(t *testing.T) {
	p := twoBuses(t, 0.5, 1.5)
	p.Inputs[0].Effects = append(p.Inputs[0].Effects, sdk.Effect{Target: sdk.LoadP, Index: 1, Gain: -1})
	if row := rowOf(t, p, run(t, request(t, p, nil)), "vm 2"); !(row.Upper-row.Lower <= 1e-12) {
		t.Errorf("effects that cancel give [%v, %v]", row.Lower, row.Upper)
	}
}

// stopper cancels a run once it has refined a few outputs.
type stopper struct {
	*sdktest.Host
	cancel context.CancelFunc
}

func (s stopper) Progress(stage string, done, _ int) {
	if stage == "refining" && done == 10 {
		s.cancel()
	}
}

func TestWorkersShardsAndInterruptionsChangeNothing(t *testing.T) {
	whole := request(t, load(t, "builtin:case14", "--load", "10%", "--gen", "10%"), sdk.Options{"refine": "0.1%", "budget": "2"})
	alone, merged, resumed := whole, whole, whole
	alone.Workers = 1
	for shard := range 3 {
		part := whole
		part.Shard, part.Shards = shard, 3
		merged.Parts = append(merged.Parts, run(t, part).Part)
	}
	ctx, cancel := context.WithCancel(t.Context())
	host := stopper{sdktest.NewHost(whole.Problem), cancel}
	if _, err := method.Run(ctx, &whole, host); err == nil || host.LastCheckpoint() == nil {
		t.Fatalf("a cancelled run gave %v, and should leave a checkpoint", err)
	}
	resumed.Resume = host.LastCheckpoint()

	want := fmt.Sprint(*run(t, whole))
	for name, r := range map[string]sdk.Request{"one worker": alone, "merged shards": merged, "a resumed run": resumed} {
		if fmt.Sprint(*run(t, r)) != want {
			t.Errorf("%s gave another result", name)
		}
	}
	merged.Problem = load(t, "builtin:case14", "--load", "11%", "--gen", "10%")
	if _, err := method.Run(t.Context(), &merged, host.Host); err == nil {
		t.Error("the shards of another box were taken")
	}
}

func TestRefinementSaysWhetherItReachedTheGapOrSpentItsBudget(t *testing.T) {
	p := load(t, "builtin:case57", "--load", "20%", "--gen", "20%")
	for budget, want := range map[string]string{"1": "budget", "2000": "reached"} {
		result := run(t, request(t, p, sdk.Options{"refine": "1%", "budget": budget, "targets": "vm:31"}))
		table := result.Tables[slices.IndexFunc(result.Tables, func(t sdk.Table) bool { return t.Name == "refinement" })]
		if len(table.Outputs) != 1 || p.Outputs[table.Outputs[0]].Label() != "vm 31" || table.Columns[0].Texts[0] != want {
			t.Errorf("a budget of %s gave %+v", budget, table)
		}
	}
}

func TestRefinementDecidesALimitInsideTheGap(t *testing.T) {
	p := load(t, "builtin:case57", "--load", "10%", "--gen", "10%", "--outputs", "vm")
	rough := rowOf(t, p, run(t, request(t, p, nil)), "vm 31")
	limit := rough.Values[0] - 1e-6
	p.Limits = []sdk.Limit{{Output: rough.Output, Lower: limit, Upper: math.Inf(1)}}
	if row := rowOf(t, p, run(t, request(t, p, sdk.Options{"refine": "50%", "targets": "undecided"})), "vm 31"); !(rough.Lower < limit) || !(row.Lower >= limit) {
		t.Errorf("the limit is %v; the bound went from %v to %v", limit, rough.Lower, row.Lower)
	}
}

func TestOptionsThatWouldDoNothingAreRefused(t *testing.T) {
	p := load(t, "builtin:case14", "--load", "5%")
	for want, options := range map[string]sdk.Options{
		"set refine too":     {"budget": "10"},
		"remove witnesses":   {"refine": "1%", "witnesses": "false"},
		`"vm:99" matches no`: {"refine": "1%", "targets": "va,vm:99"},
	} {
		r := request(t, p, options)
		says(t, []string{fmt.Sprint(method.Check(&r))}, want)
	}
}

func TestBoundsCoverAGeneratorThatSwitchesInPartOfTheBox(t *testing.T) {
	p := load(t, "builtin:case14", "--load", "15%", "--q-limits")
	row := rowOf(t, p, run(t, request(t, p, nil)), "vm 2")
	const setPoint = 1.045
	if attained := row.Values[0]; row.Status != sdk.Proved || !(attained <= setPoint-1e-4) || !(row.Lower <= attained) || !(row.Upper >= setPoint) {
		t.Errorf("got %+v", row)
	}
}

func TestTooManySwitchesAreUnprovedAndNamed(t *testing.T) {
	p := load(t, "builtin:case24_ieee_rts", "--load", "2%", "--q-limits", "--outputs", "q_gen")
	for index := range p.Balanced.Generators { // limits that every bus can pass both ways
		unit := &p.Balanced.Generators[index]
		units := float64(len(slices.DeleteFunc(slices.Clone(p.Balanced.Generators), func(g sdk.Generator) bool { return g.Bus != unit.Bus })))
		output := p.Outputs[slices.IndexFunc(p.Outputs, func(o sdk.Output) bool { return o.Index == unit.Bus })]
		unit.QMin, unit.QMax = (output.Nominal-0.01)/units/p.BaseMVA, (output.Nominal+0.01)/units/p.BaseMVA
	}
	result := run(t, request(t, p, sdk.Options{"witnesses": "false"}))
	says(t, result.Warnings, "the generators at buses 1, 2, 7")
	if result.Rows[0].Status != sdk.Unproved {
		t.Errorf("got %+v", result.Rows[0])
	}
}

func TestControlsThatCouldActAreNamed(t *testing.T) {
	for spread, named := range map[string]bool{"0.01%": false, "15%": true} {
		result := run(t, request(t, load(t, "builtin:ieee13", "--load", spread, "--outputs", "vm"), nil))
		says(t, result.Notes, "held at their nominal positions")
		if got := strings.Contains(strings.Join(result.Warnings, ""), "reg1"); got != named {
			t.Errorf("at %s: %q", spread, result.Warnings)
		}
	}
}

func TestALawThatJumpsInsideTheBoxIsCoveredOnBothSides(t *testing.T) {
	p := load(t, "builtin:ieee13", "--load", "10%", "--outputs", "vm")
	device := &p.Feeder.Devices[slices.IndexFunc(p.Feeder.Devices, func(d sdk.Device) bool { return d.To == sdk.Ground })]
	voltage := p.Nominal.Voltages[device.From]
	device.LawP = len(p.Feeder.Laws)
	p.Feeder.Laws = append(p.Feeder.Laws, sdk.Law{Pieces: []sdk.Piece{
		{Upper: math.Hypot(real(voltage), imag(voltage))/device.Base - 0.002, Coefficients: []float64{0.99}, Exponents: []float64{0}},
		{Upper: math.Inf(1), Coefficients: []float64{1}, Exponents: []float64{0}},
	}})
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	result := run(t, request(t, p, nil))
	says(t, result.Notes, "not shown that each scenario has only one solution")
	row := result.Rows[slices.IndexFunc(p.Outputs, func(o sdk.Output) bool { return o.Index == device.From })]
	if jump := p.Feeder.Laws[device.LawP].Pieces[0].Upper * device.Base; row.Status != sdk.Proved || !(row.Lower <= row.Values[0] && row.Values[0] < jump) {
		t.Errorf("got %+v, with the jump at %g", row, jump)
	}
}

// heldFeeder writes a feeder whose generator holds bus b at 1 per unit, and returns its path.
func heldFeeder(t *testing.T) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "held.dss")
	const script = `New Circuit.c basekv=11 pu=1
New Line.l bus1=sourcebus bus2=b length=10
New Load.x bus1=b kv=11 kw=1000 kvar=500
New Generator.g bus1=b kv=11 kw=1000 model=3 vpu=1 maxkvar=600 minkvar=300
`
	if err := os.WriteFile(path, []byte(script), 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestAHeldVoltageIsBoundedByItsSetPoint(t *testing.T) {
	p := load(t, heldFeeder(t), "--load", "20%")
	if row := rowOf(t, p, run(t, request(t, p, nil)), "vm b.2"); row.Status != sdk.Proved || !(max(1-row.Lower, row.Upper-1) <= 1e-12) {
		t.Errorf("got %+v", row)
	}
}

func TestAGeneratorThatCouldPassItsKvarLimitIsNamed(t *testing.T) {
	for spread, named := range map[string]bool{"1%": false, "20%": true} {
		result := run(t, request(t, load(t, heldFeeder(t), "--load", spread, "--outputs", "vm"), nil))
		if got := strings.Contains(strings.Join(result.Warnings, ""), "reactive limit inside the box: generator.g"); got != named || result.Rows[0].Status != sdk.Proved {
			t.Errorf("at %s: %s, with %q", spread, result.Rows[0].Status, result.Warnings)
		}
	}
}

func TestRefinementLeavesAnAngleThatWrapsAtAWholeTurn(t *testing.T) {
	const buses = 45
	chain := &sdk.Balanced{Buses: []sdk.Bus{{Name: "0", Type: sdk.Slack, Voltage: 1}}, Generators: []sdk.Generator{{}}}
	for bus := 1; bus < buses; bus++ {
		chain.Buses = append(chain.Buses, sdk.Bus{Name: fmt.Sprint(bus), Type: sdk.PV, Voltage: 1})
		chain.Branches = append(chain.Branches, sdk.Branch{From: bus - 1, To: bus, X: 0.1, Tap: 1})
		chain.Generators = append(chain.Generators, sdk.Generator{Bus: bus})
	}
	p := &sdk.Problem{
		BaseMVA: 1, Balanced: chain,
		Inputs:  []sdk.Input{{Name: "p", Upper: 1.5, Effects: []sdk.Effect{{Target: sdk.LoadP, Index: buses - 1, Gain: 1}}}},
		Outputs: []sdk.Output{{Quantity: sdk.VA, Index: buses - 1}},
	}
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	// The angle falls from 0 to -380 degrees, so on the way it is reported as -180 and then as 180.
	// Refinement would find that it never rises above 0.
	result := run(t, request(t, p, sdk.Options{"refine": "0%"}))
	says(t, result.Notes, "0 outputs needed it")
	if row := result.Rows[0]; row.Status != sdk.Proved || !(row.Lower <= -180) || !(row.Upper >= 180) {
		t.Errorf("got %+v", row)
	}
}

// With its controls acting, a generator holds only the mean of its phases, so their own bounds no longer stand.
func TestAGeneratorOfSeveralPhasesIsNeverSaidToBeAtRest(t *testing.T) {
	p := load(t, heldFeeder(t), "--load", "1%", "--outputs", "vm")
	if result := run(t, request(t, p, nil)); len(p.Feeder.HoldLimits[0].Devices) < 2 || len(result.Warnings) > 0 || result.ControlsAtRest {
		t.Errorf("%d phases, at rest: %v, %q", len(p.Feeder.HoldLimits[0].Devices), result.ControlsAtRest, result.Warnings)
	}
}
