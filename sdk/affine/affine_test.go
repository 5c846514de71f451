package affine_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/gridhull/gridhull/sdk/affine"
	"github.com/gridhull/gridhull/sdk/internal/precise"
	"github.com/gridhull/gridhull/sdk/interval"
)

type Form = affine.Form

const symbols = 8

// operation is one of ours beside the exact one. The number c lies in the interval operand.
type operation struct {
	apply func(z, x, y *Form, iv interval.Interval) *Form
	exact func(x, y, c *big.Float) *big.Float
}

func unary(apply func(z, x *Form) *Form, exact func(*big.Float) *big.Float) operation {
	return operation{
		func(z, x, _ *Form, _ interval.Interval) *Form { return apply(z, x) },
		func(x, _, _ *big.Float) *big.Float { return exact(x) },
	}
}

func binary(apply func(z, x, y *Form) *Form, exact func(x, y *big.Float) *big.Float) operation {
	return operation{
		func(z, x, y *Form, _ interval.Interval) *Form { return apply(z, x, y) },
		func(x, y, _ *big.Float) *big.Float { return exact(x, y) },
	}
}

func withInterval(apply func(z, x *Form, iv interval.Interval) *Form, exact func(x, c *big.Float) *big.Float) operation {
	return operation{
		func(z, x, _ *Form, iv interval.Interval) *Form { return apply(z, x, iv) },
		func(x, _, c *big.Float) *big.Float { return exact(x, c) },
	}
}

var operations = map[string]operation{
	"add": binary((*Form).Add, precise.Add), "sub": binary((*Form).Sub, precise.Sub),
	"mul": binary((*Form).Mul, precise.Mul), "div": binary((*Form).Div, precise.Div),
	"scale": withInterval((*Form).Scale, precise.Mul), "shift": withInterval((*Form).Shift, precise.Add),
	"linear": withInterval(func(z, x *Form, iv interval.Interval) *Form { return z.Linear(x, -0.3, iv) },
		func(x, c *big.Float) *big.Float { return precise.Add(precise.Mul(x, precise.Of(-0.3)), c) }),
	"neg":   unary((*Form).Neg, func(x *big.Float) *big.Float { return precise.Sub(precise.Of(0), x) }),
	"sqr":   unary((*Form).Sqr, func(x *big.Float) *big.Float { return precise.Mul(x, x) }),
	"recip": unary((*Form).Recip, func(x *big.Float) *big.Float { return precise.Div(precise.Of(1), x) }),
	"sqrt":  unary((*Form).Sqrt, precise.Sqrt), "exp": unary((*Form).Exp, precise.Exp), "log": unary((*Form).Log, precise.Log),
	"sin": unary((*Form).Sin, precise.Sin), "cos": unary((*Form).Cos, precise.Cos),
}

// randomForm is sometimes so narrow that rounding is all of the error, and sometimes near underflow.
func randomForm(rng *rand.Rand) *Form {
	scale := []float64{1, 1, 1, 1, 0x1p-300, 0x1p-540, 0x1p-1060}[rng.IntN(7)]
	width := scale * []float64{0, 1e-16, 1e-9, 0.01, 0.1, 1}[rng.IntN(6)]
	x := &Form{Centre: scale * rng.NormFloat64() * float64(rng.IntN(4)), Error: width * rng.Float64() * float64(rng.IntN(2))}
	for range rng.IntN(symbols + 1) {
		x.Terms = append(x.Terms, width*rng.NormFloat64())
	}
	return x
}

// noise is usually at an end, where bounds are sharp.
func noise(rng *rand.Rand) float64 {
	return []float64{-1, 1, -1, 1, 0, 2*rng.Float64() - 1}[rng.IntN(6)]
}

func valueAt(x *Form, epsilon []float64, own float64) *big.Float {
	sum := precise.Add(precise.Of(x.Centre), precise.Mul(precise.Of(x.Error), precise.Of(own)))
	for k, term := range x.Terms {
		sum = precise.Add(sum, precise.Mul(precise.Of(term), precise.Of(epsilon[k])))
	}
	return sum
}

func between(lo, value, hi *big.Float) bool { return lo.Cmp(value) <= 0 && value.Cmp(hi) <= 0 }

func TestEveryOperationHoldsTheTrueValueAtTheSameNoise(t *testing.T) {
	const trials = 4000
	for name, op := range operations {
		rng, bounded := rand.New(rand.NewPCG(1, 2)), 0
		for range trials {
			x, y := randomForm(rng), randomForm(rng)
			if rng.IntN(4) == 0 {
				y.Scale(x, interval.Point(rng.NormFloat64())) // parallel forms make a product's bound sharp
			}
			c := rng.NormFloat64()
			iv := interval.New(c, c+rng.Float64()*float64(rng.IntN(2)))
			z := op.apply(new(Form), x, y, iv)
			if math.IsInf(z.Error, 1) {
				continue
			}
			bounded++
			epsilon := make([]float64, symbols)
			for k := range epsilon {
				epsilon[k] = noise(rng)
			}
			want := op.exact(valueAt(x, epsilon, noise(rng)), valueAt(y, epsilon, noise(rng)), precise.Of([]float64{iv.Lo, iv.Hi}[rng.IntN(2)]))
			lo, hi := valueAt(z, epsilon, -1), valueAt(z, epsilon, 1)
			if !between(lo, want, hi) {
				t.Fatalf("%s of %x and %x (%x) is %x, which misses %.20g at %v", name, x, y, iv, z, want, epsilon)
			}
			if r := z.Range(); r != interval.Entire() && (precise.Of(r.Lo).Cmp(lo) > 0 || precise.Of(r.Hi).Cmp(hi) < 0) {
				t.Fatalf("the range of %x is %x", z, r)
			}
		}
		if bounded < trials/5 {
			t.Errorf("%s gave bounds in only %d of %d trials", name, bounded, trials)
		}
	}
}

func same(a, b *Form) bool {
	return a.Centre == b.Centre && a.Error == b.Error && slices.Equal(a.Terms, b.Terms)
}

func TestTheDestinationMayBeAnOperandOrHoldOldTerms(t *testing.T) {
	rng, iv := rand.New(rand.NewPCG(2, 2)), interval.New(0.5, 0.6)
	for name, op := range operations {
		for range 300 {
			x, y := randomForm(rng), randomForm(rng)
			want := op.apply(new(Form), x, y, iv)
			first, second, both := randomForm(rng).Set(x), randomForm(rng).Set(y), randomForm(rng).Set(x)
			if !same(op.apply(first, first, y, iv), want) || !same(op.apply(second, x, second, iv), want) ||
				!same(op.apply(randomForm(rng), x, y, iv), want) || !same(op.apply(both, both, both, iv), op.apply(new(Form), x, x, iv)) {
				t.Fatalf("%s of %v and %v depends on its destination", name, x, y)
			}
		}
	}
}

func variable(k int, lo, hi float64) *Form { return new(Form).SetVariable(k, interval.New(lo, hi)) }

func TestErrorsAreAsSmallAsTheTheoryAllows(t *testing.T) {
	x, sum := variable(0, -1, 1), new(Form).Add(variable(0, -1, 1), variable(1, -1, 1))
	for name, c := range map[string]struct {
		got  *Form
		want float64
	}{
		"x - x":           {new(Form).Sub(x, x), 0},
		"ε·ε":             {new(Form).Mul(x, variable(0, -1, 1)), 0.5},
		"(ε₀+ε₁)·(ε₀+ε₁)": {new(Form).Mul(sum, new(Form).Set(sum)), 2},
		"1/[1, 4]":        {new(Form).Recip(variable(0, 1, 4)), 0.125},
		"√[1, 9]":         {new(Form).Sqrt(variable(0, 1, 9)), 0.125},
		"exp ±0.1":        {new(Form).Exp(variable(0, -0.1, 0.1)), 0.002503},
		"log [0.9, 1.1]":  {new(Form).Log(variable(0, 0.9, 1.1)), 0.002516},
		"cos ±0.1":        {new(Form).Cos(variable(0, -0.1, 0.1)), 0.0025},
		"sin ±0.1":        {new(Form).Sin(variable(0, -0.1, 0.1)), 0.0000418},
		"sin ±9":          {new(Form).Sin(variable(0, -9, 9)), 1},
	} {
		if !(c.got.Error <= c.want+1e-13) {
			t.Errorf("the error of %s is %g, want at most %g", name, c.got.Error, c.want)
		}
	}
}

func TestZeroStaysZero(t *testing.T) {
	zero, x := new(Form), variable(2, 1, 3)
	for _, z := range []*Form{
		new(Form).Add(zero, zero), new(Form).Mul(zero, x), new(Form).Sqr(zero), new(Form).Sin(zero),
		new(Form).Scale(x, interval.Point(0)), new(Form).Scale(zero, interval.Pi()), new(Form).Div(zero, x), new(Form).Sqrt(zero),
	} {
		if got := z.Range(); got != interval.Point(0) {
			t.Errorf("got %v", got)
		}
	}
}

func TestAFaultGivesAnInfiniteErrorThatLasts(t *testing.T) {
	x := variable(0, -1, 2)
	for cause, fault := range map[string]*Form{
		"1/0": new(Form).Recip(x), "x/0": new(Form).Div(x, x), "negative root": new(Form).Sqrt(x),
		"log 0": new(Form).Log(variable(0, 0, 1)), "overflow": new(Form).Exp(variable(0, 1, 1000)),
		"empty": new(Form).SetInterval(interval.Empty()), "unbounded": variable(0, 0, math.Inf(1)),
		"NaN slope": new(Form).Linear(x, math.NaN(), interval.Point(0)), "empty factor": new(Form).Scale(x, interval.Empty()),
		"NaN term": new(Form).Add(x, &Form{Terms: []float64{math.NaN()}}),
	} {
		for name, op := range operations {
			if z := op.apply(new(Form), fault, new(Form), interval.Point(0)); !math.IsInf(z.Error, 1) || z.Range() != interval.Entire() {
				t.Errorf("%s after %s gave %v", name, cause, z)
			}
		}
	}
}

func TestWarmFormsAllocateNothing(t *testing.T) {
	x, y, z := variable(7, 1, 2), variable(3, 2, 3), new(Form)
	for name, op := range operations {
		if count := testing.AllocsPerRun(100, func() { op.apply(z.Set(x), z, y, interval.Pi()) }); count != 0 {
			t.Errorf("%s allocates %v times", name, count)
		}
	}
}

func BenchmarkOperations(b *testing.B) {
	x := &Form{Centre: 1, Terms: []float64{0.01, -0.02, 0.03, 0.01}, Error: 1e-9}
	y, z := &Form{Centre: 0.3, Terms: []float64{0.02, 0.01, 0, -0.01}}, new(Form)
	for _, name := range []string{"add", "scale", "mul", "sqr", "recip", "sqrt", "exp", "log", "sin"} {
		b.Run(name, func(b *testing.B) {
			op := operations[name]
			for b.Loop() {
				op.apply(z, x, y, interval.Point(0.3))
			}
		})
	}
}
