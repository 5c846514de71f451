package opendss_test

import (
	"bytes"
	"fmt"
	"math/cmplx"
	"math/rand/v2"
	"os"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/core/internal/format/opendss"
	"github.com/gridhull/gridhull/core/internal/model/circuit"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// equipped has one of everything that a scenario can change.
const equipped = rural + curves + `New Transformer.r buses=[end out] kvs=[11 11] kvas=[4000 4000] xhl=0.5
New RegControl.r r 2 122 2 52.9
New Line.c out tip wire 2
New Load.tip bus1=tip kv=11 kw=600 pf=0.9 conn=delta model=5
New Capacitor.c mid kv=11 kvar=600 numsteps=2
New CapControl.c Line.a 1 c kvar on=250 off=-150
New Generator.g bus1=mid kv=11 kw=200 pf=0.9
New Generator.held bus1=mid kv=11 kw=100 model=3 vpu=1.1 maxkvar=50
New Storage.s bus1=end kv=11 kwrated=200 kva=250 kw=100
New PVSystem.pv bus1=tip kv=11 kva=900 pmpp=1000 irradiance=0.5 %cutin=45 %cutout=30 effcurve=eff
New InvControl.c derlist=[PVSystem.pv] mode=voltvar vvc_curve1=vv
Set loadmult=0.9 genmult=0.8` + solved

// written returns the script for a solved scenario.
func written(t *testing.T, n *network.Network, p *sdk.Problem, scenario []float64, state sdk.State) string {
	t.Helper()
	var text bytes.Buffer
	err := opendss.Write(&text, opendss.Scenario{
		Files: n.Files, Feeder: powerflow.Apply(p, scenario).Feeder, State: state, Active: p.ActiveControls, Note: "two\nlines",
	})
	if err != nil {
		t.Fatal(err)
	}
	return text.String()
}

func TestAWrittenScenarioSolvesTheSameHereAndInTheEngine(t *testing.T) {
	n, err := circuit.AddGenerators(read(t, equipped), circuit.Generator{Name: "new one", Bus: "tip", Power: 0.3, Curves: circuit.IEEE1547Both})
	if err != nil {
		t.Fatal(err)
	}
	var all []int
	for k := range n.Values {
		all = append(all, k)
	}
	var scripts []string
	var solutions [][]complex128
	for random := rand.New(rand.NewPCG(13, 4)); len(scripts) < 16; {
		p := withValues(t, n, all)
		p.ActiveControls = len(scripts)%2 == 0
		scenario := p.NominalScenario()
		for k, v := range n.Values {
			scenario[k] *= 1 + (2*random.Float64()-1)*map[bool]float64{true: 0.02, false: 0.6}[v.Kind == network.Voltage]
		}
		solver, err := powerflow.New(p)
		if err != nil || solver.Solve(scenario) != nil {
			t.Fatal("the scenario does not solve: ", err)
		}
		scripts, solutions = append(scripts, written(t, n, p, scenario, solver.State())), append(solutions, solver.State().Voltages)
	}
	for k, script := range scripts {
		asSolved(n.Feeder, solutions[k]).expect(t, script, read(t, script))
	}
	for k, got := range engine(t, scripts...) {
		for node, want := range asSolved(n.Feeder, solutions[k]).Volts {
			near(t, fmt.Sprintf("%s\n%s in the engine %s", scripts[k], node, got.Error), got.Volts[node]/want, 1, 2e-7)
			if t.Failed() {
				return
			}
		}
	}
}

func asSolved(f *sdk.Feeder, voltages []complex128) answer {
	a := answer{Volts: map[string]float64{}}
	for k, node := range f.Nodes {
		bus := f.Buses[node.Bus]
		a.Volts[fmt.Sprintf("%s.%d", bus.Name, node.Phase)] = 1000 * bus.BaseKV * cmplx.Abs(voltages[k])
	}
	return a
}

func TestAScenarioIsNotWrittenOverAScriptThatHasChanged(t *testing.T) {
	n := read(t, rural)
	if err := os.WriteFile(n.Files[0].Path, []byte(rural+"Load.town.kw=1"), 0o600); err != nil {
		t.Fatal(err)
	}
	if err := opendss.Write(&bytes.Buffer{}, opendss.Scenario{Files: n.Files, Feeder: n.Feeder}); err == nil || !strings.Contains(err.Error(), "has changed") {
		t.Errorf("got %v", err)
	}
}
