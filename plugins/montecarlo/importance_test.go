package montecarlo

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/combin"

	"github.com/gridhull/gridhull/sdk"
)

const (
	oneInAMillion = 4.753424308822899 // deviations
	// A hundred thousand samples in all.
	rare = "importance=true; samples=1000; importance_samples=99000"
)

func checkRare(t *testing.T, r *sdk.Result, row int, want float64) {
	t.Helper()
	c := interval(r, "violations", row, "probability")
	t.Logf("row %d is %.4g, and truly %.4g", row, c, want)
	if !(math.Abs(c.value/want-1) <= 0.1) || !(c.upper-c.lower <= 0.2*want) || columnOf(r, "violations", "estimator").Texts[row] != "importance" {
		t.Errorf("row %d is %v, want %g; %q", row, c, want, r.Notes)
	}
}

func TestOneInAMillionOnTwoBuses(t *testing.T) {
	p := twoBus(t, -inf, inf, normalLoad(100, 10))
	p.Limits = []sdk.Limit{{Output: 0, Lower: voltageAt(100 + 10*oneInAMillion), Upper: 1.1}}
	r := run(t, p, rare)
	checkRare(t, r, 0, 1e-6)
	checkRare(t, r, 1, 1e-6)
}

func TestRareViolationsOnOppositeSidesAddUp(t *testing.T) {
	p := twoBus(t, -inf, inf, normalLoad(100, 10))
	p.Limits = []sdk.Limit{{Output: 0, Lower: voltageAt(150), Upper: inf}, {Output: 1, Lower: 52, Upper: 155}}
	r := run(t, p, rare)
	checkRare(t, r, 0, tail(5)+tail(4.8))
	checkRare(t, r, 1, tail(5))
	checkRare(t, r, 2, tail(4.8)+tail(5.5))
}

func TestRareSumOfCorrelatedNormalInputs(t *testing.T) {
	h := newFormula(20, sdk.Input{Lower: -inf, Upper: inf, Distribution: normalLoad(0, 1)}, floats.Sum)
	h.problem.Correlations = []sdk.Correlation{{Inputs: []int{0, 1, 2, 3, 4}, Coefficient: 0.8}}
	h.problem.Limits = []sdk.Limit{{Lower: -inf, Upper: 6 * oneInAMillion}} // the variance is 20 + 20·0.8
	checkRare(t, h.run(t, rare), 1, 1e-6)
}

// irwinHall is the probability that n uniform numbers sum to less than x.
func irwinHall(n int, x float64) (sum float64) {
	for k := 0; float64(k) < x; k++ {
		sum += math.Pow(-1, float64(k)) * float64(combin.Binomial(n, k)) * math.Pow(x-float64(k), float64(n))
	}
	return sum / math.Gamma(float64(n+1))
}

func TestRareSumsOfUniformInputs(t *testing.T) {
	for inputs, limit := range map[int]float64{1: 1e-6, 3: 0.018, 8: 0.67, 30: 7.7} {
		h := newFormula(inputs, sdk.Input{Upper: 1}, floats.Sum)
		h.problem.Limits = []sdk.Limit{{Lower: limit, Upper: inf}}
		checkRare(t, h.run(t, rare), 1, irwinHall(inputs, limit-noiseAt(limit)))
	}
}

func TestImportanceIntervalsCoverAsOftenAsTheyClaim(t *testing.T) {
	p := twoBus(t, -inf, inf, normalLoad(100, 10))
	p.Limits = []sdk.Limit{{Output: 1, Lower: -inf, Upper: 100 + 10*oneInAMillion}}
	const seeds = 400
	covered := 0.0
	for seed := range seeds {
		if interval(run(t, p, fmt.Sprint("importance=true; samples=2000; seed=", seed)), "violations", 1, "probability").holds(1e-6) {
			covered += 1.0 / seeds
		}
	}
	if !(covered >= 0.915) || !(covered <= 0.985) {
		t.Errorf("the interval covers %.1f%% of the time", 100*covered)
	}
}

func TestImportanceLeavesCountsWhereItCannotHelp(t *testing.T) {
	p := twoBus(t, 50, 150, sdk.Distribution{})
	p.Limits = []sdk.Limit{{Output: 1, Lower: -inf, Upper: 151}, {Output: 1, Lower: 100, Upper: inf}}
	r := run(t, p, "importance=true; samples=2000")
	if fmt.Sprint(columnOf(r, "violations", "estimator").Texts) != "[counted counted counted]" || !mentions(r.Notes, "no limit to aim at") {
		t.Errorf("got %v and %q", tableOf(r, "violations"), r.Notes)
	}
}

func TestImportanceDoesNotSpeakForLimitsOutOfFocus(t *testing.T) {
	p := twoBus(t, -inf, inf, normalLoad(100, 10))
	p.Limits = []sdk.Limit{{Output: 0, Lower: voltageAt(150), Upper: inf}, {Output: 1, Lower: 55, Upper: 150}}
	r := run(t, p, rare+"; focus=vm 2")
	checkRare(t, r, 1, tail(5))
	if got := fmt.Sprint(columnOf(r, "violations", "estimator").Texts); got != "[counted importance counted]" {
		t.Errorf("got %s", got)
	}
}

func TestRareSamplesWithNoSolutionWidenTheInterval(t *testing.T) {
	p := twoBus(t, -inf, inf, normalLoad(100, 30))
	p.Limits = []sdk.Limit{{Output: 0, Lower: voltageAt(235), Upper: inf}}
	c := interval(run(t, p, "importance=true; samples=6000; confidence=99.9%"), "violations", 1, "probability")
	if !c.holds(tail(4.5)-tail(5)) || !c.holds(tail(4.5)) || !(c.upper <= 1.2*tail(4.5)) {
		t.Errorf("got %v, want %g to %g", c, tail(4.5)-tail(5), tail(4.5))
	}
}

func TestImportanceCoversEveryWayToBreakALimit(t *testing.T) {
	standard := sdk.Input{Lower: -inf, Upper: inf, Distribution: normalLoad(0, 1)}
	for _, c := range []struct {
		name        string
		inputs      int
		f           func(x []float64) float64
		limit, want float64
	}{
		{"a flow in either direction", 2, func(x []float64) float64 { return math.Abs(0.1 + x[0] - x[1]) }, 6, tail(5.9/math.Sqrt2) + tail(6.1/math.Sqrt2)},
		{"a nominal flow of nothing", 100, func(x []float64) float64 { return math.Abs(floats.Sum(x)) }, 45, 2 * tail(4.5)},
		{"apparent power in any direction", 2, func(x []float64) float64 { return math.Hypot(x[0], x[1]) }, 5, math.Exp(-12.5)},
		{"a way that no gradient points to", 30, func(x []float64) float64 { return max(x[0], 3*x[1]-9) }, 4.5, 2 * tail(4.5)},
		{"three ways", 3, slices.Max[[]float64], 5, 3 * tail(5)},
	} {
		t.Run(c.name, func(t *testing.T) {
			h := newFormula(c.inputs, standard, c.f)
			h.problem.Limits = []sdk.Limit{{Lower: -inf, Upper: c.limit}}
			r := h.run(t, "importance=true; samples=1000; importance_samples=30000; confidence=99.9%")
			checkRare(t, r, 0, c.want)
			if got := interval(r, "violations", 1, "probability"); !got.holds(c.want) {
				t.Errorf("%v misses %g", got, c.want)
			}
		})
	}
}

func TestImportanceDoesNotSpeakForMoreWaysThanItHasCentres(t *testing.T) {
	h := newFormula(12, sdk.Input{Lower: -inf, Upper: inf, Distribution: normalLoad(0, 1)}, func(x []float64) float64 { return floats.Norm(x, 2) })
	h.problem.Limits = []sdk.Limit{{Lower: -inf, Upper: 7}}
	r := h.run(t, "importance=true; samples=1000; importance_samples=30000")
	if got := fmt.Sprint(columnOf(r, "violations", "estimator").Texts); got != "[counted counted]" {
		t.Errorf("got %s", got)
	}
}

func TestImportanceNeverContradictsTheCount(t *testing.T) {
	// The second way is a slit, too thin for the search to follow, but the plain samples fall into it.
	h := newFormula(2, sdk.Input{Lower: -inf, Upper: inf, Distribution: normalLoad(0, 1)}, func(x []float64) float64 {
		if math.Abs(x[1]-0.3) < 5e-4 && math.Abs(x[0]) < 1 {
			return 10
		}
		return x[0]
	})
	h.problem.Limits = []sdk.Limit{{Lower: -inf, Upper: 5}}
	r := h.run(t, "importance=true; samples=50000; importance_samples=2000")
	want := tail(5) + (tail(0.2995)-tail(0.3005))*(1-2*tail(1))
	if got := interval(r, "violations", 1, "probability"); !got.holds(want) || !mentions(r.Notes, "disagrees with the count on 2") {
		t.Errorf("got %v, want %g; %q", got, want, r.Notes)
	}
}
