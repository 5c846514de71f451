package montecarlo

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func TestSobolBeatsRandomTenfoldOnCase69sMeanLoss(t *testing.T) {
	p := load(t, "builtin:case69", "--load", "10%", "--outputs", "p_loss")
	spread, centre := map[string]float64{}, map[string]float64{}
	for _, sampler := range []string{"random", "sobol"} {
		means := make([]float64, 12)
		for seed := range means {
			means[seed] = figure(run(t, p, fmt.Sprintf("samples=16384; sampler=%s; seed=%d", sampler, seed)), 0, "mean")
		}
		centre[sampler], spread[sampler] = stat.MeanStdDev(means, nil)
	}
	t.Logf("over seeds the mean deviates by %v", spread)
	if !(10*spread["sobol"] < spread["random"]) || !(math.Abs(centre["sobol"]-centre["random"]) <= spread["random"]) {
		t.Errorf("the means are %v, and deviate by %v", centre, spread)
	}
}

func TestImportanceAgreesWithCountingOnCase69(t *testing.T) {
	p := load(t, "builtin:case69", "--load", "20%", "--outputs", "vm")
	for k := range p.Limits {
		p.Limits[k].Lower = 0.8955
	}
	weighed, counted := run(t, p, "samples=1000; importance=true; importance_samples=20000"), run(t, p, "samples=400000; confidence=99.9%")
	got, want := interval(weighed, "violations", 0, "probability"), interval(counted, "violations", 0, "probability")
	t.Log(got, want, weighed.Notes)
	if !want.holds(got.value) || want.lower == 0 || !(got.upper-got.lower <= 0.15*got.value) {
		t.Errorf("importance gives %v, and counting %v; %q", got, want, weighed.Notes)
	}
}

func TestLargestLoadMattersMostToCase69sLowestVoltage(t *testing.T) {
	p := load(t, "builtin:case69", "--load", "10%")
	r := run(t, p, "samples=100; sensitivity=true; sensitivity_samples=256; focus=vm 65")
	outputs, inputs := slices.Compact(tableOf(r, "sensitivity").Outputs), columnOf(r, "sensitivity", "input").Texts
	if len(outputs) != 1 || p.Outputs[outputs[0]].Label() != "vm 65" || len(inputs) != len(p.Inputs) || inputs[0] != "load 61 p" {
		t.Errorf("got the outputs %v and the inputs %q", outputs, inputs)
	}
}

func TestSensitivityOfALargeProblemKeepsToItsLeadingOutputs(t *testing.T) {
	p := load(t, "builtin:case69", "--load", "10%", "--line", "2%")
	var labels []string
	for _, output := range slices.Compact(tableOf(run(t, p, "samples=500; sensitivity=true; sensitivity_samples=32"), "sensitivity").Outputs) {
		labels = append(labels, p.Outputs[output].Label())
	}
	if len(labels) > 15 || !slices.Contains(labels, "vm 65") || !slices.ContainsFunc(labels, func(l string) bool { return l == string(sdk.PLoss)+" total" }) {
		t.Errorf("got %q", labels)
	}
}

func TestWitnessesCarryThePositionsAtWhichTheyWereSampled(t *testing.T) {
	p := load(t, "builtin:ieee13", "--load", "50%", "--outputs", "vm")
	p.ActiveControls = true
	if err := powerflow.Assemble(p); err != nil {
		t.Fatal(err)
	}
	for k := range p.Limits {
		p.Limits[k].Lower, p.Limits[k].Upper = 0.98, 1.04
	}
	r := run(t, p, "samples=200")
	solver, err := powerflow.New(p)
	if err != nil || r.Model != "" || len(New().Describe().Lacks(p)) > 0 {
		t.Fatalf("got the model %q and %v", r.Model, err)
	}
	moved := 0
	for _, row := range r.Rows {
		for witness, want := range map[int]float64{row.LowerWitness: row.Lower, row.UpperWitness: row.Upper} {
			if witness == 0 {
				continue
			}
			position := r.Witnesses.Scenarios[witness-1].Position
			err := solver.SolveAt(r.Witnesses.Scenario(witness), position)
			if got := solver.Value(row.Output); err != nil || solver.Acting() != "" || !(math.Abs(got-want) <= 1e-7) {
				t.Errorf("witness %d gives %g, want %g; %v %s", witness, got, want, err, solver.Acting())
			}
			if position != nil && position.Taps[0] != p.Feeder.Controls.Regulators[0].Tap {
				moved++
			}
		}
	}
	if moved == 0 {
		t.Error("no witness has moved a tap")
	}
}
