package draw

import (
	"fmt"
	"math"
	"math/bits"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk"
)

var (
	inf      = math.Inf(1)
	samplers = []Sampler{Random, LHS, Sobol}
)

func input(lower, upper float64, kind sdk.DistributionKind, parameters ...float64) sdk.Input {
	return sdk.Input{Name: "x", Lower: lower, Upper: upper, Distribution: sdk.Distribution{Kind: kind, Parameters: parameters}}
}

func with(in sdk.Input, values, weights []float64) sdk.Input {
	in.Distribution.Values, in.Distribution.Weights = values, weights
	return in
}

func problem(inputs ...sdk.Input) *sdk.Problem {
	p := &sdk.Problem{Inputs: slices.Clone(inputs)}
	for k := range p.Inputs {
		p.Inputs[k].Name = fmt.Sprint("x", k)
	}
	return p
}

func alike(n int, in sdk.Input) *sdk.Problem { return problem(slices.Repeat([]sdk.Input{in}, n)...) }

func newSpace(tb testing.TB, p *sdk.Problem) *Space {
	tb.Helper()
	space, err := NewSpace(p)
	if err != nil {
		tb.Fatal(err)
	}
	return space
}

// sample returns each input's values in a design.
func sample(t *testing.T, p *sdk.Problem, design Design) [][]float64 {
	t.Helper()
	drawer, rows, values := newSpace(t, p).NewDrawer(7), kernel.NewRows(len(p.Inputs)), make([][]float64, len(p.Inputs))
	for first := int64(0); first < design.Size; first += kernel.Lanes {
		drawer.Draw(rows, design, first/kernel.Lanes)
		for k := range values {
			values[k] = append(values[k], kernel.RowAt(rows, k)[:min(design.Size-first, kernel.Lanes)]...)
		}
	}
	return values
}

func truncated(cdf func(float64) float64, lower, upper float64) func(float64) float64 {
	return func(x float64) float64 { return (cdf(x) - cdf(lower)) / (cdf(upper) - cdf(lower)) }
}

// trapezoid rises from 0 to 1, is flat to 3 and falls to 5.
func trapezoid(x float64) float64 {
	return (min(x, 1)*min(x, 1)/2 + min(max(x-1, 0), 2) + 1 - (5-max(x, 3))*(5-max(x, 3))/4) / 3.5
}

func TestEveryQuantileFunctionInvertsItsDistribution(t *testing.T) {
	fuzzy, peaked := input(0, 5, sdk.Membership), input(0, 5, sdk.Membership)
	fuzzy.Cuts, peaked.Nominal = []sdk.Cut{{Alpha: 0, Lower: 0, Upper: 5}, {Alpha: 0.5, Lower: 0.5, Upper: 4}, {Alpha: 1, Lower: 1, Upper: 3}}, 2
	logNormal := distuv.LogNormal{Mu: 0.5, Sigma: 1.5}.CDF
	for name, c := range map[string]struct {
		input sdk.Input
		cdf   func(float64) float64
	}{
		"uniform":             {input(-1, 3, sdk.Uniform), distuv.Uniform{Min: -1, Max: 3}.CDF},
		"normal":              {input(-inf, inf, sdk.Normal, 2, 3), distuv.Normal{Mu: 2, Sigma: 3}.CDF},
		"truncated normal":    {input(1, 8, sdk.Normal, 2, 3), truncated(distuv.Normal{Mu: 2, Sigma: 3}.CDF, 1, 8)},
		"far tail of normal":  {input(10, 11, sdk.Normal, 0, 1), func(x float64) float64 { return 1 - truncated(phi, -11, -10)(-x) }},
		"lognormal":           {input(0, inf, sdk.LogNormal, 0.5, 1.5), logNormal},
		"truncated lognormal": {input(1, 4, sdk.LogNormal, 0.5, 1.5), truncated(logNormal, 1, 4)},
		"triangular":          {input(1, 4, sdk.Triangular, 1.7), distuv.NewTriangle(1, 4, 1.7, nil).CDF},
		"right triangle":      {input(0, 1, sdk.Triangular, 0), func(x float64) float64 { return x * (2 - x) }},
		"trapezoidal":         {input(0, 5, sdk.Trapezoidal, 1, 3), trapezoid},
		"membership":          {fuzzy, trapezoid},
		"membership, no cuts": {peaked, distuv.NewTriangle(0, 5, 2, nil).CDF},
		"beta":                {input(0, 2, sdk.Beta, 2, 5), func(x float64) float64 { return distuv.Beta{Alpha: 2, Beta: 5}.CDF(x / 2) }},
		"beta with a pole":    {input(0, 1, sdk.Beta, 0.4, 1), func(x float64) float64 { return math.Pow(x, 0.4) }},
		"wind":                {with(input(0, 50, sdk.Wind, 2, 8), []float64{0, 40, 100}, []float64{0, 20, 50}), func(x float64) float64 { return distuv.Weibull{K: 2, Lambda: 8}.CDF(2 * x) }},
	} {
		quantile := newSpace(t, problem(c.input)).marginals[0]
		for z := -6.3; z < 6.3; z += 0.05 {
			var levels kernel.Row
			for lane := range levels {
				levels[lane] = phi(z + 0.0015*float64(lane))
			}
			row := levels
			quantile(&row)
			for lane, x := range row {
				// The true quantile lies within a millionth of the value, or of 1.
				u, reach := levels[lane], 1e-6*max(1, math.Abs(x))
				before, after := c.cdf(max(x-reach, c.input.Lower)), c.cdf(min(x+reach, c.input.Upper))
				if !(before-1e-15 <= u && u <= after+1e-15) || !(x >= c.input.Lower) || !(x <= c.input.Upper) {
					t.Fatalf("%s: level %g gives %g, whose level is %g", name, u, x, c.cdf(x))
				}
			}
		}
	}
}

func share(values []float64, value float64) float64 {
	return float64(len(values)-len(slices.DeleteFunc(slices.Clone(values), func(x float64) bool { return x == value }))) / float64(len(values))
}

func TestPointMassesHaveTheirWeights(t *testing.T) {
	weibull := distuv.Weibull{K: 2, Lambda: 8}
	values := sample(t, problem(
		with(input(1, 9, sdk.Discrete), []float64{9, 1, 5, 3}, []float64{5, 1, 0, 4}),
		with(input(1, 9, sdk.Discrete), []float64{9, 1, 5, 1}, nil),
		with(input(0, 2, sdk.Wind, 2, 8), []float64{3, 12, 15}, []float64{0, 2, 2}),
		input(-inf, inf, sdk.Normal, 4, 0), input(3, 3, sdk.Triangular, 3), input(3, 3, sdk.Uniform),
	), Design{Sampler: LHS, Size: 10_000})
	for _, c := range []struct {
		input       int
		value, want float64
	}{
		{0, 9, 0.5}, {0, 1, 0.1}, {0, 5, 0}, {0, 3, 0.4}, {1, 1, 0.5}, {1, 9, 0.25},
		{2, 0, weibull.CDF(3) + weibull.Survival(15)}, {2, 2, weibull.CDF(15) - weibull.CDF(12)}, {3, 4, 1}, {4, 3, 1}, {5, 3, 1},
	} {
		if got := share(values[c.input], c.value); !(math.Abs(got-c.want) <= 2e-4) {
			t.Errorf("input %d is %g in a share of %g, want %g", c.input, c.value, got, c.want)
		}
	}
}

func measured(rows string, values ...float64) sdk.Input {
	in := with(input(slices.Min(values), slices.Max(values), sdk.Discrete), values, nil)
	in.Distribution.Rows = rows
	return in
}

func TestMeasuredRowsStayTogether(t *testing.T) {
	p := problem(measured("a", 3, 1, 2), measured("b", 3, 1, 2), measured("a", 7, 9, 8))
	for _, sampler := range samplers {
		values := sample(t, p, Design{Sampler: sampler, Size: 4096})
		if same, other := stat.Correlation(values[0], values[2], nil), stat.Correlation(values[0], values[1], nil); !(same <= -1+1e-12) || !(math.Abs(other) <= 0.06) {
			t.Errorf("%s: columns of one table correlate by %g, and of two by %g", sampler, same, other)
		}
	}
}

func TestSampledCorrelationIsTheRequestedOne(t *testing.T) {
	for name, c := range map[string]sdk.Correlation{
		"coefficient":          {Coefficient: 0.8},
		"least coefficient":    {Coefficient: -0.5},
		"coefficient of one":   {Coefficient: 1},
		"matrix":               {Matrix: []float64{1, 0.6, -0.3, 0.6, 1, 0.2, -0.3, 0.2, 1}},
		"semi-definite matrix": {Matrix: []float64{1, -1, 0.5, -1, 1, -0.5, 0.5, -0.5, 1}},
	} {
		c.Inputs = []int{2, 0, 1}
		for _, sampler := range samplers {
			normal, uniform := alike(3, input(-inf, inf, sdk.Normal, 5, 2)), alike(3, input(0, 1, sdk.Uniform))
			normal.Correlations, uniform.Correlations = []sdk.Correlation{c}, []sdk.Correlation{c}
			design := Design{Sampler: sampler, Size: 1 << 16}
			normals, uniforms := pick(sample(t, normal, design), c.Inputs), pick(sample(t, uniform, design), c.Inputs)
			for i := range 3 {
				j, want := (i+1)%3, c.Coefficient
				if c.Matrix != nil {
					want = c.Matrix[3*i+j]
				}
				got, ranks := stat.Correlation(normals[i], normals[j], nil), stat.Correlation(uniforms[i], uniforms[j], nil)
				if !(math.Abs(got-want) <= 0.012) || !(math.Abs(ranks-6/math.Pi*math.Asin(want/2)) <= 0.012) || !(math.Abs(stat.StdDev(normals[i], nil)-2) <= 0.02) {
					t.Errorf("%s, %s: %g gave %g, and %g between ranks", name, sampler, want, got, ranks)
				}
			}
		}
	}
}

func TestNoDrawDependsOnTheOrderOfInputs(t *testing.T) {
	uniform := input(0, 1, sdk.Uniform)
	p := problem(uniform, input(0, 1, sdk.Beta, 2, 3), uniform, uniform, uniform, uniform, measured("a", 1, 2, 3), measured("a", 6, 5, 4), uniform)
	p.Correlations = []sdk.Correlation{{Inputs: []int{0, 1, 2}, Matrix: []float64{1, 0.6, -0.3, 0.6, 1, 0.2, -0.3, 0.2, 1}}, {Inputs: []int{3, 4, 5}, Coefficient: 0.4}}
	reversed := &sdk.Problem{Inputs: slices.Clone(p.Inputs)}
	slices.Reverse(reversed.Inputs)
	reversed.Correlations = []sdk.Correlation{{Inputs: []int{3, 4, 5}, Coefficient: 0.4}, {Inputs: []int{6, 7, 8}, Matrix: []float64{1, 0.2, -0.3, 0.2, 1, 0.6, -0.3, 0.6, 1}}}
	for _, sampler := range samplers {
		design := Design{Sampler: sampler, Stream: 3, Size: 100}
		got := sample(t, reversed, design)
		if slices.Reverse(got); !slices.EqualFunc(got, sample(t, p, design), slices.Equal) {
			t.Errorf("%s draws differ", sampler)
		}
	}
}

func TestStratifiedDesignsPutOneSampleInEachStratum(t *testing.T) {
	for _, design := range []Design{{LHS, 0, 1}, {LHS, 1, 2}, {LHS, 2, 33}, {LHS, 3, 1000}, {LHS, 4, 1024}, {Sobol, 0, 16}, {Sobol, 1, 512}} {
		for k, values := range sample(t, alike(3000, input(0, 1, sdk.Uniform)), design) {
			seen := make([]bool, design.Size)
			for _, u := range values {
				seen[int(u*float64(design.Size))] = true
			}
			if slices.Contains(seen, false) {
				t.Fatalf("%v leaves a stratum of input %d empty", design, k)
			}
		}
	}
}

// Independent inputs have correlations of mean square 1/n. Sobol's pairs should do better.
func TestInputsAreUncorrelated(t *testing.T) {
	const inputs = 60
	for design, most := range map[Design]float64{{Random, 0, 1000}: 1.15, {LHS, 0, 1000}: 1.15, {LHS, 0, 70}: 1.15, {LHS, 0, 4096}: 1.15, {Sobol, 0, 1024}: 0.3} {
		values, sum := sample(t, alike(inputs, input(0, 1, sdk.Uniform)), design), 0.0
		for i := range values {
			for j := range i {
				r := stat.Correlation(values[i], values[j], nil)
				sum += r * r
			}
		}
		if got := sum / (inputs * (inputs - 1) / 2) * float64(design.Size); !(got <= most) {
			t.Errorf("%v: the mean square correlation is %.2f/n", design, got)
		}
	}
}

func TestPrimitivePolynomialsComeInTheirKnownNumbers(t *testing.T) {
	counts := make([]int, 13)
	for polynomial := uint32(3); polynomial < 1<<14; polynomial += 2 {
		if primitive(polynomial) {
			counts[bits.Len32(polynomial)-2]++
		}
	}
	if want := []int{1, 1, 2, 2, 6, 6, 18, 16, 48, 60, 176, 144, 630}; !slices.Equal(counts, want) {
		t.Errorf("got %v, want %v", counts, want)
	}
}

func TestFirstTwoSobolDimensionsFillEveryBox(t *testing.T) {
	values := sample(t, alike(2, input(0, 1, sdk.Uniform)), Design{Sampler: Sobol, Size: 1024})
	for across := 1.0; across <= 1024; across *= 2 {
		boxes := map[[2]int]bool{}
		for k := range values[0] {
			boxes[[2]int{int(values[0][k] * across), int(values[1][k] * 1024 / across)}] = true
		}
		if len(boxes) != 1024 {
			t.Errorf("%d of 1024 boxes, %g across, are filled", len(boxes), across)
		}
	}
}

func TestWhatCannotBeDrawnIsRefusedByName(t *testing.T) {
	correlated := func(p *sdk.Problem, c ...sdk.Correlation) *sdk.Problem { p.Correlations = c; return p }
	three, all := func() *sdk.Problem { return alike(3, input(0, 1, sdk.Uniform)) }, []int{0, 1, 2}
	for want, p := range map[string]*sdk.Problem{
		"deviation -1 is negative":       problem(input(-inf, inf, sdk.Normal, 0, -1)),
		"too far from its mean":          problem(input(50, 60, sdk.Normal, 0, 1)),
		"takes 2 parameters":             problem(input(0, 1, sdk.Beta, 1)),
		"must both be above 0":           problem(input(0, 1, sdk.Beta, 0, 1)),
		"needs a finite range":           problem(input(0, inf, sdk.Uniform)),
		"within its range":               problem(input(0, 1, sdk.Triangular, 2)),
		"lognormal value is positive":    problem(input(-2, -1, sdk.LogNormal, 0, 1)),
		"rising speeds":                  problem(with(input(0, 1, sdk.Wind, 2, 8), []float64{5, 3}, []float64{0, 1})),
		"not all 0":                      problem(with(input(0, 1, sdk.Discrete), []float64{1}, []float64{0})),
		`no distribution "cauchy"`:       problem(input(0, 1, "cauchy")),
		"shares rows":                    problem(measured("a", 1, 2), measured("a", 1, 2, 3)),
		"drawn by rows":                  correlated(problem(measured("a", 1, 2), input(0, 1, sdk.Uniform)), sdk.Correlation{Inputs: all[:2]}),
		"correlated twice":               correlated(three(), sdk.Correlation{Inputs: all[:2]}, sdk.Correlation{Inputs: []int{0, 2}}),
		"give one from -0.5 to 1":        correlated(three(), sdk.Correlation{Inputs: all, Coefficient: -0.6}),
		"symmetric":                      correlated(three(), sdk.Correlation{Inputs: all[:2], Matrix: []float64{1, 0.5, 0.4, 1}}),
		"matrix that is not positive se": correlated(three(), sdk.Correlation{Inputs: all, Matrix: []float64{1, 0.9, -0.9, 0.9, 1, 0.9, -0.9, 0.9, 1}}),
	} {
		if _, err := NewSpace(p); err == nil || !strings.Contains(err.Error(), want) || !strings.Contains(err.Error(), "x0") {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func BenchmarkDraw(b *testing.B) {
	const inputs = 96
	uniform := input(0, 1, sdk.Uniform)
	correlated := alike(inputs, uniform)
	correlated.Correlations = []sdk.Correlation{{Inputs: byName(inputs, func(int) string { return "" }), Coefficient: 0.5}}
	for _, c := range []struct {
		name    string
		sampler Sampler
		problem *sdk.Problem
	}{
		{"uniform", Random, alike(inputs, uniform)}, {"lhs", LHS, alike(inputs, uniform)}, {"sobol", Sobol, alike(inputs, uniform)},
		{"normal", Random, alike(inputs, input(-inf, inf, sdk.Normal, 0, 1))}, {"lognormal", Random, alike(inputs, input(0, inf, sdk.LogNormal, 0, 1))},
		{"beta", Random, alike(inputs, input(0, 1, sdk.Beta, 2, 5))}, {"triangular", Random, alike(inputs, input(0, 1, sdk.Triangular, 0.3))},
		{"correlated", Random, correlated},
	} {
		b.Run(c.name, func(b *testing.B) {
			drawer, rows, batch := newSpace(b, c.problem).NewDrawer(1), kernel.NewRows(inputs), int64(0)
			design := Design{Sampler: c.sampler, Size: 100_000}
			drawer.Draw(rows, design, 0)
			for b.Loop() {
				batch++
				drawer.Draw(rows, design, batch%3000)
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(b.N*inputs*kernel.Lanes), "ns/value")
		})
	}
}
