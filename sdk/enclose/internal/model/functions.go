package model

import (
	"math"

	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Smooth is a function with three derivatives.
type Smooth struct {
	Floats func(x float64) (value, slope float64)
	// Taylor encloses f, f′, f″/2 and f‴/6 on x.
	Taylor func(x interval.Interval) [4]interval.Interval
	// Positive says that the function is defined above 0 only.
	Positive bool
}

// Undefined is the expansion of a function outside its domain.
var Undefined = arithmetic.Expansion{
	Value: interval.Entire(), Slope: interval.Entire(), Curve: interval.Entire(), Rest: interval.Entire(),
}

func (f *Smooth) definedOn(x interval.Interval) bool {
	return x.Mag() <= math.MaxFloat64 && (!f.Positive || x.Lo > 0)
}

// Approximate implements [arithmetic.Function].
func (f *Smooth) Approximate(x float64) (value, slope float64) { return f.Floats(x) }

// Enclose implements [arithmetic.Function].
func (f *Smooth) Enclose(x interval.Interval) (value, slope interval.Interval) {
	if !f.definedOn(x) {
		return interval.Entire(), interval.Entire()
	}
	taylor := f.Taylor(x)
	return taylor[0], taylor[1]
}

// Expand uses Lagrange's remainder of the second order and of the third, which both hold.
func (f *Smooth) Expand(centre float64, x interval.Interval) arithmetic.Expansion {
	point := interval.Point(centre)
	if x = x.Hull(point); !f.definedOn(x) {
		return Undefined
	}
	at, over := f.Taylor(point), f.Taylor(x)
	return arithmetic.Expansion{
		Value: at[0], Slope: at[1],
		Curve: at[2].Add(over[3].Mul(x.Sub(point))).Intersect(over[2]),
	}
}

var (
	third = interval.Point(3).Recip()
	sixth = interval.Point(6).Recip()
)

// alternating returns the Taylor coefficients of an f with f″ = sign·f.
func alternating(f, slope interval.Interval, sign float64) [4]interval.Interval {
	return [4]interval.Interval{f, slope, f.Scale(sign / 2), slope.Mul(sixth).Scale(sign)}
}

// The functions that blocks are written with.
var (
	Exp = &Smooth{
		Floats: func(x float64) (float64, float64) { e := math.Exp(x); return e, e },
		Taylor: func(x interval.Interval) [4]interval.Interval { e := x.Exp(); return alternating(e, e, 1) },
	}
	Sin = &Smooth{
		Floats: math.Sincos,
		Taylor: func(x interval.Interval) [4]interval.Interval { return alternating(x.Sin(), x.Cos(), -1) },
	}
	Cos = &Smooth{
		Floats: func(x float64) (float64, float64) { sin, cos := math.Sincos(x); return cos, -sin },
		Taylor: func(x interval.Interval) [4]interval.Interval { return alternating(x.Cos(), x.Sin().Neg(), -1) },
	}
	Sinh = &Smooth{
		Floats: func(x float64) (float64, float64) { return math.Sinh(x), math.Cosh(x) },
		Taylor: func(x interval.Interval) [4]interval.Interval { return alternating(x.Sinh(), x.Cosh(), 1) },
	}
	Cosh = &Smooth{
		Floats: func(x float64) (float64, float64) { return math.Cosh(x), math.Sinh(x) },
		Taylor: func(x interval.Interval) [4]interval.Interval { return alternating(x.Cosh(), x.Sinh(), 1) },
	}
	Log = &Smooth{
		Positive: true,
		Floats:   func(x float64) (float64, float64) { return math.Log(x), 1 / x },
		Taylor: func(x interval.Interval) [4]interval.Interval {
			r := x.Recip()
			return [4]interval.Interval{x.Log(), r, r.Sqr().Scale(-0.5), r.Sqr().Mul(r).Mul(third)}
		},
	}
	// Recip is 1/x for positive x.
	Recip = &Smooth{
		Positive: true,
		Floats:   func(x float64) (float64, float64) { return 1 / x, -1 / (x * x) },
		Taylor: func(x interval.Interval) [4]interval.Interval {
			r := x.Recip()
			return [4]interval.Interval{r, r.Sqr().Neg(), r.Sqr().Mul(r), r.Sqr().Sqr().Neg()}
		},
	}
	// Atan has f′ = r = 1/(1 + x²), f″/2 = -x·r² and f‴/6 = (x² - ⅓)·r³.
	Atan = &Smooth{
		Floats: func(x float64) (float64, float64) { return math.Atan(x), 1 / (1 + x*x) },
		Taylor: func(x interval.Interval) [4]interval.Interval {
			r := x.Sqr().Add(interval.Point(1)).Recip()
			return [4]interval.Interval{x.Atan(), r, x.Mul(r.Sqr()).Neg(), x.Sqr().Sub(third).Mul(r.Sqr()).Mul(r)}
		},
	}
)
