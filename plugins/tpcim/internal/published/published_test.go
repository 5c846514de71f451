package published_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/plugins/tpcim"
	"github.com/gridhull/gridhull/plugins/tpcim/internal/published"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

func run(t *testing.T, p *sdk.Problem, given sdk.Options) *sdk.Result {
	t.Helper()
	description := sdk.Description{Options: append(published.Options(), sdk.Option{Name: "arithmetic"})}
	options, err := description.Resolve(given)
	if err != nil {
		t.Fatal(err)
	}
	result, err := published.Run(t.Context(), &sdk.Request{Problem: p, Options: options})
	if err != nil {
		t.Fatal(err)
	}
	return result
}

// widths returns the summed width of the voltage magnitudes, by phase.
func widths(t *testing.T, p *sdk.Problem, options sdk.Options) (sums [3]float64) {
	t.Helper()
	for _, row := range run(t, p, options).Rows {
		if output := p.Outputs[row.Output]; output.Quantity == sdk.VM {
			sums[p.Feeder.Nodes[output.Index].Phase-1] += row.Upper - row.Lower
		}
	}
	t.Logf("%v: %.6f", options, sums)
	return sums
}

// The paper's section 3.2: a step of 120 degrees narrows phases B and C and leaves A, finer steps add
// little, and 180 degrees is as good as none.
func TestRotationNarrowsPhasesBAndC(t *testing.T) {
	p := feeder69(t, variant{})
	by := func(step string) [3]float64 { return widths(t, p, sdk.Options{"rotation": step}) }
	off, half, third, sixth, twelfth := by("off"), by("180"), by("120"), by("60"), by("30")
	for phase := range 3 {
		near := func(a, b [3]float64) bool { return math.Abs(a[phase]/b[phase]-1) < 0.001 }
		if !near(half, off) || !near(sixth, third) || !(twelfth[phase] <= third[phase]) || !(twelfth[phase] >= 0.95*third[phase]) {
			t.Errorf("phase %d: off %v, 180° %v, 120° %v, 60° %v, 30° %v", phase+1, off, half, third, sixth, twelfth)
		}
		if gain := off[phase] / third[phase]; phase == 0 && !near(off, third) || phase > 0 && !(gain >= 1.3) {
			t.Errorf("phase %d: rotation narrows it %v times", phase+1, gain)
		}
	}
}

// As in the paper's Table 2, both narrow phases A and B, and all but leave phase C.
func TestExtensionsAndAffineArithmeticEachNarrowTheBounds(t *testing.T) {
	p := feeder69(t, variant{})
	plain := widths(t, p, sdk.Options{"extensions": "false"})
	for _, options := range []sdk.Options{{"extensions": "true"}, {"extensions": "false", "arithmetic": "affine"}} {
		if got := widths(t, p, options); !(got[0] < 0.999*plain[0] && got[1] < 0.999*plain[1] && math.Abs(got[2]/plain[2]-1) < 1e-4) {
			t.Errorf("%v: the phases are %v wide, and %v without", options, got, plain)
		}
	}
}

// The first box has the mean radius of the three phases, which is too little for the most loaded one.
func TestThePublishedFormMissesAStateThatTheRigorousOneHolds(t *testing.T) {
	p := feeder69(t, variant{})
	p.Outputs = slices.DeleteFunc(p.Outputs, func(o sdk.Output) bool { return o.Label() != "vm 65.3" })
	rigorous, err := sdktest.Run(t.Context(), tpcim.New(), p, nil)
	if err != nil {
		t.Fatal(err)
	}
	proved, estimate := rigorous.Rows[0], run(t, p, nil).Rows[0]
	attained := proved.Values[slices.Index(rigorous.Columns, sdk.AttainedLower)]
	if proved.Status != sdk.Proved || !(proved.Lower <= attained && attained < estimate.Lower) {
		t.Errorf("%v is attained; the rigorous form gives %+v and the published one %+v", attained, proved, estimate)
	}
}

func TestUniformSamplesStayInsideInThePapersCases(t *testing.T) {
	for name, p := range map[string]*sdk.Problem{
		"loads":           feeder69(t, variant{}),
		"lines":           feeder69(t, variant{lines: true}),
		"generation":      feeder69(t, variant{generators: true}),
		"voltage control": feeder69(t, variant{generators: true, hold: 0.95}),
		"droop":           feeder69(t, variant{generators: true, droop: true}),
	} {
		solver, err := powerflow.New(p)
		if err != nil {
			t.Fatal(err)
		}
		rows := run(t, p, nil).Rows
		if name == "droop" && !slices.ContainsFunc(rows, func(row sdk.Row) bool {
			return p.Outputs[row.Output].Quantity == sdk.Frequency && row.Upper > row.Lower
		}) {
			t.Error("the frequency has no range")
		}
		rng := rand.New(rand.NewPCG(1, 1))
		for range 50 {
			scenario := p.NominalScenario()
			for k, input := range p.Inputs {
				scenario[k] = input.Lower + rng.Float64()*(input.Upper-input.Lower)
			}
			if err := solver.Solve(scenario); err != nil {
				t.Fatal(err)
			}
			for _, row := range rows {
				if value := solver.Value(row.Output); row.Status != sdk.Estimate || !(value >= row.Lower-1e-9) || !(value <= row.Upper+1e-9) {
					t.Fatalf("%s: %s reaches %v, beyond %+v", name, p.Outputs[row.Output].Label(), value, row)
				}
			}
		}
	}
}

var covered = []sdk.Target{sdk.DeviceP, sdk.DeviceQ, sdk.LineR, sdk.LineX, sdk.LineB}

// A box that is one point near the nominal one shows the linearisation alone, and so tests every
// derivative: load laws, delta loads, held voltages, droop and lines.
func TestASmallStepIsPredictedToFirstOrderOnAnyFeeder(t *testing.T) {
	for seed := range uint64(60) {
		rng := rand.New(rand.NewPCG(seed, 2))
		p := sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 2 + rng.IntN(8), Stress: 0.238, Spread: 0.06})
		p.Inputs = slices.DeleteFunc(p.Inputs, func(input sdk.Input) bool {
			return slices.ContainsFunc(input.Effects, func(effect sdk.Effect) bool { return !slices.Contains(covered, effect.Target) })
		})
		scenario := sdktest.RandomScenario(rng, p)
		for k := range p.Inputs {
			scenario[k] = p.Inputs[k].Nominal + 1e-3*(scenario[k]-p.Inputs[k].Nominal)
			p.Inputs[k].Lower, p.Inputs[k].Upper = scenario[k], scenario[k]
		}
		solver, err := powerflow.New(p)
		if err == nil {
			err = solver.Solve(scenario)
		}
		if err != nil {
			t.Fatal(err)
		}
		for _, row := range run(t, p, sdk.Options{"arithmetic": []string{"interval", "affine"}[seed%2]}).Rows {
			output, want := p.Outputs[row.Output], solver.Value(row.Output)
			tolerance := 0.002*math.Abs(want-output.Nominal) + 1e-7
			if !(math.Abs(row.Lower-want) < tolerance && math.Abs(row.Upper-want) < tolerance) {
				t.Fatalf("seed %d: %s moves from %v to %v, and is given as [%v, %v]", seed, output.Label(), output.Nominal, want, row.Lower, row.Upper)
			}
		}
	}
}

func TestWhatThePaperDoesNotCoverIsRefused(t *testing.T) {
	for want, edit := range map[string]func(*sdk.Problem){
		"three-phase networks":  func(p *sdk.Problem) { p.Feeder = nil },
		"only vm, va":           func(p *sdk.Problem) { p.Outputs = []sdk.Output{{Quantity: sdk.PLoss}} },
		"not input":             func(p *sdk.Problem) { p.Inputs[0].Effects[0].Target = sdk.SourceVoltage },
		"at most 6000 unknowns": func(p *sdk.Problem) { p.Jacobian.Unknowns = make([]sdk.Variable, 6001) },
	} {
		p := feeder69(t, variant{})
		edit(p)
		if _, err := published.Run(t.Context(), &sdk.Request{Problem: p}); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}
