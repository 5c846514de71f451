package interval

import "math"

// The elementary functions sum a Taylor series in floats and add an error bound worked out in
// advance. With u the unit roundoff, Horner's rule on rounded coefficients errs by at most
// u·Σ (2k+2)·|c_k|·|x|^k to first order (Higham, Accuracy and Stability of Numerical Algorithms,
// section 5.1). Fusing only removes roundings. Each bound is at least 5% above the sum of the terms
// listed with it, which covers higher orders in u and the rounding of the bound itself.
const (
	u = 0x1p-53
	// negligible is a size below which x + O(x³) lies between the neighbours of x.
	negligible = 0x1p-30
	// seriesReach is the largest argument of oddSeries and evenSeries: a little over π/4.
	seriesReach = 0.786
)

// horner returns Σ coefficients[k]·x^k.
func horner(coefficients []float64, x float64) float64 {
	last := len(coefficients) - 1
	sum := coefficients[last]
	for k := last - 1; k >= 0; k-- {
		sum = sum*x + coefficients[k]
	}
	return sum
}

// around encloses head + tail ± doubt. The doubt must include u·|tail|, for rounding tail ± doubt.
func around(head, tail, doubt float64) Interval {
	return Interval{head, head}.Add(Interval{tail - doubt, tail + doubt})
}

// nearIdentity encloses x + O(x³) for a negligible x.
func nearIdentity(x float64) Interval {
	if x == 0 {
		return Interval{}
	}
	return Interval{math.Nextafter(x, -inf), math.Nextafter(x, inf)}
}

var (
	// 1/3!, 1/5!, ... 1/17!
	oddTerms = []float64{
		1.0 / 6, 1.0 / 120, 1.0 / 5040, 1.0 / 362880, 1.0 / 39916800, 1.0 / 6227020800,
		1.0 / 1307674368000, 1.0 / 355687428096000,
	}
	// 1/2!, 1/4!, ... 1/18!
	evenTerms = []float64{
		1.0 / 2, 1.0 / 24, 1.0 / 720, 1.0 / 40320, 1.0 / 3628800, 1.0 / 479001600,
		1.0 / 87178291200, 1.0 / 20922789888000, 1.0 / 6402373705728000,
	}
)

// oddSeries encloses sinh r for sign 1 and sin r for sign -1, widened by doubt.
//
// Errors in u·|r|³: Horner 0.37, three products 0.52, around 0.18, the series' remainder 0.01.
func oddSeries(r, sign, doubt float64) Interval {
	if math.Abs(r) < negligible {
		return nearIdentity(r).Add(Interval{-doubt, doubt})
	}
	z := sign * r * r
	cube := r * z
	return around(r, cube*horner(oddTerms, z), 1.5*u*math.Abs(cube)+doubt)
}

// evenSeries encloses cosh r for sign 1 and cos r for sign -1, widened by doubt.
//
// Errors in u·r²: Horner 1.14, two products 1.06, around 0.53, the series' remainder 0.01.
func evenSeries(r, sign, doubt float64) Interval {
	if r != 0 && math.Abs(r) < negligible {
		return around(1, 0, negligible*negligible+doubt)
	}
	z := sign * r * r
	return around(1, z*horner(evenTerms, z), 3*u*math.Abs(z)+doubt)
}
