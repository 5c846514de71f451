package model

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/gridhull/gridhull/sdk/affine"
	"github.com/gridhull/gridhull/sdk/interval"
)

const arguments = 3

func randomBlock(rng *rand.Rand) *Block {
	m := New(nil)
	w := m.NewBlock()
	var values []Expression
	for range arguments {
		values = append(values, w.UseForm(m.NewState()))
	}
	for range 8 {
		x, y := values[rng.IntN(len(values))], values[rng.IntN(len(values))]
		values = append(values, []func() Expression{
			func() Expression { return x.Plus(y) },
			func() Expression { return x.Minus(y.Times(rng.NormFloat64())) },
			func() Expression { return x.Mul(y) },
			func() Expression { return x.Sqr() },
			func() Expression { return x.Apply([]*Smooth{Exp, Sin, Cos, Sinh, Cosh, Atan}[rng.IntN(6)]) },
			func() Expression { return x.Sqr().Add(1).Apply([]*Smooth{Log, Recip}[rng.IntN(2)]) },
			func() Expression { recip, _ := Pair{x.Times(0.2), y.Times(0.2)}.RecipOfOnePlus(); return recip.Im },
		}[rng.IntN(7)]())
	}
	w.Close(values[len(values)-1])
	return &m.Blocks[0]
}

func TestEveryArithmeticEnclosesRemaindersAndSlopes(t *testing.T) {
	rng := rand.New(rand.NewPCG(4, 2))
	derivatives := NewDerivatives()
	evaluators := map[string]Evaluator{
		"affine":      &Machine[affine.Form]{Arithmetic: NewAffine()},
		"quadratic":   &Machine[Quadratic]{Arithmetic: &Quadratics{}},
		"derivatives": derivatives,
	}
	finite := 0
	for trial := range 2000 {
		block, size := randomBlock(rng), math.Pow(0.01, rng.Float64())/2
		centre, deviation := make([]float64, arguments), make([]interval.Interval, arguments)
		for k := range centre {
			centre[k], deviation[k] = rng.Float64()-0.5, interval.New(-size*rng.Float64(), size*rng.Float64())
		}
		var tangents Tangents
		value, slopes := make([]float64, 1), make([]float64, arguments)
		tangents.Run(block, centre, value)
		tangents.Gradient(block, 0, slopes)
		remainders := map[string]interval.Interval{}
		for name, evaluator := range evaluators {
			evaluator.Run(block, centre, deviation)
			remainders[name] = evaluator.Remainder(block, 0, value[0], slopes)
		}
		if remainders["quadratic"].Mag() < 1 {
			finite++
		}
		for range 20 {
			point, at, gradient, plane := make([]float64, arguments), make([]float64, 1), make([]float64, arguments), value[0]
			for k, d := range deviation {
				step := []float64{d.Lo, d.Hi, d.Lo + rng.Float64()*d.Width()}[rng.IntN(3)]
				point[k], plane = centre[k]+step, plane+slopes[k]*step
			}
			tangents.Run(block, point, at)
			tangents.Gradient(block, 0, gradient)
			noise := interval.New(-1e-12, 1e-12).Scale(1 + math.Abs(at[0]))
			for name, remainder := range remainders {
				if !remainder.Add(noise).Contains(at[0] - plane) {
					t.Fatalf("trial %d: %s gives %v, which misses %g", trial, name, remainder, at[0]-plane)
				}
			}
			for k, slope := range derivatives.Result(block, 0).Slopes {
				if !slope.Add(noise.Scale(100)).Contains(gradient[k]) {
					t.Fatalf("trial %d: the slopes %v miss %g", trial, slope, gradient[k])
				}
			}
		}
	}
	if finite < 1500 {
		t.Errorf("only %d of the remainders were of any use", finite)
	}
}

func TestAFunctionOutsideItsDomainHasNoBound(t *testing.T) {
	for _, f := range []*Smooth{Log, Recip} {
		x := interval.New(-0.1, 2)
		if value, _ := f.Enclose(x); value != interval.Entire() || f.Expand(1, x) != Undefined {
			t.Errorf("bounded on %v", x)
		}
	}
}
