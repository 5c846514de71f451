package number_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridhull/gridhull/plugins/fuzzy/internal/number"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

func trapezoid(a, b, c, d float64) number.Number {
	return number.Number{Alphas: []float64{0, 1}, Cuts: []interval.Interval{interval.New(a, d), interval.New(b, c)}}
}

func triangle(a, b, c float64) number.Number { return trapezoid(a, b, b, c) }

func TestArithmeticFollowsThePaper(t *testing.T) {
	x, y := triangle(4, 6, 9), triangle(1, 2, 3)
	for name, pair := range map[string][2]number.Number{
		"sum":                    {x.Add(y), triangle(5, 8, 12)},
		"independent difference": {x.Sub(y), triangle(1, 4, 8)},
		"dependent difference":   {x.SubDependent(y), triangle(3, 4, 6)},
		"the other way round":    {y.SubDependent(x), triangle(-6, -4, -3)},
		"from itself":            {x.SubDependent(x), triangle(0, 0, 0)},
		"core outside support":   {triangle(0, 4, 5).SubDependent(triangle(0, 1, 4)), triangle(0, 1, 1)},
		"opposite":               {x.Scale(interval.Point(-1)), triangle(-9, -6, -4)},
	} {
		if !slices.Equal(pair[0].Cuts, pair[1].Cuts) {
			t.Errorf("%s: got %v, want %v", name, pair[0].Cuts, pair[1].Cuts)
		}
	}
}

func TestCutsAreNestedAndRoundedOutward(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 5))
	exact := func(from, to, alpha float64) *big.Rat {
		rat := func(x float64) *big.Rat { return new(big.Rat).SetFloat64(x) }
		step := new(big.Rat).Sub(rat(to), rat(from))
		return step.Add(step.Mul(step, rat(alpha)), rat(from))
	}
	for range 500 {
		p := []float64{rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64(), rng.NormFloat64()}
		slices.Sort(p)
		x := trapezoid(p[0], p[1], p[2], p[3]).At(number.Levels(2 + rng.IntN(20)))
		for k, cut := range x.Cuts {
			lo, hi := exact(p[0], p[1], x.Alphas[k]), exact(p[3], p[2], x.Alphas[k])
			width, _ := new(big.Rat).Sub(hi, lo).Float64()
			if exact(cut.Lo, 0, 0).Cmp(lo) > 0 || exact(cut.Hi, 0, 0).Cmp(hi) < 0 || !(cut.Width() <= width+1e-14) || !cut.Subset(x.Cuts[max(k-1, 0)]) {
				t.Fatalf("the cut of %v at %g is %v", p, x.Alphas[k], cut)
			}
		}
	}
}

func TestAnInputWithoutCutsIsATriangleAboutItsNominalValue(t *testing.T) {
	for nominal, peak := range map[float64]float64{2: 2, 0: 1, 9: 5} {
		x, err := number.Of(sdk.Input{Nominal: nominal, Lower: 1, Upper: 5})
		if err != nil || !slices.Equal(x.Cuts, triangle(1, peak, 5).Cuts) {
			t.Errorf("nominal %g: got %v, %v", nominal, x.Cuts, err)
		}
	}
}

func TestATableOfCutsIsLinearBetweenItsRows(t *testing.T) {
	x, err := number.Of(sdk.Input{Upper: 16, Cuts: []sdk.Cut{{Alpha: 0, Lower: 0, Upper: 16}, {Alpha: 0.5, Lower: 4, Upper: 8}, {Alpha: 1, Lower: 6, Upper: 6}}})
	want := []interval.Interval{{Lo: 0, Hi: 16}, {Lo: 2, Hi: 12}, {Lo: 4, Hi: 8}, {Lo: 5, Hi: 7}, {Lo: 6, Hi: 6}}
	if err != nil || !slices.Equal(x.At(number.Levels(5)).Cuts, want) {
		t.Errorf("got %v, %v", x, err)
	}
}

func TestTheCentroidIsTheCentreOfArea(t *testing.T) {
	for want, x := range map[float64]number.Number{
		4: triangle(1, 2, 9), 7: triangle(7, 7, 7), 7.0 / 9: trapezoid(0, 0, 1, 2), -4: triangle(-9, -2, -1).At(number.Levels(6)),
	} {
		if got := x.Centroid(); !(math.Abs(got-want) <= 1e-14) {
			t.Errorf("the centroid of %v is %g, want %g", x.Cuts, got, want)
		}
	}
}

func TestTheWidestCutIsTheInputsRangeInAnyBox(t *testing.T) {
	cuts := []sdk.Cut{{Alpha: 0, Lower: 2, Upper: 8}, {Alpha: 1, Lower: 4, Upper: 6}}
	for box, core := range map[interval.Interval]interval.Interval{{Lo: 0, Hi: 10}: {Lo: 4, Hi: 6}, {Lo: 5, Hi: 7}: {Lo: 5, Hi: 6}} {
		x, err := number.Of(sdk.Input{Lower: box.Lo, Upper: box.Hi, Cuts: cuts})
		if err != nil || x.Cuts[0] != box || x.Cuts[1] != core {
			t.Errorf("in %v: got %v, %v", box, x.Cuts, err)
		}
	}
}
