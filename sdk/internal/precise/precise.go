// Package precise is elementary functions on math/big, good to about 300 bits: the yardstick for the
// interval and affine arithmetics. Only tests import it, and it imports only the standard library.
package precise

import "math/big"

const (
	// exactBits holds any sum or product of two floats without rounding.
	exactBits  = 4400
	seriesBits = 400
)

// Of returns a finite x.
func Of(x float64) *big.Float { return exact().SetFloat64(x) }

func exact() *big.Float { return new(big.Float).SetPrec(exactBits) }

func short() *big.Float { return new(big.Float).SetPrec(seriesBits) }

// Add returns a + b.
func Add(a, b *big.Float) *big.Float { return exact().Add(a, b) }

// Sub returns a - b.
func Sub(a, b *big.Float) *big.Float { return exact().Sub(a, b) }

// Mul returns a·b.
func Mul(a, b *big.Float) *big.Float { return exact().Mul(a, b) }

// Div returns a/b.
func Div(a, b *big.Float) *big.Float { return exact().Quo(a, b) }

// Sqrt returns the root of x.
func Sqrt(x *big.Float) *big.Float { return short().Sqrt(x) }

// series sums first + first·ratio/d(1) + first·ratio²/(d(1)·d(2)) + ..., where d(k) = over(k)/under(k).
func series(first, ratio *big.Float, divisor func(k int64) (over, under int64)) *big.Float {
	sum, term := exact().Set(first), short().Set(first)
	for k := int64(1); term.Sign() != 0 && (k < 3 || term.MantExp(nil) > first.MantExp(nil)-seriesBits); k++ {
		over, under := divisor(k)
		term.Mul(term, ratio).Mul(term, short().SetInt64(under)).Quo(term, short().SetInt64(over))
		sum.Add(sum, term)
	}
	return sum
}

func odd(k int64) (over, under int64)        { return 2 * k * (2*k + 1), 1 }
func even(k int64) (over, under int64)       { return 2 * k * (2*k - 1), 1 }
func reciprocal(k int64) (over, under int64) { return 2*k + 1, 2*k - 1 }

func square(x *big.Float, sign float64) *big.Float {
	return short().Mul(short().Mul(x, x), big.NewFloat(sign))
}

var (
	ln2 = Mul(Of(2), series(Div(Of(1), Of(3)), Div(Of(1), Of(9)), reciprocal))
	pi  = Mul(Of(4), Atan(Of(1)))
)

// Pi returns π.
func Pi() *big.Float { return exact().Set(pi) }

// reduce returns k and x - k·period, which is less than a period in size.
func reduce(x, period *big.Float) (int64, *big.Float) {
	k, _ := short().Quo(x, period).Int64()
	return k, Sub(x, Mul(Of(float64(k)), period))
}

// Exp returns e^x.
func Exp(x *big.Float) *big.Float {
	k, rest := reduce(x, ln2)
	value := series(Of(1), short().Set(rest), func(k int64) (int64, int64) { return k, 1 })
	return value.SetMantExp(value, int(k))
}

// Log returns the natural logarithm of x > 0.
func Log(x *big.Float) *big.Float {
	fraction := exact()
	exponent := x.MantExp(fraction)
	if fraction.Cmp(Of(0.75)) < 0 {
		fraction, exponent = Mul(fraction, Of(2)), exponent-1
	}
	s := short().Quo(Sub(fraction, Of(1)), Add(fraction, Of(1)))
	return Add(Mul(Of(2), series(s, square(s, 1), reciprocal)), Mul(Of(float64(exponent)), ln2))
}

// Sin returns the sine of x.
func Sin(x *big.Float) *big.Float {
	_, rest := reduce(x, Mul(Of(2), pi))
	return series(rest, square(rest, -1), odd)
}

// Cos returns the cosine of x.
func Cos(x *big.Float) *big.Float {
	_, rest := reduce(x, Mul(Of(2), pi))
	return series(Of(1), square(rest, -1), even)
}

// Sinh returns the hyperbolic sine of x.
func Sinh(x *big.Float) *big.Float {
	if x.MantExp(nil) <= 0 {
		return series(x, square(x, 1), odd)
	}
	return Sub(Exp(x), Cosh(x))
}

// Cosh returns the hyperbolic cosine of x.
func Cosh(x *big.Float) *big.Float {
	if x.MantExp(nil) <= 0 {
		return series(Of(1), square(x, 1), even)
	}
	return Mul(Add(Exp(x), Exp(exact().Neg(x))), Of(0.5))
}

// Atan returns the arc tangent of x.
func Atan(x *big.Float) *big.Float {
	if x.Sign() == 0 || x.MantExp(nil) < -3 {
		return series(x, square(x, -1), reciprocal)
	}
	// atan x = 2·atan(x/(1 + √(1 + x²)))
	return Mul(Of(2), Atan(short().Quo(x, Add(Of(1), Sqrt(Add(Of(1), square(x, 1)))))))
}
