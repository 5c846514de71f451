// Package portable has the functions of package math whose last bit depends on the processor.
//
// On amd64, math.Exp takes one path where the processor has fused multiply-add and another where it has
// not, and math.Pow and math.Erfc call it. Shards that drew their samples with those would not merge.
// These functions give the bits of the fused path on both.
package portable

import "math"

// Exp returns e to the power x, by Shibata's method in "Efficient evaluation methods of elementary
// functions suitable for SIMD computation".
func Exp(x float64) float64 {
	if !(math.Abs(x) < 750) {
		return math.Exp(x) // 0, infinity or NaN
	}
	// e^x = 2^k · e^(16·r), where x = k·ln 2 + 16·r. The upper part of ln 2 times k is exact.
	const ln2Upper = 0x1.62e42fefa3p-1
	k := math.RoundToEven(x * math.Log2E)
	r := math.FMA(-k, math.Ln2-ln2Upper, math.FMA(-k, ln2Upper, x)) / 16
	// u = e^r - 1 by Taylor's series.
	u := 1.0 / 40320
	for _, coefficient := range [...]float64{1.0 / 5040, 1.0 / 720, 1.0 / 120, 1.0 / 24, 1.0 / 6, 1.0 / 2, 1} {
		u = math.FMA(u, r, coefficient)
	}
	u = float64(u * r)
	// Square 1 + u four times: (1 + u)² - 1 = u·(u + 2).
	for range 3 {
		u = float64(u * (u + 2))
	}
	return math.Ldexp(math.FMA(u, u+2, 1), int(k))
}

// Pow returns x to the power y, with the special cases of math.Pow.
func Pow(x, y float64) float64 {
	whole, fraction := math.Modf(math.Abs(y))
	if !(fraction > 0 && x > 0) || math.Abs(y) == 0.5 || math.IsInf(x, 1) {
		return math.Pow(x, y) // which needs no exponential for these
	}
	if fraction > 0.5 {
		whole, fraction = whole+1, fraction-1
	}
	// x^|y| = e^(fraction·ln x) · x^whole, the latter by squaring. Powers of two are kept apart, so that
	// only the result can overflow.
	power, scale := Exp(fraction*math.Log(x)), 0.0
	square, exponent := math.Frexp(x)
	squareScale := float64(exponent)
	for n := uint64(whole); n > 0; n /= 2 {
		if n%2 == 1 {
			power, scale = power*square, scale+squareScale
		}
		square, exponent = math.Frexp(square * square)
		squareScale = 2*squareScale + float64(exponent)
	}
	if y < 0 {
		power, scale = 1/power, -scale
	}
	return math.Ldexp(power, int(min(max(scale, -1e5), 1e5)))
}

// Erfc returns the complementary error function of x.
func Erfc(x float64) float64 {
	size := math.Abs(x)
	if !(size >= 1.25 && size < 28) {
		return math.Erfc(x) // which needs no exponential here
	}
	fit := &erfcNear
	if size >= 1/0.35 {
		fit = &erfcFar
	}
	// erfc(x) = e^(-x² - 9/16 + P/Q) / x, with polynomials in 1/x². The square of x's leading bits is exact.
	s := 1 / (size * size)
	leading := math.Float64frombits(math.Float64bits(size) >> 32 << 32)
	rest := float64((leading-size)*(leading+size)) + polynomial(fit.p, s)/polynomial(fit.q, s)
	tail := Exp(-leading*leading-9.0/16) * Exp(rest) / size
	if x < 0 {
		return 2 - tail
	}
	return tail
}

// The coefficients of the tail of erfc by rising power, as published in Sun Microsystems' fdlibm.
var erfcNear, erfcFar = rational{
	p: []float64{
		-0.009864944034847148, -0.6938585727071818, -10.558626225323291, -62.375332450326006,
		-162.39666946257347, -184.60509290671104, -81.2874355063066, -9.814329344169145,
	},
	q: []float64{
		1, 19.651271667439257, 137.65775414351904, 434.56587747522923, 645.3872717332679,
		429.00814002756783, 108.63500554177944, 6.570249770319282, -0.0604244152148581,
	},
}, rational{
	p: []float64{
		-0.0098649429247001, -0.799283237680523, -17.757954917754752, -160.63638485582192,
		-637.5664433683896, -1025.0951316110772, -483.5191916086514,
	},
	q: []float64{
		1, 30.33806074348246, 325.7925129965739, 1536.729586084437, 3199.8582195085955,
		2553.0504064331644, 474.52854120695537, -22.44095244658582,
	},
}

type rational struct{ p, q []float64 }

func polynomial(coefficients []float64, x float64) (sum float64) {
	for k := len(coefficients) - 1; k >= 0; k-- {
		sum = coefficients[k] + float64(x*sum)
	}
	return sum
}
