package sdktest_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

func seeded(seed int) *rand.Rand { return rand.New(rand.NewPCG(uint64(seed), 0)) }

func featuresOf(p *sdk.Problem) map[string]bool {
	net := p.Balanced
	anyInput := func(f func(sdk.Input) bool) bool { return slices.ContainsFunc(p.Inputs, f) }
	slacks := 0
	for _, bus := range net.Buses {
		if bus.Type == sdk.Slack {
			slacks++
		}
	}
	return map[string]bool{
		"islands":           len(p.Nominal.Imbalance) > 1,
		"two slack buses":   slacks > len(p.Nominal.Imbalance),
		"distributed slack": slices.ContainsFunc(net.Generators, func(g sdk.Generator) bool { return g.Participation > 0 }),
		"shifter":           slices.ContainsFunc(net.Branches, func(b sdk.Branch) bool { return b.Shift != 0 }),
		"mesh":              len(net.Branches) >= len(net.Buses),
		"binding limit":     p.Nominal.AtLimit != nil,
		"group":             anyInput(func(i sdk.Input) bool { return len(i.Effects) > 1 }),
		"single point":      anyInput(func(i sdk.Input) bool { return i.Lower == i.Upper }),
		"nominal outside":   anyInput(func(i sdk.Input) bool { return i.Nominal < i.Lower || i.Nominal > i.Upper }),
		"other target":      anyInput(func(i sdk.Input) bool { return i.Effects[0].Target != sdk.LoadP }),
	}
}

func TestTheShapeDecidesWhichFeaturesAppear(t *testing.T) {
	seen := map[string]bool{}
	for seed := range 60 {
		for name, has := range featuresOf(sdktest.RandomBalanced(seeded(seed), sdktest.Shape{ReactiveLimits: true})) {
			seen[name] = seen[name] || has
		}
		plain := sdktest.RandomBalanced(seeded(seed), sdktest.Shape{Buses: 6, Plain: true, Radial: true, Targets: []sdk.Target{sdk.LoadP}})
		for name, has := range featuresOf(plain) {
			if has {
				t.Errorf("seed %d: a plain radial problem has the feature %q", seed, name)
			}
		}
	}
	for name, has := range seen {
		if !has {
			t.Errorf("no problem has the feature %q", name)
		}
	}
}

func TestTheSameSeedGivesTheSameBalancedProblem(t *testing.T) {
	if !reflect.DeepEqual(sdktest.RandomBalanced(seeded(1), sdktest.Shape{}), sdktest.RandomBalanced(seeded(1), sdktest.Shape{})) {
		t.Error("the problems differ")
	}
}

func TestStressTakesBoxesPastCollapse(t *testing.T) {
	unsolved := func(shape sdktest.Shape) (count int) {
		for seed := range 40 {
			rng := seeded(seed)
			p := sdktest.RandomBalanced(rng, shape)
			solutions, err := sdktest.NewHost(p).Solve(t.Context(), [][]float64{sdktest.RandomScenario(rng, p)})
			if err != nil {
				t.Fatal(err)
			}
			if !solutions[0].Converged {
				count++
			}
		}
		return count
	}
	if light, heavy := unsolved(sdktest.Shape{}), unsolved(sdktest.Shape{Stress: 0.98, Spread: 0.5}); light > 0 || heavy < 5 {
		t.Errorf("of 40 scenarios, %d light and %d heavy ones have no solution", light, heavy)
	}
}

// method is a method made of a function.
type method struct {
	name string
	run  func(context.Context, *sdk.Request, sdk.Host) (*sdk.Result, error)
}

func (m method) Describe() sdk.Description {
	return sdk.Description{Name: m.name, Options: []sdk.Option{{Name: "share", Type: sdk.ShareOption, Default: "50%"}}}
}

func (m method) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	return m.run(ctx, request, host)
}

func TestAMethodCanRunAnotherOnItsOwnBox(t *testing.T) {
	p := sdktest.RandomBalanced(seeded(1), sdktest.Shape{Plain: true})
	inner := method{"inner", func(_ context.Context, r *sdk.Request, _ sdk.Host) (*sdk.Result, error) {
		return &sdk.Result{Notes: []string{fmt.Sprint(r.Options.Number("share"), r.Problem.Box())}}, nil
	}}
	outer := method{"outer", func(ctx context.Context, r *sdk.Request, host sdk.Host) (*sdk.Result, error) {
		return host.Run(ctx, sdk.Call{Method: "inner", Box: r.Problem.ScaledBox(r.Options.Number("share"))})
	}}
	result, err := sdktest.Run(t.Context(), outer, p, sdk.Options{"share": "10%"}, inner)
	if want := fmt.Sprint(0.5, p.ScaledBox(0.1)); err != nil || result.Notes[0] != want {
		t.Errorf("got %v (%v), want %s", result, err, want)
	}
	if _, err := sdktest.Run(t.Context(), outer, p, nil); err == nil || !strings.Contains(err.Error(), `"inner"`) {
		t.Errorf("a missing method gives %v", err)
	}
	if _, err := sdktest.Run(t.Context(), inner, p, sdk.Options{"shear": "1"}); err == nil {
		t.Error("an unknown option is accepted")
	}
}

func TestTheHostAnswersCallbacksAndKeepsWhatIsSaved(t *testing.T) {
	p := sdktest.RandomBalanced(seeded(2), sdktest.Shape{})
	host := sdktest.NewHost(p)
	jacobian, err := host.Jacobian(t.Context(), p.NominalScenario())
	if err != nil || !slices.Equal(jacobian.Unknowns, p.Jacobian.Unknowns) {
		t.Errorf("the nominal Jacobian differs (%v)", err)
	}
	if _, err := host.Solve(t.Context(), [][]float64{{}}); err == nil {
		t.Error("a scenario of the wrong length is accepted")
	}
	file, err := host.Create("samples.csv")
	if err != nil {
		t.Fatal(err)
	}
	fmt.Fprint(file, "text")
	if file.Close() != nil || host.Checkpoint([]byte("state")) != nil ||
		string(host.File("samples.csv")) != "text" || string(host.LastCheckpoint()) != "state" {
		t.Errorf("the host kept %q and %q", host.File("samples.csv"), host.LastCheckpoint())
	}
}

func TestAShapeSteersAFeeder(t *testing.T) {
	shape := sdktest.Shape{Buses: 7, Radial: true, Plain: true, Spread: 0.02, Targets: []sdk.Target{sdk.DeviceP}}
	for seed := range uint64(10) {
		p := sdktest.RandomFeeder(rand.New(rand.NewPCG(seed, 0)), shape)
		links := slices.DeleteFunc(slices.Clone(p.Feeder.Elements), func(e sdk.Element) bool { return e.Kind == sdk.Shunt })
		if len(p.Feeder.Buses) != 7 || len(links) != 6 || len(p.Inputs) == 0 {
			t.Fatalf("seed %d: %d buses, %d links and %d inputs", seed, len(p.Feeder.Buses), len(links), len(p.Inputs))
		}
		for _, input := range p.Inputs {
			below, above := input.Nominal-input.Lower, input.Upper-input.Nominal
			if len(input.Effects) != 1 || input.Effects[0].Target != sdk.DeviceP || !(math.Abs(above-below) <= 1e-12) || !(above <= 0.02*math.Abs(input.Nominal)) {
				t.Errorf("seed %d: %+v", seed, input)
			}
		}
	}
}
