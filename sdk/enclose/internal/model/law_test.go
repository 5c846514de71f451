package model

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// banded is v^exponent from 0.95 to 1.05, and a constant impedance outside that meets a constant power.
func banded(exponent float64) *sdk.Law {
	return &sdk.Law{Pieces: []sdk.Piece{
		{Upper: 0.95, Coefficients: []float64{1 / (0.95 * 0.95)}, Exponents: []float64{2}},
		{Upper: 1.05, Coefficients: []float64{1}, Exponents: []float64{exponent}},
		{Upper: math.Inf(1), Coefficients: []float64{1 / (1.05 * 1.05)}, Exponents: []float64{2}},
	}}
}

func TestAnExpansionCoversBothSidesOfAKink(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	l := NewLaw(banded(0), interval.Point(1), 1)
	noise := interval.New(-1e-14, 1e-14)
	for range 2000 {
		centre := 0.8 + 0.4*rng.Float64()
		w := interval.New(centre-0.2*rng.Float64(), centre+0.2*rng.Float64())
		e := l.Expand(centre, w)
		values, slopes := l.Enclose(w)
		at := w.Lo + rng.Float64()*w.Width()
		want := min(at/(0.95*0.95), max(1, at/(1.05*1.05)))
		d := interval.Point(at - centre)
		got := e.Value.Add(e.Slope.Mul(d)).Add(e.Curve.Mul(d.Sqr())).Add(e.Rest)
		_, slope := l.Approximate(at)
		if !got.Add(noise).Contains(want) || !values.Add(noise).Contains(want) || !slopes.Add(noise).Contains(slope) || !(got.Width() <= 0.5) {
			t.Fatalf("about %g, at %g: %v and %v against %g", centre, at, got, values, want)
		}
	}
}

func TestALawHasNoBoundAcrossAJump(t *testing.T) {
	l := NewLaw(banded(0.8), interval.Point(1), 1)
	if l.Expand(1, interval.New(0.95, 1.08)) == Undefined {
		t.Error("no bound between the jumps")
	}
	across := interval.New(0.95, 1.11)
	if l.Expand(1, across) != Undefined {
		t.Error("the jump at 1.05 was missed")
	}
}

func TestAFittedLawCoversBothSidesOfAJump(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 2))
	l := NewLaw(banded(0.8), interval.Point(1), 1)
	l.fitted = true
	for range 2000 {
		centre := 0.8 + 0.4*rng.Float64()
		w := interval.New(centre-0.2*rng.Float64(), centre+0.2*rng.Float64())
		e, at := l.Expand(centre, w), w.Lo+rng.Float64()*w.Width()
		want, _ := grid.Factor(banded(0.8), math.Sqrt(at))
		d := interval.Point(at - centre)
		got := e.Value.Add(e.Slope.Mul(d)).Add(e.Curve.Mul(d.Sqr())).Add(e.Rest).Add(interval.New(-1e-14, 1e-14))
		if !got.Contains(want) || !(got.Width() < 0.15) {
			t.Fatalf("about %g, at %g: %v against %g", centre, at, got, want)
		}
	}
}
