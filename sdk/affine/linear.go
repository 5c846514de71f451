package affine

import (
	"math"

	"github.com/gridhull/gridhull/sdk/interval"
)

// Neg sets z to -x.
func (z *Form) Neg(x *Form) *Form {
	z.Set(x)
	z.Centre = -z.Centre
	for k, term := range z.Terms {
		z.Terms[k] = -term
	}
	return z
}

// Add sets z to x + y.
func (z *Form) Add(x, y *Form) *Form { return z.sum(x, y, 1) }

// Sub sets z to x - y.
func (z *Form) Sub(x, y *Form) *Form { return z.sum(x, y, -1) }

func (z *Form) sum(x, y *Form, sign float64) *Form {
	centre := x.Centre + sign*y.Centre
	size := math.Abs(centre) + z.combine(1, x.Terms, sign, y.Terms)
	bound := x.Error + y.Error
	if size != 0 {
		bound += u*size + underflow
	}
	return z.finish(centre, bound)
}

// combine sets z's terms to p·a + q·b and returns the sum of their sizes.
func (z *Form) combine(p float64, a []float64, q float64, b []float64) (size float64) {
	if len(a) < len(b) {
		p, a, q, b = q, b, p, a
	}
	terms := z.resize(len(a))
	for k, term := range b {
		terms[k] = p*a[k] + q*term
		size += math.Abs(terms[k])
	}
	for k := len(b); k < len(a); k++ {
		terms[k] = p * a[k]
		size += math.Abs(terms[k])
	}
	return size
}

// Shift sets z to x + offset.
func (z *Form) Shift(x *Form, offset interval.Interval) *Form { return z.Linear(x, 1, offset) }

// Scale sets z to factor·x.
func (z *Form) Scale(x *Form, factor interval.Interval) *Form {
	slope, doubt := split(factor)
	return z.line(x, slope, doubt, 0, 0)
}

// Linear sets z to slope·x + offset. Where offset holds f(t) - slope·t for every t in x.Range(), z
// encloses f(x).
func (z *Form) Linear(x *Form, slope float64, offset interval.Interval) *Form {
	mid, rad := split(offset)
	return z.line(x, slope, 0, mid, rad)
}

// line sets z to (slope ± slopeDoubt)·x + offset ± offsetDoubt.
func (z *Form) line(x *Form, slope, slopeDoubt, offset, offsetDoubt float64) *Form {
	spread := sumAbs(x.Terms)
	size := math.Abs(x.Centre) + spread
	centre := slope*x.Centre + offset
	bound := math.Abs(slope)*x.Error + slopeDoubt*(size+x.Error) + offsetDoubt
	if !x.isZero(spread) && (slope != 0 || slopeDoubt != 0) {
		bound += u*(math.Abs(slope)*size+math.Abs(centre)) + underflow
	}
	z.combine(slope, x.Terms, 0, nil)
	return z.finish(centre, bound)
}
