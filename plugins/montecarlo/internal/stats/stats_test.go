package stats

import (
	"fmt"
	"math"
	"math/big"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mathext"
	"gonum.org/v1/gonum/stat/distuv"
	"pgregory.net/rapid"

	"github.com/gridhull/gridhull/internal/reference"
)

func TestSumIsExactInAnyOrderAndGrouping(t *testing.T) {
	term := rapid.Custom(func(t *rapid.T) float64 {
		return math.Ldexp(float64(rapid.Int64Range(-1<<53, 1<<53).Draw(t, "digits")), rapid.IntRange(-120, 20).Draw(t, "exponent"))
	})
	rapid.Check(t, func(t *rapid.T) {
		terms := rapid.SliceOfN(term, 0, 50).Draw(t, "terms")
		for _, cancelled := range terms[:rapid.IntRange(0, len(terms)).Draw(t, "cancelled")] {
			terms = append(terms, -cancelled)
		}
		var whole Sum
		exact := new(big.Float).SetPrec(400)
		for _, x := range terms {
			whole.Add(x)
			exact.Add(exact, big.NewFloat(x))
		}
		var parts [3]Sum
		for _, x := range rapid.Permutation(terms).Draw(t, "order") {
			parts[rapid.IntRange(0, 2).Draw(t, "part")].Add(x)
		}
		parts[0].Merge(parts[2])
		parts[0].Merge(parts[1])
		if want, _ := exact.Float64(); parts[0] != whole || !(math.Abs(whole.Value()-want) <= 4e-16*math.Abs(want)) {
			t.Fatalf("got %v and %v, want %v", whole.Value(), parts[0].Value(), want)
		}
	})
}

func TestSumThatLostATermSaysSo(t *testing.T) {
	for _, term := range []float64{math.NaN(), math.Inf(-1), 1e30} {
		var lost, whole Sum
		lost.Add(term)
		if whole.Merge(lost); !math.IsNaN(whole.Value()) {
			t.Errorf("%g gave %g", term, whole.Value())
		}
	}
	var s Sum
	for _, term := range []float64{0, math.Copysign(0, -1), 5e-324, -1e-60} {
		s.Add(term)
	}
	if s != (Sum{}) {
		t.Errorf("terms below the last place gave %v", s)
	}
}

func TestHistogramKeepsWhatFallsOutsideItsBins(t *testing.T) {
	// Bins of width 1 from 8 to 12, and samples from 2 to 20.
	h := Histogram{Counts: []uint64{10, 30, 50, 10}, Total: 100, Centre: 10, Width: 1, Least: 2, Most: 20}
	for p, want := range map[float64]float64{0.05: 5.5, 0.25: 9.5, 0.5: 10.2, 0.95: 15.5, 1: 20} {
		if got := h.Quantile(p); !(math.Abs(got-want) <= 1e-12) {
			t.Errorf("quantile %g is %g, want %g", p, got, want)
		}
	}
	if lower, upper := h.Between(40, 41); lower != 9 || upper != 11 {
		t.Errorf("ranks 40 and 41 lie from %g to %g", lower, upper)
	}
	if got, want := h.Bars(3), []Bar{{2, 10, 40}, {10, 20, 60}}; !slices.Equal(got, want) {
		t.Errorf("got bars %v, want %v", got, want)
	}
}

func TestProbabilityIntervalsLeaveTheRightTails(t *testing.T) {
	const c = Confidence(0.95)
	for _, trial := range [][2]float64{{0, 100}, {1, 10}, {7, 1e5}, {99, 100}, {100, 100}, {5000, 1e6}, {9999, 2e4}, {20_000, 1e6}} {
		hits, n := trial[0], trial[1]
		lower, upper := c.Lower(hits, n), c.Upper(hits, n)
		if hits == 0 && lower != 0 || hits > 0 && !(math.Abs(distuv.Binomial{N: n, P: lower}.Survival(hits-1)-0.025) <= 5e-4) {
			t.Errorf("%g of %g has the lower end %g", hits, n, lower)
		}
		if hits == n && upper != 1 || hits < n && !(math.Abs(distuv.Binomial{N: n, P: upper}.CDF(hits)-0.025) <= 5e-4) {
			t.Errorf("%g of %g has the upper end %g", hits, n, upper)
		}
	}
	// For few hits in very many trials the ends are Poisson's.
	for _, n := range []float64{1e8, 1e10, 1e12} {
		if lower, upper := c.Lower(10, n)*n, c.Upper(10, n)*n; !(math.Abs(lower-4.795) <= 0.02) || !(math.Abs(upper-18.390) <= 0.02) {
			t.Errorf("10 of %g: from %g to %g", n, lower, upper)
		}
		if lower := (1 - c.Lower(n-10, n)) * n; !(math.Abs(lower-18.390) <= 0.02) {
			t.Errorf("all but 10 of %g: %g", n, lower)
		}
	}
}

func TestStudentMatchesItsTable(t *testing.T) {
	for n, want := range map[float64]float64{2: 12.706, 16: 2.131, 101: 1.984, 1e5: 1.960, 1e6: 1.960, 1e9: 1.960} {
		if got := Confidence(0.95).Student(n); !(math.Abs(got-want) <= 1e-3) {
			t.Errorf("%g values give %g, want %g", n, got, want)
		}
	}
}

func TestBoundsAgreeWithScipyAtEveryConfidence(t *testing.T) {
	lines := reference.Python(t, `
from scipy.stats import beta, binom, t
for c in 0.5, 0.95, 0.999, 0.99999, 0.999999:
    tail = (1 - c) / 2
    for n in 2, 10, 1000, 10**5, 10**7, 10**9:
        for k in sorted({1, 2, 4, 30, 9999, 20000, n // 2, n - 5, n - 1}):
            if 0 < k < n:
                print(c, n, k, beta.ppf(tail, k, n - k + 1), beta.isf(tail, k + 1, n - k), t.isf(tail, n - 1),
                      binom.ppf(tail, n, 0.01), binom.isf(tail, n, 0.01) + 1)
`, []string{"scipy"})
	for line := range strings.Lines(lines) {
		var c Confidence
		var n, hits, lower, upper, student, first, last float64
		if _, err := fmt.Sscan(line, &c, &n, &hits, &lower, &upper, &student, &first, &last); err != nil {
			t.Fatal(err)
		}
		got := []float64{c.Lower(hits, n) / lower, c.Upper(hits, n) / upper, c.Student(n) / student}
		if !floats.EqualApprox(got, []float64{1, 1, 1}, 1e-7) {
			t.Errorf("%g of %g at %g: ours over scipy's is %v", hits, n, c, got)
		}
		if from, to := c.Ranks(0.01, n); !(from <= first && to >= last && from >= first-6 && to <= last+2) {
			t.Errorf("%g samples at %g: ranks %g to %g, want %g to %g", n, c, from, to, first, last)
		}
	}
}

func TestFourHitsAtHighConfidence(t *testing.T) {
	if got := Confidence(0.99999).Upper(4, 1e5); !(math.Abs(got-2.15e-4) <= 5e-7) {
		t.Errorf("got %g", got)
	}
}

func TestBetaQuantileInvertsItsDistribution(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		shape := rapid.Map(rapid.Float64Range(-3, 8), math.Exp)
		d, p := Beta{shape.Draw(t, "a"), shape.Draw(t, "b")}, math.Exp(rapid.Float64Range(-22, -1e-9).Draw(t, "log p"))
		x := d.Quantile(p)
		below, above := mathext.RegIncBeta(d.A, d.B, x*(1-1e-9)), mathext.RegIncBeta(d.A, d.B, min(x*(1+1e-9), 1))
		if !(below <= p*(1+1e-10) && above >= p*(1-1e-10)) {
			t.Fatalf("quantile %g of %v is %g, below which lies %g to %g", p, d, x, below, above)
		}
	})
}
