package affine

import (
	"math"
	"sync"
)

// Mul sets z to x·y.
//
// With x = x₀ + a·ε and y = y₀ + b·ε, the product is x₀y₀ + (y₀a + x₀b)·ε + (a·ε)(b·ε).
func (z *Form) Mul(x, y *Form) *Form {
	if x == y {
		return z.Sqr(x)
	}
	x0, y0 := math.Abs(x.Centre), math.Abs(y.Centre)
	a, b := sumAbs(x.Terms), sumAbs(y.Terms)
	lo, hi := bilinearRange(x.Terms, y.Terms, a, b)
	centre := x.Centre*y.Centre + (lo+hi)/2
	bound := math.Abs(hi-lo)/2 + x.Error*(y0+b+y.Error) + y.Error*(x0+a)
	if !x.isZero(a) && !y.isZero(b) {
		n := float64(max(len(x.Terms), len(y.Terms)))
		bound += u*(2*(x0*y0+x0*b+y0*a)+(8*n+32)*(a*b)) + underflow
	}
	z.combine(y.Centre, x.Terms, x.Centre, y.Terms)
	return z.finish(centre, bound)
}

// bilinearRange bounds (a·ε)(b·ε), given the sums of the terms' sizes. Each end errs by less than
// (6n + 16)·u·sizeA·sizeB for n terms.
func bilinearRange(a, b []float64, sizeA, sizeB float64) (lo, hi float64) {
	if len(a) < len(b) {
		a, b, sizeA, sizeB = b, a, sizeB, sizeA
	}
	// A shared symbol gives a_k·b_k·ε², with ε² in [0, 1].
	var signed, unsigned float64
	for k, term := range b {
		signed += a[k] * term
		unsigned += math.Abs(a[k] * term)
	}
	whole := sizeA * sizeB
	lo, hi = (unsigned+signed)/2-whole, whole-(unsigned-signed)/2
	const small, large = 0x1p-200, 0x1p200
	if unsigned == 0 || sizeA < small || sizeB < small || sizeA > large || sizeB > large {
		return lo, hi
	}
	// For any t > 0, pq = ((tp + q)² - (tp - q)²)/4t. This is sharp where a and b are parallel.
	t := sizeB / sizeA
	plus := t * sumAbs(a[len(b):])
	minus := plus
	for k, term := range b {
		plus += math.Abs(t*a[k] + term)
		minus += math.Abs(t*a[k] - term)
	}
	quarter := 0.25 / t
	return max(lo, -minus*minus*quarter), min(hi, plus*plus*quarter)
}

// Sqr sets z to x².
//
// With x = x₀ + d and |d| ≤ r, the square is x₀² + 2x₀d + [0, r²].
func (z *Form) Sqr(x *Form) *Form {
	x0, spread := math.Abs(x.Centre), sumAbs(x.Terms)
	r := spread + x.Error
	half := r * r / 2
	bound := half + 2*x0*x.Error
	if !x.isZero(spread) {
		bound += u*(2*x0*(x0+spread)+float64(4*len(x.Terms)+8)*half) + underflow
	}
	z.combine(2*x.Centre, x.Terms, 0, nil)
	return z.finish(x0*x0+half, bound)
}

var spareForms = sync.Pool{New: func() any { return new(Form) }}

// Div sets z to x/y. It is a fault if y may be 0.
func (z *Form) Div(x, y *Form) *Form {
	if z != x {
		return z.Mul(x, z.Recip(y))
	}
	spare := spareForms.Get().(*Form)
	defer spareForms.Put(spare)
	return z.Mul(x, spare.Recip(y))
}
