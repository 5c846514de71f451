package interval

import "math"

// Go cannot set the rounding mode. So each operation is rounded to nearest, an error-free
// transformation gives the sign of its error, and the result steps to the next float where needed.
// Conversions to float64 keep the compiler from fusing a product into a later sum.

// safeProduct is a size above which the error of a product or quotient cannot underflow to 0.
const safeProduct = 0x1p-900

// AddUp returns a + b rounded up, and +Inf in place of NaN.
func AddUp(a, b float64) float64 {
	sum, excess := twoSum(a, b)
	if math.IsNaN(excess) {
		return addUpExtreme(a, b)
	}
	return stepUp(sum, excess)
}

// AddDown returns a + b rounded down, and -Inf in place of NaN.
func AddDown(a, b float64) float64 { return 0 - AddUp(-a, -b) }

// MulUp returns a·b rounded up, and +Inf in place of NaN. Zero times infinity is 0.
func MulUp(a, b float64) float64 {
	product := float64(a * b)
	if math.Abs(product) >= safeProduct {
		return stepUp(product, math.FMA(a, b, -product))
	}
	return mulUpExtreme(a, b)
}

// MulDown returns a·b rounded down, and -Inf in place of NaN. Zero times infinity is 0.
func MulDown(a, b float64) float64 { return 0 - MulUp(-a, b) }

// DivUp returns a/b rounded up, and +Inf in place of NaN.
func DivUp(a, b float64) float64 {
	if math.Signbit(b) {
		a, b = -a, -b
	}
	quotient := a / b
	if math.Abs(a) >= safeProduct && math.Abs(quotient) >= safeProduct {
		return stepUp(quotient, math.FMA(-quotient, b, a))
	}
	switch {
	case math.IsNaN(quotient):
		return inf
	case a == 0 || b == 0 || b == inf:
		return quotient
	}
	fa, ea := math.Frexp(a)
	fb, eb := math.Frexp(b)
	return stepUpFromAny(quotient, math.FMA(-math.Ldexp(quotient, eb-ea), fb, fa))
}

// DivDown returns a/b rounded down, and -Inf in place of NaN.
func DivDown(a, b float64) float64 { return 0 - DivUp(-a, b) }

// twoSum returns the rounded sum and what it lacks (Knuth). The latter is NaN after an overflow.
func twoSum(a, b float64) (sum, excess float64) {
	a, b = float64(a), float64(b)
	sum = a + b
	part := sum - a
	return sum, (a - (sum - part)) + (b - part)
}

// stepUp returns the float after x if excess is positive, and x is then not 0; otherwise x. It has no
// branch, since the sign of a rounding error cannot be predicted.
func stepUp(x, excess float64) float64 {
	bits := int64(math.Float64bits(x))
	var step int64
	if excess > 0 {
		step = 1
	}
	return math.Float64frombits(uint64(bits + step*(bits>>63|1)))
}

func stepUpFromAny(x, excess float64) float64 {
	if excess > 0 {
		return math.Nextafter(x, inf)
	}
	return x
}

func addUpExtreme(a, b float64) float64 {
	if math.Abs(a) < math.Abs(b) {
		a, b = b, a
	}
	sum := a + b
	if math.IsNaN(sum) {
		return inf
	}
	// Dekker's form has no overflow of its own, and gives +Inf where finite terms overflowed to -Inf.
	return stepUp(sum, b-(sum-a))
}

func mulUpExtreme(a, b float64) float64 {
	switch {
	case math.IsNaN(a) || math.IsNaN(b):
		return inf
	case a == 0 || b == 0:
		return 0
	}
	product := float64(a * b)
	fa, ea := math.Frexp(a)
	fb, eb := math.Frexp(b)
	return stepUpFromAny(product, math.FMA(fa, fb, -math.Ldexp(product, -ea-eb)))
}

// sqrtPoint encloses the root of x ≥ 0.
func sqrtPoint(x float64) Interval {
	if x > 0 && x < safeProduct {
		return sqrtPoint(x * 0x1p400).Scale(0x1p-200)
	}
	root := math.Sqrt(x)
	excess := math.FMA(-root, root, x)
	return Interval{-stepUp(-root, -excess), stepUp(root, excess)}
}
