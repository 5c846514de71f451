package batch_test

import (
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// study is a published network under data/, with flags as for gridhull run.
type study struct{ name, file, flags string }

var studies = []study{
	{"case69", "matpower/case69.m", "--load 10%"},
	{"case118", "matpower/case118.m", "--load 10%"},
	{"case1354pegase", "matpower/case1354pegase.m", "--load 2%"},
	{"case69-lines", "matpower/case69.m", "--load 10% --line 2%"},
	{"case118-lines", "matpower/case118.m", "--load 10% --gen 10% --line 2%"},
	{"case118-limits", "matpower/case118.m", "--load 10% --q-limits"},
	{"case1354pegase-limits", "matpower/case1354pegase.m", "--load 2% --q-limits"},
	{"case300", "matpower/case300.m", "--load 1%"},
	{"case16am", "matpower/case16am.m", "--load 10%"},
	{"case1197", "matpower/case1197.m", "--load 10%"},
	{"islands", "matpower-odd/odd_islands.m", "--load 10% --gen 10% --line 2%"},
	{"ieee4_dy", "opendss/ieee4_dy/4Bus-DY-Bal.DSS", "--load 5%"},
	{"ieee4_yd", "opendss/ieee4_yd/4Bus-YD-Bal.DSS", "--load 5%"},
	{"ieee4_grdyd", "opendss/ieee4_grdyd/4Bus-GrdYD-Bal.DSS", "--load 5%"},
	{"ieee13", "opendss/ieee13/13Bus/IEEE13Nodeckt.dss", "--load 5%"},
	{"ieee34", "opendss/ieee34/34Bus/ieee34Mod1.dss", "--load 5%"},
	{"ieee37", "opendss/ieee37/37Bus/ieee37.dss", "--load 5%"},
	{"ieee123", "opendss/ieee123/123Bus/IEEE123Master.dss", "--load 5%"},
	{"ieee123-lines", "opendss/ieee123/123Bus/IEEE123Master.dss", "--load 5% --line 5%"},
	{"european_lv", "opendss/european_lv/Master.dss", "--load 5%"},
	{"ieee8500", "opendss/ieee8500/Master.dss", "--load 2%"},
	{"unbalanced69", "opendss/unbalanced69/Master.dss", "--load 5%"},
	{"odd_devices", "opendss/odd_devices/Master.dss", "--load 5%"},
	{"odd_controls", "opendss/odd_controls/Master.dss", "--load 5%"},
}

func (s study) load(tb testing.TB, flags ...string) *sdk.Problem {
	tb.Helper()
	p, err := core.LoadProblem(append(append([]string{reference.Path(tb, "data/"+s.file)}, strings.Fields(s.flags)...), flags...)...)
	if err != nil {
		tb.Fatal(err)
	}
	return p
}

func TestPublishedNetworksStayOnTheFastPath(t *testing.T) {
	for _, s := range studies {
		t.Run(s.name, func(t *testing.T) {
			if counts := expectNewton(t, seeded(1), s.load(t), batch.Options{}); counts.Fast != lanes {
				t.Errorf("%+v, want every lane on the fast path", counts)
			}
		})
	}
}

// controlled are studies in which controls act in most scenarios.
var controlled = []study{
	{"case118", "matpower/case118.m", "--load 10%"},
	{"case1354pegase", "matpower/case1354pegase.m", "--load 3%"},
	{"ieee123", "opendss/ieee123/123Bus/IEEE123Master.dss", "--load 20%"},
	{"ieee8500", "opendss/ieee8500/Master.dss", "--load 10%"},
	{"solar123", "opendss/solar123/voltvar.yaml", ""},
	{"ieee13", "opendss/ieee13/13Bus/IEEE13Nodeckt.dss", "--load 20% --line 2%"},
	{"ieee34", "opendss/ieee34/34Bus/ieee34Mod1.dss", "--load 25% --line 2%"},
	{"ieee37", "opendss/ieee37/37Bus/ieee37.dss", "--load 20%"},
	{"odd_controls", "opendss/odd_controls/Master.dss", "--load 10% --line 2%"},
}

func activated(tb testing.TB, p *sdk.Problem) *sdk.Problem {
	tb.Helper()
	active := *p
	active.ActiveControls, active.Outputs = true, slices.Clone(p.Outputs)
	if err := powerflow.Assemble(&active); err != nil {
		tb.Fatal(err)
	}
	return &active
}

func TestPublishedControlsActInTheLanesAsInTheControlLoop(t *testing.T) {
	for _, s := range controlled {
		t.Run(s.name, func(t *testing.T) {
			if counts := expectNewton(t, seeded(1), activated(t, s.load(t)), batch.Options{}); counts.Newton > 1 {
				t.Errorf("%+v, want the lanes on the fast path", counts)
			}
		})
	}
}
