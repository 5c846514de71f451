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

// hazardsOf is by whether a network has three phases.
var hazardsOf = map[bool][]Hazard{
	false: {TooWide, Switching, UncertainLine},
	true:  {TooWide, Kink, Hold, Droop, UncertainLine},
}

func TestNoSolutionLiesOutsideAProvedBound(t *testing.T) {
	const seeds = 40
	for _, subject := range Subjects() {
		t.Run(subject.Name, func(t *testing.T) {
			t.Parallel()
			var total Tally
			for seed := uint64(0); seed < seeds; seed += subject.Every {
				tally, err := subject.Try(t.Context(), seed)
				if err != nil {
					t.Error(err)
				}
				total.Add(tally)
			}
			if 2*total.Proved < total.Problems {
				t.Errorf("only %d of %d problems were proved, so the test shows little", total.Proved, total.Problems)
			}
			for _, hazard := range hazardsOf[subject.ThreePhase] {
				if subject.Every == 1 && total.Met[hazard] == 0 {
					t.Errorf("no problem had the hazard %q", hazard)
				}
			}
		})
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
			_, err := Subject{Name: "linear", ThreePhase: threePhase, Method: method}.Try(t.Context(), seed)
			if err != nil && strings.Contains(err.Error(), "outside the proved") {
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
	factor := sdk.Input{Name: "factor", Nominal: 1, Lower: 1, Upper: most}
	for index, bus := range p.Balanced.Buses {
		factor.Effects = append(factor.Effects,
			sdk.Effect{Target: sdk.LoadP, Index: index, Gain: real(bus.Load)}, sdk.Effect{Target: sdk.LoadQ, Index: index, Gain: imag(bus.Load)})
	}
	wide := *p
	wide.Inputs, wide.Correlations = []sdk.Input{factor}, nil
	return &wide
}

// collapse returns the factor on every load past which Newton's method finds no solution.
func collapse(t *testing.T, p *sdk.Problem) float64 {
	t.Helper()
	host := sdktest.NewHost(scaled(p, 1))
	low, high := 1.0, 1000.0
	for range 50 {
		solutions, err := host.Solve(t.Context(), [][]float64{{(low + high) / 2}})
		if err != nil {
			t.Fatal(err)
		}
		if solutions[0].Converged {
			low = (low + high) / 2
		} else {
			high = (low + high) / 2
		}
	}
	return high
}

func TestNothingIsProvedAtOrBeyondVoltageCollapse(t *testing.T) {
	for seed := range uint64(12) {
		p := sdktest.RandomBalanced(rand.New(rand.NewPCG(seed, 3)), sdktest.Shape{Stress: 0.8, Plain: true})
		limit := collapse(t, p)
		for _, subject := range Subjects()[:3] {
			for _, beyond := range []float64{1, 1.001, 1.5} {
				result, err := sdktest.Run(t.Context(), subject.Method, scaled(p, limit*beyond), subject.Options)
				if err != nil {
					t.Fatal(err)
				}
				if slices.ContainsFunc(result.Rows, isProved) {
					t.Errorf("%s, seed %d: proved at %g times the load of collapse", subject.Name, seed, beyond)
				}
				if reach := 1 + result.ProvedShare*(limit*beyond-1); reach >= limit || result.ProvedShare == 0 {
					t.Errorf("%s, seed %d: the proved share reaches %g, and collapse is at %g", subject.Name, seed, reach, limit)
				}
			}
		}
	}
}
