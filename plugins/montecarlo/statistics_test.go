package montecarlo

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/integrate/quad"

	"github.com/gridhull/gridhull/sdk"
)

var samplers = []string{"random", "lhs", "sobol"}

// voltageFigures returns the true figures of the two-bus voltage, for a load uniform from 50 to 150 MW.
func voltageFigures() map[string]float64 {
	average := func(f func(float64) float64) float64 { return quad.Fixed(f, 50, 150, 50, nil, 0) / 100 }
	mean := average(voltageAt)
	figures := map[string]float64{"mean": mean, "std": math.Sqrt(average(func(load float64) float64 { return math.Pow(voltageAt(load)-mean, 2) }))}
	for _, level := range quantileLevels {
		figures[fmt.Sprintf("q%02.0f", 100*level)] = voltageAt(150 - 100*level)
	}
	return figures
}

func TestTwoBusFiguresMatchTheirClosedForms(t *testing.T) {
	p, truth := twoBus(t, 50, 150, sdk.Distribution{}), voltageFigures()
	for _, sampler := range samplers {
		r := run(t, p, "confidence=99.9%; sampler="+sampler)
		for name, want := range truth {
			if got, bound := figure(r, 0, name), figure(r, 0, name+"_error"); !(math.Abs(got-want) <= bound+1e-8 && bound < 0.025*truth["std"]) {
				t.Errorf("%s: %s is %.9f ± %.2g, want %.9f", sampler, name, got, bound, want)
			}
		}
		row := r.Rows[0]
		if row.Status != sdk.Sampled || !(math.Abs(row.Lower-voltageAt(150)) <= 1e-5) || !(math.Abs(row.Upper-voltageAt(50)) <= 1e-5) {
			t.Errorf("%s: got %+v", sampler, row)
		}
	}
}

func TestHistogramHoldsEverySampleInItsPlace(t *testing.T) {
	r := run(t, twoBus(t, 50, 150, sdk.Distribution{}), "sampler=lhs; replicates=1; samples=70001")
	total, edge := 0.0, r.Rows[0].Lower
	for row, output := range tableOf(r, "histogram").Outputs {
		if output != 0 {
			continue
		}
		lower, upper, count := cell(r, "histogram", row, "lower"), cell(r, "histogram", row, "upper"), cell(r, "histogram", row, "count")
		if want := 700.01 * (loadAt(lower) - loadAt(upper)); lower != edge || !(math.Abs(count-want) <= 2.1) {
			t.Errorf("from %g to %g there are %g samples, want %g", lower, upper, count, want)
		}
		total, edge = total+count, upper
	}
	if total != 70001 || edge != r.Rows[0].Upper || !mentions(r.Warnings, "One replicate") || !math.IsNaN(figure(r, 0, "mean_error")) {
		t.Errorf("%g samples up to %g; warnings %q", total, edge, r.Warnings)
	}
}

func TestIntervalsCoverAsOftenAsTheyClaim(t *testing.T) {
	const seeds = 400 // a true 95% then gives 91.5% to 98.5%, but for once in a thousand
	p, truth := twoBus(t, 50, 150, sdk.Distribution{}), voltageFigures()
	p.Limits = []sdk.Limit{{Output: 0, Lower: voltageAt(140), Upper: inf}}
	for _, sampler := range samplers {
		covered := map[string]float64{}
		for seed := range seeds {
			r := run(t, p, fmt.Sprintf("samples=2048; sampler=%s; seed=%d", sampler, seed))
			for name, want := range truth {
				if math.Abs(figure(r, 0, name)-want) <= figure(r, 0, name+"_error") {
					covered[name] += 1.0 / seeds
				}
			}
			if interval(r, "violations", 1, "probability").holds(0.1) {
				covered["probability"] += 1.0 / seeds
			}
		}
		for _, name := range []string{"mean", "std", "q01", "q05", "q50", "q95", "q99", "probability"} {
			// Intervals from counts take samples as independent, and so are cautious for stratified ones.
			cautious := name != "mean" && name != "std" && (sampler != "random" || name == "q01" || name == "q99" || name == "q95")
			if got := covered[name]; !(got >= 0.915) || got > 0.985 && !cautious {
				t.Errorf("%s: the interval of %s covers %.1f%% of the time", sampler, name, 100*got)
			}
		}
	}
}

func TestViolationsAreCountedBySideAndTogether(t *testing.T) {
	p := twoBus(t, 50, 150, sdk.Distribution{})
	p.Limits = []sdk.Limit{{Output: 0, Lower: voltageAt(130), Upper: voltageAt(60)}, {Output: 1, Lower: -inf, Upper: 120}, {Output: 0, Lower: 0.5, Upper: 1}}
	r := run(t, p, "sampler=lhs; samples=16000")
	for row, want := range []float64{0.4, 0.3, 0.3, 0} {
		if c := interval(r, "violations", row, "probability"); !(math.Abs(c.value-want) <= 1e-4) || !c.holds(want) {
			t.Errorf("row %d is %v, want %g", row, c, want)
		}
	}
	if below, above := cell(r, "violations", 1, "below"), cell(r, "violations", 1, "above"); below != 3200 || above != 1600 {
		t.Errorf("%g below and %g above", below, above)
	}
	if upper := cell(r, "violations", 3, "probability_upper"); !(math.Abs(math.Pow(1-upper, 16000)-0.025) <= 1e-9) {
		t.Errorf("no hits give the upper end %g", upper)
	}
	row := r.Rows[0]
	if low, high := r.Witnesses.Scenario(row.LowerWitness)[0], r.Witnesses.Scenario(row.UpperWitness)[0]; !(math.Abs(voltageAt(low)-row.Lower)+math.Abs(voltageAt(high)-row.Upper) <= 1e-7) {
		t.Errorf("the worst samples, %g and %g MW, do not give %g and %g", low, high, row.Lower, row.Upper)
	}
}

func TestVoltageHeldAtItsLimitDoesNotBreakIt(t *testing.T) {
	h := newFormula(1, sdk.Input{Upper: 1}, func(x []float64) float64 { return 1.06 + 1e-15*(x[0]-0.5) })
	h.problem.Limits = []sdk.Limit{{Lower: 1.06, Upper: 1.06}}
	if r := h.run(t, "samples=500"); cell(r, "violations", 0, "hits") != 0 || !(figure(r, 0, "std") <= 1e-15) {
		t.Errorf("got %v and %v", r.Rows, tableOf(r, "violations"))
	}
}

func TestUnsolvableSamplesAreCountedAndQualifyTheFigures(t *testing.T) {
	p := twoBus(t, 100, 300, sdk.Distribution{})
	p.Limits = []sdk.Limit{{Output: 0, Lower: voltageAt(230), Upper: inf}}
	r := run(t, p, "sampler=lhs; samples=3200")
	if cell(r, "summary", 0, "unsolved") != 800 || cell(r, "summary", 0, "solved") != 2400 || cell(r, "summary", 0, "fallbacks") == 0 {
		t.Errorf("got %v", tableOf(r, "summary"))
	}
	if !(math.Abs(figure(r, 1, "mean")-175) <= 0.05) || figure(r, 1, "unsolved_share") != 0.25 || !mentions(r.Warnings, "800 of 3200 samples (25%)") {
		t.Errorf("got %v and %q", r.Rows[1], r.Warnings)
	}
	if c := interval(r, "violations", 1, "probability"); c.value != 0.1 || !c.holds(0.1) || !c.holds(0.35) || !(c.upper <= 0.37) {
		t.Errorf("got %v", c)
	}
	if r := run(t, twoBus(t, 300, 400, sdk.Distribution{}), "samples=40"); r.Rows[0].Status != sdk.Unproved || !mentions(r.Warnings, "40 of 40") {
		t.Errorf("with no solution at all, got %v and %q", r.Rows, r.Warnings)
	}
}

func TestTinyRunsGiveWhatTheyCan(t *testing.T) {
	p := twoBus(t, 50, 150, sdk.Distribution{})
	for _, sampler := range samplers {
		for _, samples := range []int{1, 2, 31, 33} {
			r := run(t, p, fmt.Sprintf("sampler=%s; samples=%d", sampler, samples))
			row, median := r.Rows[1], figure(r, 1, "q50")
			if cell(r, "summary", 0, "solved") != float64(samples) || !(50 < row.Lower && row.Lower <= median && median <= row.Upper && row.Upper < 150) ||
				math.IsNaN(figure(r, 1, "mean_error")) != (samples == 1) || !math.IsNaN(figure(r, 1, "q01_error")) {
				t.Errorf("%d %s samples give %v", samples, sampler, row)
			}
		}
	}
}

func TestPrecisionStopsAsSoonAsItIsMet(t *testing.T) {
	p := twoBus(t, 50, 150, sdk.Distribution{})
	// The flow's mean error is 1.96·28.9/√n MW, which is 0.2% of it at n = 80,000.
	r := run(t, p, "samples=1e9; precision=0.2%")
	if n := cell(r, "summary", 0, "samples"); n != 1<<17 || !(figure(r, 1, "mean_error") <= 0.2) || len(r.Warnings) > 0 || !mentions(r.Notes, "stopped early") {
		t.Errorf("%g samples give %v, %q", n, r.Rows[1], r.Warnings)
	}
	if n := cell(run(t, p, "samples=1e9; precision=0.2%; sampler=sobol"), "summary", 0, "samples"); n != 1024 {
		t.Errorf("sobol took %g samples", n)
	}
	if r := run(t, p, "samples=5000; precision=0.2%"); cell(r, "summary", 0, "samples") != 5000 || !mentions(r.Warnings, "did not reach") {
		t.Errorf("too few samples give the warnings %q", r.Warnings)
	}
	// A probability of a half is known to within 0.002 at n = 240,000.
	p.Limits = []sdk.Limit{{Output: 1, Lower: 100, Upper: inf}}
	if n := cell(run(t, p, "samples=1e9; precision=0.2%"), "summary", 0, "samples"); n != 1<<18 {
		t.Errorf("with a limit it took %g samples", n)
	}
}

func TestSobolIndicesOfIshigamisFunction(t *testing.T) {
	const a, b = 7, 0.1
	h := newFormula(3, sdk.Input{Lower: -math.Pi, Upper: math.Pi}, func(x []float64) float64 {
		return math.Sin(x[0])*(1+b*math.Pow(x[2], 4)) + a*math.Pow(math.Sin(x[1]), 2)
	})
	pi4 := math.Pow(math.Pi, 4)
	v1, v2, v13 := (1+b*pi4/5)*(1+b*pi4/5)/2, a*a/8.0, b*b*pi4*pi4*8/225
	truth := map[string][2]float64{"x1": {v1, v1 + v13}, "x2": {v2, v2}, "x3": {0, v13}}
	const seeds = 100
	covered := 0
	for seed := range seeds {
		r := h.run(t, fmt.Sprintf("samples=100; sensitivity=true; sensitivity_samples=1500; seed=%d", seed))
		for row, name := range columnOf(r, "sensitivity", "input").Texts {
			for k, kind := range []string{"first", "total"} {
				c, want := interval(r, "sensitivity", row, kind), truth[name][k]/(v1+v2+v13)
				if !(c.upper-c.lower <= 0.2) {
					t.Fatalf("the %s index of %s is %v, want %g", kind, name, c, want)
				}
				if c.holds(want) {
					covered++
				}
			}
		}
	}
	if got := float64(covered) / (6 * seeds); !(got >= 0.915) || !(got <= 0.985) {
		t.Errorf("the intervals cover %.1f%% of the time", 100*got)
	}
}

func TestCorrelatedInputsShareOneIndex(t *testing.T) {
	h := newFormula(3, sdk.Input{Lower: -inf, Upper: inf, Distribution: normalLoad(0, 1)}, floats.Sum)
	h.problem.Correlations = []sdk.Correlation{{Inputs: []int{2, 0}, Coefficient: 0.5}}
	r := h.run(t, "sensitivity=true; confidence=99.9%")
	names := columnOf(r, "sensitivity", "input").Texts
	if fmt.Sprint(names) != "[x1 and x3 x2]" || !interval(r, "sensitivity", 0, "first").holds(0.75) || !interval(r, "sensitivity", 1, "total").holds(0.25) {
		t.Errorf("got %v", tableOf(r, "sensitivity"))
	}
	if !(math.Abs(figure(r, 0, "std")-2) <= figure(r, 0, "std_error")) {
		t.Errorf("the sum has %v, want a deviation of 2", r.Rows[0])
	}
}
