package matpower

import (
	"math"
	"math/cmplx"
	"slices"
	"strings"
	"testing"

	"github.com/google/go-cmp/cmp"
	"github.com/google/go-cmp/cmp/cmpopts"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func solve(t *testing.T, n *network.Network) *sdk.Problem {
	t.Helper()
	p := &sdk.Problem{Name: n.Name, BaseMVA: n.BaseMVA, Balanced: n.Balanced}
	p.Outputs = powerflow.Outputs(p)
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	return p
}

func written(t *testing.T, n *network.Network, p *sdk.Problem, notes ...string) string {
	t.Helper()
	var text strings.Builder
	if err := Write(&text, "2nd worst-case", n, p, p.Nominal, notes...); err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestAWrittenCaseSolvesToTheSameOutputs(t *testing.T) {
	for name, change := range map[string]func(*sdk.Balanced){
		"as read":           func(*sdk.Balanced) {},
		"distributed slack": func(b *sdk.Balanced) { b.Generators[0].Participation, b.Generators[2].Participation = 0.25, 0.75 },
		"upper limit":       func(b *sdk.Balanced) { b.ReactiveLimits = true },
		"lower limit":       func(b *sdk.Balanced) { b.ReactiveLimits, b.Buses[1].Voltage = true, 0.95 },
	} {
		t.Run(name, func(t *testing.T) {
			n := mustBuild(t, read(t, "four.m"))
			change(n.Balanced)
			want := solve(t, n)
			if n.Balanced.ReactiveLimits && !slices.ContainsFunc(want.Nominal.AtLimit, func(side int) bool { return side != 0 }) {
				t.Fatal("no bus reached a limit")
			}
			again := mustBuild(t, written(t, n, want))
			if diff := cmp.Diff(n.Buses, again.Buses); diff != "" {
				t.Error(diff)
			}
			// A flat start shows that the data gives the answer, and not the voltages stored with it.
			for k := range again.Balanced.Buses {
				if bus := &again.Balanced.Buses[k]; bus.Type == sdk.PQ {
					bus.Voltage, bus.Angle = 1, 0
				}
			}
			if diff := cmp.Diff(want.Outputs, solve(t, again).Outputs, cmpopts.EquateApprox(0, 1e-6)); diff != "" {
				t.Error(diff)
			}
		})
	}
}

func TestAWrittenCaseKeepsItsDataAndTakesTheStudysLimits(t *testing.T) {
	n := mustBuild(t, read(t, "four.m"))
	p := solve(t, n)
	vm := slices.IndexFunc(p.Outputs, func(o sdk.Output) bool { return o.Label() == "vm 30" })
	p.Limits = []sdk.Limit{{Output: vm, Lower: 0.97, Upper: math.Inf(1)}}
	again := mustBuild(t, written(t, n, p))
	if diff := cmp.Diff(n.Values, again.Values, cmpopts.IgnoreFields(network.Value{}, "Aliases")) + cmp.Diff(n.Balanced.Branches, again.Balanced.Branches) +
		cmp.Diff(n.Balanced.Generators, again.Balanced.Generators); diff != "" {
		t.Error(diff)
	}
	if got := again.Buses[2].Limits; got != (sdk.Range{Lower: 0.97, Upper: math.Inf(1)}) {
		t.Errorf("bus 30 has limits %v", got)
	}
}

func TestNamesAndNotesStayTextInAWrittenCase(t *testing.T) {
	const name = "a'};\nerror('ran')"
	n := mustBuild(t, read(t, "four.m"))
	n.Name, n.Balanced.Buses[2].Name = name, name
	p := solve(t, n)
	text := written(t, nil, p, name, "{")
	again := mustBuild(t, text)
	if bus := again.Buses[2]; bus.Name != "3" || bus.Label != "a'}; error('ran')" {
		t.Errorf("the bus came back as %+v", bus)
	}
	if !strings.HasPrefix(text, "function mpc = case_2nd_worst_case\n") {
		t.Errorf("the file starts %.50q", text)
	}
	if got := solve(t, again).Nominal.Voltages[3]; !(cmplx.Abs(got-p.Nominal.Voltages[3]) <= 1e-9) {
		t.Errorf("the last bus is at %v, want %v", got, p.Nominal.Voltages[3])
	}
}
