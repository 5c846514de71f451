package soundness

import (
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose"
	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// hazardsOf is by family, and then by whether a network has three phases.
var hazardsOf = map[Family]map[bool][]Hazard{
	Plain:      {false: {TooWide, Switching, UncertainLine}, true: {TooWide, Kink, Hold, Droop, UncertainLine}},
	Equipped:   {true: {Inverter}},
	Controlled: {false: {Switching}, true: {Tap, TapAtEnd, Reversal, Capacitor, Switching, Inverter}},
}

func TestNoSolutionLiesOutsideAProvedBound(t *testing.T) {
	seeds := map[Family]uint64{Plain: 40, Far: 36, Equipped: 8, Controlled: 32}
	for _, subject := range Subjects() {
		for _, family := range Families {
			t.Run(subject.Name+"/"+family.String(), func(t *testing.T) {
				t.Parallel()
				hunt(t, subject, family, seeds[family])
			})
		}
	}
}

// Each of these problems once gave a fault.
func TestProblemsOnTheEdgeOfCollapse(t *testing.T) {
	for family, seed := range map[Family]uint64{Controlled: 5761, Plain: 551} {
		if _, err := Subjects()[0].Try(t.Context(), family, seed); err != nil {
			t.Error(err)
		}
	}
}

func hunt(t *testing.T, subject Subject, family Family, seeds uint64) {
	t.Helper()
	var total Tally
	if subject.Outputs > 0 {
		seeds /= 4
	}
	for seed := range seeds {
		tally, err := subject.Try(t.Context(), family, seed)
		if err != nil {
			t.Error(err)
		}
		total.Add(tally)
	}
	if subject.Outputs > 0 {
		return
	}
	if 2*total.Proved < total.Problems {
		t.Errorf("only %d of %d problems were proved, so the test shows little", total.Proved, total.Problems)
	}
	for _, hazard := range hazardsOf[family][subject.ThreePhase] {
		if total.Met[hazard] == 0 {
			t.Errorf("no problem had the hazard %q", hazard)
		}
	}
}

// linear is an arithmetic that drops every remainder.
type linear struct{}

func (linear) Begin([]float64, []interval.Interval)                      {}
func (linear) Argument(*struct{}, int)                                   {}
func (linear) Add(_, _, _ *struct{})                                     {}
func (linear) Sub(_, _, _ *struct{})                                     {}
func (linear) Mul(_, _, _ *struct{})                                     {}
func (linear) Sqr(_, _ *struct{})                                        {}
func (linear) Scale(_, _ *struct{}, _ interval.Interval)                 {}
func (linear) Shift(_, _ *struct{}, _ interval.Interval)                 {}
func (linear) Apply(_, _ *struct{}, _ arithmetic.Function)               {}
func (linear) Remainder(*struct{}, float64, []float64) interval.Interval { return interval.Interval{} }

func TestTheHuntCatchesBoundsWithoutRemainders(t *testing.T) {
	const seeds = 20
	method := enclose.NewMethod(sdk.Description{Name: "linear", Balanced: true, Feeders: true},
		enclose.Using(func() arithmetic.Arithmetic[struct{}] { return linear{} }))
	for _, threePhase := range []bool{false, true} {
		caught := 0
		for seed := range uint64(seeds) {
			tally, err := Subject{Name: "linear", ThreePhase: threePhase, Method: method}.Try(t.Context(), Plain, seed)
			if tally.Met[OtherBranch] > 0 || err != nil && strings.Contains(err.Error(), "outside the proved") {
				caught++
			}
		}
		if caught < seeds*3/4 {
			t.Errorf("three-phase %v: caught in %d of %d problems", threePhase, caught, seeds)
		}
	}
}

// scaled returns the problem with one input, a factor from 1 up to most on every power.
func scaled(p *sdk.Problem, most float64) *sdk.Problem {
	factor := loadFactor(p, false)
	factor.Upper = most
	wide := *p
	wide.Inputs, wide.Correlations = []sdk.Input{factor}, nil
	return &wide
}

func TestNothingIsProvedAtOrBeyondVoltageCollapse(t *testing.T) {
	for seed := range uint64(6) {
		p := sdktest.RandomBalanced(rand.New(rand.NewPCG(seed, 3)), sdktest.Shape{Stress: 0.8, Plain: true})
		limit, err := collapse(scaled(p, 1), 1000)
		if err != nil {
			t.Fatal(err)
		}
		for _, subject := range Subjects()[:3] {
			for _, beyond := range []float64{1, 1.001, 1.5} {
				result, err := sdktest.Run(t.Context(), subject.Method, scaled(p, limit*beyond), subject.Options)
				if err != nil {
					t.Fatal(err)
				}
				if slices.ContainsFunc(result.Rows, isProved) {
					t.Errorf("%s, seed %d: proved at %g times the load of collapse", subject.Name, seed, beyond)
				}
				if reach := 1 + result.ProvedShare*(limit*beyond-1); !(reach < limit) || result.ProvedShare == 0 {
					t.Errorf("%s, seed %d: the proved share reaches %g, and collapse is at %g", subject.Name, seed, reach, limit)
				}
			}
		}
	}
}

func TestAGroupedLoadIsProvedAlmostUpToCollapse(t *testing.T) {
	for seed := range uint64(6) {
		p := sdktest.RandomBalanced(rand.New(rand.NewPCG(seed, 3)), sdktest.Shape{Stress: 0.3, Plain: true})
		limit, err := collapse(scaled(p, 1), 1000)
		if err != nil {
			t.Fatal(err)
		}
		tally, err := Hunt(t.Context(), seed, scaled(p, 0.995*limit), func(p *sdk.Problem) (*sdk.Result, error) {
			return sdktest.Run(t.Context(), Subjects()[0].Method, p, nil)
		})
		if err != nil || tally.Proved == 0 || tally.Met[TooWide] > 0 {
			t.Errorf("seed %d: %+v, %v", seed, tally, err)
		}
	}
}
