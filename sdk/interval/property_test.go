package interval_test

import (
	"math"
	"math/big"
	"math/rand/v2"
	"testing"

	"pgregory.net/rapid"

	"github.com/gridhull/gridhull/sdk/internal/precise"
	"github.com/gridhull/gridhull/sdk/interval"
)

// anyFloat draws from every binade, and often where rounding is delicate.
func anyFloat(rng *rand.Rand) float64 {
	sign := float64(1 - 2*rng.IntN(2))
	switch rng.IntN(7) {
	case 0:
		return sign * float64(rng.IntN(5))
	case 1:
		return sign * math.Float64frombits(rng.Uint64N(1<<rng.IntN(55)))
	case 2:
		return sign * math.Float64frombits(math.Float64bits(math.MaxFloat64)-rng.Uint64N(1<<rng.IntN(55)))
	case 3:
		return sign * math.Ldexp(1+rng.Float64(), rng.IntN(2098)-1075)
	case 4:
		return sign * math.Ldexp(1+rng.Float64(), rng.IntN(120)-560)
	}
	return sign * math.Ldexp(1+rng.Float64(), rng.IntN(8)-4)
}

func ordered(a, b float64) Interval { return interval.New(min(a, b), max(a, b)) }

// tightest returns the floats on either side of a number.
func tightest(exact *big.Float) Interval {
	nearest, accuracy := exact.Float64()
	switch accuracy {
	case big.Below:
		return Interval{Lo: nearest, Hi: math.Nextafter(nearest, math.Inf(1))}
	case big.Above:
		return Interval{Lo: math.Nextafter(nearest, math.Inf(-1)), Hi: nearest}
	case big.Exact:
	}
	return interval.Point(nearest)
}

func TestBasicOperationsAreTightest(t *testing.T) {
	exact := map[string]func(a, b *big.Float) *big.Float{"add": precise.Add, "sub": precise.Sub, "mul": precise.Mul, "div": precise.Div}
	check := func(t *rapid.T, x, y Interval) {
		for name, op := range exact {
			if name == "div" && y.Contains(0) {
				continue
			}
			want := interval.Empty()
			for _, corner := range [][2]float64{{x.Lo, y.Lo}, {x.Lo, y.Hi}, {x.Hi, y.Lo}, {x.Hi, y.Hi}} {
				want = want.Hull(tightest(op(precise.Of(corner[0]), precise.Of(corner[1]))))
			}
			if got := operations[name].apply(x, y); got != want {
				t.Fatalf("%s %x %x = %x, want %x", name, x, y, got, want)
			}
		}
		if got, want := x.Scale(y.Lo), x.Mul(interval.Point(y.Lo)); got != want {
			t.Fatalf("%x scaled by %x = %x, want %x", x, y.Lo, got, want)
		}
		if got, want := x.Sqr(), x.Abs().Mul(x.Abs()); got != want {
			t.Fatalf("the square of %x = %x, want %x", x, got, want)
		}
		if got, want := interval.Point(x.Mag()).Sqrt(), tightest(precise.Sqrt(precise.Of(x.Mag()))); got != want {
			t.Fatalf("the root of %x = %x, want %x", x.Mag(), got, want)
		}
		if mid, rad := x.Mid(), x.Rad(); !x.Contains(mid) || !(interval.AddUp(mid, -rad) <= x.Lo) || !(interval.AddDown(mid, rad) >= x.Hi) {
			t.Fatalf("%x ± %x does not cover %x", mid, rad, x)
		}
	}
	// The first draws shrink to a simple counterexample, and the second aim at delicate roundings.
	rapid.Check(t, func(t *rapid.T) {
		ends := rapid.SliceOfN(rapid.Float64Range(-math.MaxFloat64, math.MaxFloat64), 4, 4).Draw(t, "ends")
		check(t, ordered(ends[0], ends[1]), ordered(ends[2], ends[3]))
	})
	rapid.Check(t, func(t *rapid.T) {
		rng := rand.New(rand.NewPCG(rapid.Uint64().Draw(t, "seed"), 2))
		for range 200 {
			check(t, ordered(anyFloat(rng), anyFloat(rng)), ordered(anyFloat(rng), anyFloat(rng)))
		}
	})
}

func TestDirectedOperationsRoundTheirWay(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for range 30000 {
		a, b := anyFloat(rng), anyFloat(rng)
		check := func(name string, down, up float64, exact func(a, b *big.Float) *big.Float) {
			if want := tightest(exact(precise.Of(a), precise.Of(b))); down != want.Lo || up != want.Hi {
				t.Fatalf("%x %s %x = [%x, %x], want %x", a, name, b, down, up, want)
			}
		}
		check("+", interval.AddDown(a, b), interval.AddUp(a, b), precise.Add)
		check("·", interval.MulDown(a, b), interval.MulUp(a, b), precise.Mul)
		if b != 0 {
			check("/", interval.DivDown(a, b), interval.DivUp(a, b), precise.Div)
		}
	}
}

func TestAProductPassedInIsNotFusedIntoTheSum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for range 1000 {
		a, b, c := rng.Float64(), rng.Float64(), -rng.Float64()
		want := tightest(precise.Add(precise.Of(float64(a*b)), precise.Of(c)))
		if got := interval.Point(a * b).Add(interval.Point(c)); got != want || interval.AddUp(a*b, c) != want.Hi {
			t.Fatalf("%x·%x + %x = %x, want %x", a, b, c, got, want)
		}
	}
}

// argument draws a number up to a size: of any magnitude, of ordinary size, or next to a multiple of period.
func argument(rng *rand.Rand, limit, period float64) float64 {
	switch rng.IntN(5) {
	case 0:
		return math.Mod(anyFloat(rng), limit)
	case 1:
		return limit * (2*rng.Float64() - 1)
	case 2:
		return math.Mod(period*math.Round(math.Exp(25*rng.Float64()*rng.Float64())), limit) * (1 + 0x1p-52*float64(rng.IntN(5)-2))
	}
	return 4*rng.Float64() - 2
}

func TestElementaryFunctionsHoldTheTrueValueWithinAFewUlps(t *testing.T) {
	for name, function := range map[string]struct {
		exact         func(*big.Float) *big.Float
		limit, period float64
	}{
		"exp": {precise.Exp, 900, math.Ln2 / 2}, "log": {precise.Log, math.MaxFloat64, math.Sqrt2 / 2},
		"sin": {precise.Sin, 1e9, math.Pi / 4}, "cos": {precise.Cos, 1e9, math.Pi / 4},
		"sinh": {precise.Sinh, 900, 0.786}, "cosh": {precise.Cosh, 900, 0.786},
		"atan": {precise.Atan, math.MaxFloat64, 0.5},
	} {
		rng := rand.New(rand.NewPCG(4, 1))
		op := operations[name]
		for range 3000 {
			x := argument(rng, function.limit, function.period)
			if name == "log" {
				x = max(math.Abs(x), math.SmallestNonzeroFloat64)
			}
			got, want := op.unary(interval.Point(x)), tightest(function.exact(precise.Of(x)))
			if !want.Subset(got) || !got.Subset(widen(want, op.ulps)) {
				t.Fatalf("%s %x = %x, want %x", name, x, got, want)
			}
			around := interval.New(x-rng.ExpFloat64(), x+rng.ExpFloat64())
			if wide := op.unary(around); !want.Subset(wide) {
				t.Fatalf("%s %x = %x misses %x at %x", name, around, wide, want, x)
			}
		}
	}
}

func TestPowAndAtan2HoldTheTrueValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 1))
	for range 3000 {
		x, y := math.Abs(argument(rng, 1e30, 0.5))+0x1p-1074, argument(rng, 4, 0.5)
		want := tightest(precise.Exp(precise.Mul(precise.Of(y), precise.Log(precise.Of(x)))))
		// The yardstick is not exact where the power is a float, so there its own rounding is allowed.
		got := interval.Point(x).Pow(interval.Point(y))
		if exactPower := got.Lo == got.Hi && want.Contains(got.Lo); !exactPower && !want.Subset(got) || !got.Subset(widen(want, 12)) {
			t.Fatalf("%x^%x = %x, want %x", x, y, got, want)
		}

		x, y = rng.NormFloat64(), rng.NormFloat64()
		angle := precise.Atan(precise.Div(precise.Of(y), precise.Of(x)))
		if x < 0 {
			angle = precise.Add(angle, precise.Mul(precise.Pi(), precise.Of(math.Copysign(1, y))))
		}
		want = tightest(angle)
		if got := interval.Atan2(interval.Point(y), interval.Point(x)); !want.Subset(got) || !got.Subset(widen(want, 8)) {
			t.Fatalf("atan2(%x, %x) = %x, want %x", y, x, got, want)
		}
	}
}

func TestExactResultsStayExact(t *testing.T) {
	zero, one := interval.Point(0), interval.Point(1)
	for name, pair := range map[string][2]Interval{
		"exp 0": {zero.Exp(), one}, "log 1": {one.Log(), zero}, "sin 0": {zero.Sin(), zero}, "cos 0": {zero.Cos(), one},
		"sinh 0": {zero.Sinh(), zero}, "cosh 0": {zero.Cosh(), one}, "atan 0": {zero.Atan(), zero},
		"1^π": {one.Pow(interval.Pi()), one}, "π^0": {interval.Pi().Pow(zero), one}, "0·all": {zero.Mul(interval.Entire()), zero},
		"π": {interval.Pi(), tightest(precise.Pi())},
	} {
		if pair[0] != pair[1] {
			t.Errorf("%s = %v, want %v", name, pair[0], pair[1])
		}
	}
}

func TestNaNStandsForTheWholeLine(t *testing.T) {
	nan, other, entire := math.NaN(), interval.New(1, 2), interval.Entire()
	for _, x := range []Interval{{Lo: nan, Hi: 1}, {Lo: 1, Hi: nan}, {Lo: nan, Hi: nan}, interval.Point(nan), interval.New(0, nan)} {
		for name, op := range operations {
			if !op.apply(entire, other).Subset(op.apply(x, other).Hull(interval.Empty())) || !op.apply(other, entire).Subset(op.apply(other, x)) {
				t.Errorf("%s narrows %v", name, x)
			}
		}
		if x.Subset(interval.New(-9, 9)) || !x.Contains(-5) || x.Mig() != 0 || x.Intersect(other) != other || x.Scale(2) != entire ||
			!math.IsInf(min(x.Mag(), x.Rad(), x.Width()), 1) {
			t.Errorf("%v passes for a narrow interval", x)
		}
	}
	if got := other.Scale(nan); got != entire {
		t.Errorf("scaling by NaN gave %v", got)
	}
}

func TestComplexOperationsHoldTheTrueValue(t *testing.T) {
	rng := rand.New(rand.NewPCG(6, 1))
	for range 2000 {
		// Small whole parts keep a·b exact.
		a := complex(float64(rng.IntN(99)-49), float64(rng.IntN(99)-49))
		b := complex(float64(rng.IntN(49)+1), float64(rng.IntN(99)-49))
		x, y := interval.ComplexPoint(a), interval.ComplexPoint(b)
		for name, pair := range map[string][2]interval.Complex{
			"sum": {x.Add(y), interval.ComplexPoint(a + b)}, "difference": {x.Sub(y).Neg(), interval.ComplexPoint(b - a)},
			"product": {x.Mul(y), interval.ComplexPoint(a * b)}, "quotient": {x.Mul(y).Div(y), x},
			"size": {x.Mul(x.Conj()), interval.ComplexPoint(1).Scale(x.AbsSqr())},
		} {
			if pair[0] != pair[1] {
				t.Fatalf("the %s of %v and %v is %v, want %v", name, a, b, pair[0], pair[1])
			}
		}
	}
	nearZero := interval.Complex{Re: interval.New(0, 1), Im: interval.New(-1, 1)}
	if got := interval.ComplexPoint(1).Div(nearZero); got.Re != interval.Entire() || got.Im != interval.Entire() {
		t.Errorf("dividing by a rectangle with 0 gave %v", got)
	}
}

var sink Interval

func BenchmarkOperations(b *testing.B) {
	rng := rand.New(rand.NewPCG(7, 1))
	var small, nearOne [1024]Interval
	for k := range small {
		small[k] = ordered(rng.Float64()-0.5, rng.Float64()-0.5).Scale(0.5)
		nearOne[k] = small[k].Add(interval.Point(1))
	}
	for _, name := range []string{"add", "mul", "sqr", "div", "exp", "log", "sin", "cos", "sinh", "cosh", "pow"} {
		b.Run(name, func(b *testing.B) {
			op, xs := operations[name], &small
			if name == "log" || name == "pow" {
				xs = &nearOne
			}
			for k := 0; b.Loop(); k++ {
				sink = op.apply(xs[k%len(xs)], interval.Point(nearOne[(k+1)%len(xs)].Lo))
			}
		})
	}
}
