package interval

import "math"

const (
	// ln2Head has 32 bits, so its product with an exponent is exact.
	ln2Head = 0x1.62e42feep-1
	ln2Tail = math.Ln2 - ln2Head
	// ln2Doubt bounds the roundings in which k·ln2Tail takes part, per unit of k.
	ln2Doubt = 0x1p-80
	// expReach is an argument beyond which exp leaves the range of floats, with room to spare.
	expReach = 800
)

var (
	// 1/2!, 1/3!, ... 1/14!
	expTerms = []float64{
		1.0 / 2, 1.0 / 6, 1.0 / 24, 1.0 / 120, 1.0 / 720, 1.0 / 5040, 1.0 / 40320, 1.0 / 362880,
		1.0 / 3628800, 1.0 / 39916800, 1.0 / 479001600, 1.0 / 6227020800, 1.0 / 87178291200,
	}
	logTerms = []float64{
		2.0 / 3, 2.0 / 5, 2.0 / 7, 2.0 / 9, 2.0 / 11, 2.0 / 13, 2.0 / 15, 2.0 / 17, 2.0 / 19, 2.0 / 21, 2.0 / 23,
	}
)

// Exp returns e^x.
func (x Interval) Exp() Interval { return x.rising(expPoint) }

// Log returns the natural logarithm of the positive part of x.
func (x Interval) Log() Interval {
	if x = x.Intersect(Interval{0, inf}); x.Hi <= 0 {
		return Empty()
	}
	return x.rising(logPoint)
}

// Pow returns x^y over x > 0, and over x = 0 where y > 0. Negative x is dropped even for a whole y.
func (x Interval) Pow(y Interval) Interval {
	x, y = x.Intersect(Interval{0, inf}), y.plain()
	switch {
	case x.IsEmpty() || y.IsEmpty() || x.Hi == 0 && y.Hi <= 0:
		return Empty()
	case x.Hi == 0:
		return Interval{}
	case y.Lo == y.Hi:
		return x.powAt(y.Lo)
	}
	return x.powAt(y.Lo).Hull(x.powAt(y.Hi))
}

// Sinh returns the hyperbolic sine of x.
func (x Interval) Sinh() Interval { return x.rising(sinhPoint) }

// Cosh returns the hyperbolic cosine of x.
func (x Interval) Cosh() Interval { return x.Abs().rising(coshPoint) }

func expPoint(x float64) Interval {
	if x == 0 {
		return Interval{1, 1}
	}
	return scaledExp(x, 0, 0, 0)
}

// scaledExp encloses 2^shift·exp(x + low ± doubt), for low and doubt under 1e-9.
//
// With x + low = k·ln 2 + r and |r| < 0.35, exp r = 1 + r + r²·P(r). Errors in u·|r|: r²·P 0.84, its
// sum with r 1.2, the rounding of r 1.42, around 1.2, the series' remainder 0.01.
func scaledExp(x, low, doubt float64, shift int) Interval {
	switch {
	case x > expReach:
		return Interval{math.MaxFloat64, inf}
	case x < -expReach:
		return Interval{0, math.SmallestNonzeroFloat64}
	}
	k := math.RoundToEven(x * math.Log2E)
	r := (x - k*ln2Head) + (low - k*ln2Tail) // the first difference is exact
	const underflow = 0x1p-1000
	doubt = 6*u*math.Abs(r) + 2*(doubt+u*math.Abs(low)) + ln2Doubt*math.Abs(k) + underflow
	result := around(1, r+r*r*horner(expTerms, r), doubt)
	if exponent := int(k) + shift; exponent != 0 {
		return result.Scale(powerOfTwo(exponent / 2)).Scale(powerOfTwo(exponent - exponent/2))
	}
	return result
}

func powerOfTwo(exponent int) float64 { return math.Float64frombits(uint64(exponent+1023) << 52) }

func logPoint(x float64) Interval {
	switch x {
	case 0:
		return Interval{-inf, -math.MaxFloat64}
	case inf:
		return Interval{math.MaxFloat64, inf}
	}
	return around(logParts(x))
}

// logParts returns ln x as head + tail ± doubt, for finite x > 0.
//
// With x = 2^k·(1 + f), 1 + f within a factor √2 of 1, and s = f/(2 + f),
// ln(1 + f) = 2·atanh s = f - s·(f - s²·Q(s²)). Relative errors of the last term, in u: s 2, the
// bracket 1.7, their product 1, adding k·ln2Tail 1, the series' remainder 0.01.
func logParts(x float64) (head, tail, doubt float64) {
	k := 0.0
	if x < math.Sqrt2/2 || x > math.Sqrt2 {
		fraction, exponent := math.Frexp(x)
		if fraction < math.Sqrt2/2 {
			fraction, exponent = 2*fraction, exponent-1
		}
		x, k = fraction, float64(exponent)
	}
	f := float64(x) - 1 // exact
	s := f / (2 + f)
	z := s * s
	bend := s * (f - z*horner(logTerms, z))
	head, excess := twoSum(k*ln2Head, f)
	tail = excess + (k*ln2Tail - bend)
	return head, tail, 6.5*u*math.Abs(bend) + 2.5*u*math.Abs(tail) + ln2Doubt*math.Abs(k)
}

// powAt returns x^y for x ≥ 0, with limits in place of the values at 0 and infinity.
func (x Interval) powAt(y float64) Interval {
	switch {
	case y == 0:
		return Interval{1, 1}
	case y == 1:
		return x
	case y == 2:
		return x.Sqr()
	case x.Lo == x.Hi:
		return powPoint(x.Lo, y)
	case y < 0:
		return Interval{powPoint(x.Hi, y).Lo, powPoint(x.Lo, y).Hi}
	}
	return Interval{powPoint(x.Lo, y).Lo, powPoint(x.Hi, y).Hi}
}

// powPoint encloses exp(y·ln x), with the exponent in two floats so that a large one loses little.
func powPoint(x, y float64) Interval {
	switch {
	case x == 1:
		return Interval{1, 1}
	case x == 0 || x == inf || math.IsInf(y, 0):
		if (x > 1) == (y > 0) {
			return Interval{math.MaxFloat64, inf}
		}
		return Interval{}
	}
	head, tail, doubt := logParts(x)
	head, tail = twoSum(head, tail)
	product := float64(y * head)
	low := math.FMA(y, head, -product) + y*tail
	// Both terms of low are at most u·|product|, and it is rounded twice.
	return scaledExp(product, low, math.Abs(y)*doubt+4*u*u*math.Abs(product), 0)
}

func sinhPoint(x float64) Interval {
	switch {
	case math.Abs(x) <= seriesReach:
		return oddSeries(x, 1, 0)
	case x < 0:
		return sinhPoint(-x).Neg()
	}
	half := scaledExp(x, 0, 0, -1)
	return half.Sub(Point(0.25).Div(half))
}

func coshPoint(x float64) Interval {
	if x <= seriesReach {
		near := evenSeries(x, 1, 0)
		return Interval{max(near.Lo, 1), near.Hi}
	}
	half := scaledExp(x, 0, 0, -1)
	return half.Add(Point(0.25).Div(half))
}
