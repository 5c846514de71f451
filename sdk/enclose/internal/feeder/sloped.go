package feeder

import (
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// sloped holds a function's values on a box of three arguments, and for any two points of the box the
// slopes in f(z) - f(z′) = Σ slopes[k]·(z_k - z′_k). Across a jump the slopes have no bound.
type sloped struct {
	values interval.Interval
	slopes [3]interval.Interval
}

// slopeBounds is the [grid.Arithmetic] of sloped values.
type slopeBounds struct{}

// chained gives values the slopes byX·x.slopes + byY·y.slopes.
func chained(values, byX interval.Interval, x sloped, byY interval.Interval, y sloped) sloped {
	z := sloped{values: values}
	for k := range z.slopes {
		if x.slopes[k] != (interval.Interval{}) {
			z.slopes[k] = byX.Mul(x.slopes[k])
		}
		if y.slopes[k] != (interval.Interval{}) {
			z.slopes[k] = z.slopes[k].Add(byY.Mul(y.slopes[k]))
		}
	}
	return z
}

func composed(values, slope interval.Interval, x sloped) sloped {
	return chained(values, slope, x, interval.Interval{}, sloped{})
}

var one = interval.Point(1)

func (slopeBounds) Constant(x float64) sloped { return sloped{values: interval.Point(x)} }
func (slopeBounds) Add(x, y sloped) sloped    { return chained(x.values.Add(y.values), one, x, one, y) }
func (slopeBounds) Sub(x, y sloped) sloped {
	return chained(x.values.Sub(y.values), one, x, one.Neg(), y)
}

func (slopeBounds) Mul(x, y sloped) sloped {
	return chained(x.values.Mul(y.values), y.values, x, x.values, y)
}

func (slopeBounds) Div(x, y sloped) sloped {
	ratio := x.values.Div(y.values)
	return chained(ratio, y.values.Recip(), x, ratio.Div(y.values).Neg(), y)
}

func (slopeBounds) Square(x sloped) sloped { return composed(x.values.Sqr(), x.values.Scale(2), x) }

func (slopeBounds) Sqrt(x sloped) sloped {
	if x.values.Hi <= 0 {
		return sloped{}
	}
	root := interval.New(max(x.values.Lo, 0), x.values.Hi).Sqrt()
	slope := root.Scale(2).Recip()
	if x.values.Lo < 0 {
		slope.Lo = 0
	}
	return composed(root, slope, x)
}

func (s slopeBounds) Min(x, y sloped) sloped {
	switch {
	case x.values.Hi <= y.values.Lo:
		return x
	case y.values.Hi <= x.values.Lo:
		return y
	}
	z := sloped{values: interval.New(min(x.values.Lo, y.values.Lo), min(x.values.Hi, y.values.Hi))}
	for k := range z.slopes {
		z.slopes[k] = x.slopes[k].Hull(y.slopes[k])
	}
	return z
}

func (s slopeBounds) Max(x, y sloped) sloped { return negated(s.Min(negated(x), negated(y))) }

func negated(x sloped) sloped {
	return sloped{x.values.Neg(), [3]interval.Interval{x.slopes[0].Neg(), x.slopes[1].Neg(), x.slopes[2].Neg()}}
}

func (s slopeBounds) Curve(c sdk.Curve, x sloped) sloped {
	if len(c.X) == 1 {
		return s.Constant(c.Y[0])
	}
	values, slopes := interval.Empty(), interval.Empty()
	for k := 1; k < len(c.X); k++ {
		part := x.values // the first and the last segment go on beyond their points
		if k > 1 {
			part.Lo = max(part.Lo, c.X[k-1])
		}
		if k < len(c.X)-1 {
			part.Hi = min(part.Hi, c.X[k])
		}
		if !part.IsEmpty() {
			x0, y0 := interval.Point(c.X[k-1]), interval.Point(c.Y[k-1])
			slope := interval.Point(c.Y[k]).Sub(y0).Div(interval.Point(c.X[k]).Sub(x0))
			values, slopes = values.Hull(y0.Add(part.Sub(x0).Mul(slope))), slopes.Hull(slope)
		}
	}
	return composed(values, slopes, x)
}

func (slopeBounds) Below(x, y, then, otherwise sloped) sloped {
	switch {
	case x.values.Hi < y.values.Lo:
		return then
	case x.values.Lo >= y.values.Hi:
		return otherwise
	}
	z := sloped{values: then.values.Hull(otherwise.values)}
	for k := range z.slopes {
		// The choice can change only along an argument that x or y depends on.
		z.slopes[k] = then.slopes[k].Hull(otherwise.slopes[k])
		if x.slopes[k] != (interval.Interval{}) || y.slopes[k] != (interval.Interval{}) {
			z.slopes[k] = interval.Entire()
		}
	}
	return z
}
