package opendss_test

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridhull/gridhull/core/internal/format/opendss"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/internal/reference"
	"github.com/gridhull/gridhull/plugins/tpcim"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// controlled has a regulator with line drop compensation, a switched capacitor and an inverter on a curve.
const controlled = rural + curves + `New Transformer.r buses=[end out] kvs=[11 11] kvas=[4000 4000] xhl=0.5
New RegControl.r r 2 122 2 52.9 100 2 3
New Line.c out tip wire 2
New Load.tip bus1=tip kv=11 kw=600 pf=0.9 conn=delta model=5
New Capacitor.c mid kv=11 kvar=300
New CapControl.c Line.a 1 c kvar on=700 off=300
New PVSystem.pv bus1=tip kv=11 kva=900 pmpp=1000 irradiance=0.5 %cutin=0 %cutout=0
New InvControl.c mode=voltvar vvc_curve1=vv refreactivepower=varmax` + solved

func TestWithControlsActingTheEngineStaysInsideTheBoundsAndConfirmsTheWitnesses(t *testing.T) {
	t.Run("one of each control", func(t *testing.T) { expectEngineInsideBounds(t, read(t, controlled), 0.3) })
	for _, c := range []struct {
		master string
		spread float64
	}{{"ieee13/13Bus/IEEE13Nodeckt.dss", 0.2}, {"ieee34/34Bus/ieee34Mod1.dss", 0.1}, {"solar123/VoltVar.dss", 0.05}} {
		t.Run(c.master, func(t *testing.T) {
			n, err := opendss.Read(reference.Path(t, "data/opendss/"+c.master))
			if err != nil {
				t.Fatal(err)
			}
			expectEngineInsideBounds(t, n, c.spread)
		})
	}
}

// activeProblem asks for the voltages with the controls acting, and all powers within a share of their own.
func activeProblem(t *testing.T, n *network.Network, spread float64) *sdk.Problem {
	t.Helper()
	p := &sdk.Problem{BaseMVA: 1, Feeder: n.Feeder, ActiveControls: true}
	for _, v := range n.Values {
		if (v.Kind == network.Load || v.Kind == network.Gen) && v.Nominal > 0 {
			p.Inputs = append(p.Inputs, sdk.Input{
				Name: v.Element + " " + v.Part, Nominal: v.Nominal, Lower: (1 - spread) * v.Nominal, Upper: (1 + spread) * v.Nominal, Effects: v.Effects,
			})
		}
	}
	p.Outputs = slices.DeleteFunc(powerflow.Outputs(p), func(o sdk.Output) bool { return o.Quantity != sdk.VM })
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	return p
}

// anyStart returns random loads, often near one end of the box together, and random positions to start from.
func anyStart(random *rand.Rand, p *sdk.Problem) ([]float64, *sdk.Position) {
	scenario, high, position := p.NominalScenario(), random.Float64(), &sdk.Position{}
	for k, input := range p.Inputs {
		if scenario[k] = input.Lower; random.Float64() < 1.4*high-0.2 {
			scenario[k] = input.Upper
		}
	}
	for _, r := range p.Feeder.Controls.Regulators {
		position.Taps = append(position.Taps, min(max(r.Tap+r.Step*float64(random.IntN(13)-6), r.MinTap), r.MaxTap))
	}
	for _, c := range p.Feeder.Controls.Capacitors {
		position.Closed = append(position.Closed, random.IntN(len(c.Steps)))
	}
	return scenario, position
}

func expectEngineInsideBounds(t *testing.T, n *network.Network, spread float64) {
	t.Helper()
	const samples, witnesses, noise = 12, 4, 2e-7
	p, random := activeProblem(t, n, spread), rand.New(rand.NewPCG(13, 6))
	result, err := sdktest.Run(t.Context(), tpcim.New(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	var scripts []string
	for range samples {
		scenario, position := anyStart(random, p)
		scripts = append(scripts, written(t, n, p, scenario, sdk.State{Position: position}))
	}
	var rows []sdk.Row
	var positions []*sdk.Position
	for k := range witnesses {
		row := result.Rows[len(result.Rows)-1-random.IntN(len(result.Rows)/2)]
		number := []int{row.LowerWitness, row.UpperWitness}[k%2]
		if number == 0 {
			t.Fatalf("%s has no witness: %q", p.Outputs[row.Output].Label(), result.Warnings)
		}
		rows, positions = append(rows, row), append(positions, cmp.Or(result.Witnesses.Scenarios[number-1].Position, &sdk.Position{}))
		scripts = append(scripts, written(t, n, p, result.Witnesses.Scenario(number), sdk.State{Position: positions[k]}))
	}
	answers := engine(t, scripts...)
	for _, got := range answers {
		for _, row := range result.Rows {
			if v := got.perUnit(p, row.Output); row.Status != sdk.Proved || !(v >= row.Lower-noise && v <= row.Upper+noise) {
				t.Fatalf("%s is %v in the engine, and %s in %v to %v %s", p.Outputs[row.Output].Label(), v, row.Status, row.Lower, row.Upper, got.Error)
			}
		}
	}
	for k, got := range answers[samples:] {
		attained := rows[k].Values[slices.Index(result.Columns, []string{sdk.AttainedLower, sdk.AttainedUpper}[k%2])]
		near(t, "the witness of "+p.Outputs[rows[k].Output].Label(), got.perUnit(p, rows[k].Output), attained, noise)
		got.expectAt(t, p.Feeder, positions[k])
	}
}

func (got answer) perUnit(p *sdk.Problem, output int) float64 {
	o := p.Outputs[output]
	return got.Volts[o.Element+"."+o.Phase] / 1000 / p.Feeder.Buses[p.Feeder.Nodes[o.Index].Bus].BaseKV
}

// expectAt checks that no control has moved from a position.
func (got answer) expectAt(t *testing.T, f *sdk.Feeder, position *sdk.Position) {
	t.Helper()
	for k, r := range f.Controls.Regulators {
		if len(position.Taps) > 0 {
			r.Tap = position.Taps[k]
		}
		near(t, "the tap of "+r.Name, got.Positions[r.Name], r.Tap, 1e-12)
	}
	for k, c := range f.Controls.Capacitors {
		if len(position.Closed) > 0 {
			c.Closed = position.Closed[k]
		}
		near(t, "the steps of "+c.Name, got.Positions[f.Elements[c.Element].Name], float64(c.Closed), 0)
	}
}
