package interval

import "math"

// Neg returns -x.
func (x Interval) Neg() Interval { return Interval{0 - x.Hi, 0 - x.Lo} }

// Add returns x + y.
func (x Interval) Add(y Interval) Interval {
	if !x.ordinary() || !y.ordinary() {
		return degenerate(x, y)
	}
	lo, loExcess := twoSum(x.Lo, y.Lo)
	hi, hiExcess := twoSum(x.Hi, y.Hi)
	if math.IsNaN(loExcess + hiExcess) {
		return Interval{AddDown(x.Lo, y.Lo), AddUp(x.Hi, y.Hi)}
	}
	return Interval{-stepUp(-lo, -loExcess), stepUp(hi, hiExcess)}
}

// Sub returns x - y.
func (x Interval) Sub(y Interval) Interval { return x.Add(Interval{-y.Hi, -y.Lo}) }

// products returns the interval from a·b to c·d.
func products(a, b, c, d float64) Interval {
	lo, hi := float64(a*b), float64(c*d)
	if math.Abs(lo) >= safeProduct && math.Abs(hi) >= safeProduct {
		return Interval{-stepUp(-lo, -math.FMA(a, b, -lo)), stepUp(hi, math.FMA(c, d, -hi))}
	}
	return Interval{MulDown(a, b), MulUp(c, d)}
}

// Mul returns x·y.
func (x Interval) Mul(y Interval) Interval {
	switch {
	case !x.ordinary() || !y.ordinary():
		return degenerate(x, y)
	case x.Lo >= 0:
		return y.timesPositive(x)
	case y.Lo >= 0:
		return x.timesPositive(y)
	case x.Hi <= 0:
		return y.Neg().timesPositive(x.Neg())
	case y.Hi <= 0:
		return x.Neg().timesPositive(y.Neg())
	}
	first, second := products(x.Lo, y.Hi, x.Lo, y.Lo), products(x.Hi, y.Lo, x.Hi, y.Hi)
	return Interval{min(first.Lo, second.Lo), max(first.Hi, second.Hi)}
}

func (x Interval) timesPositive(y Interval) Interval {
	forLo, forHi := y.Hi, y.Hi
	if x.Lo >= 0 {
		forLo = y.Lo
	} else if x.Hi <= 0 {
		forHi = y.Lo
	}
	return products(x.Lo, forLo, x.Hi, forHi)
}

// Scale returns factor·x.
func (x Interval) Scale(factor float64) Interval {
	switch {
	case !x.ordinary() || factor-factor != 0:
		return x.Mul(Point(factor))
	case factor < 0:
		return products(x.Hi, factor, x.Lo, factor)
	}
	return products(x.Lo, factor, x.Hi, factor)
}

// Sqr returns x², which unlike x.Mul(x) is never negative.
func (x Interval) Sqr() Interval {
	switch {
	case x.Lo >= 0 && x.ordinary():
		return products(x.Lo, x.Lo, x.Hi, x.Hi)
	case x.IsEmpty():
		return Empty()
	}
	least, most := x.Mig(), x.Mag()
	if least == 0 {
		return Interval{0, MulUp(most, most)}
	}
	return products(least, least, most, most)
}

// Div returns the hull of x/y over the points of y other than 0.
func (x Interval) Div(y Interval) Interval {
	switch {
	case !x.ordinary() || !y.ordinary():
		return degenerate(x, y)
	case y == Interval{}:
		return Empty()
	case x == Interval{}:
		return x
	case y.Hi <= 0:
		x, y = x.Neg(), y.Neg()
	case y.Lo < 0:
		return Entire()
	}
	least := math.Abs(y.Lo) // +0, so that a quotient by it has the sign of x
	switch {
	case x.Lo >= 0:
		return Interval{DivDown(x.Lo, y.Hi), DivUp(x.Hi, least)}
	case x.Hi <= 0:
		return Interval{DivDown(x.Lo, least), DivUp(x.Hi, y.Hi)}
	}
	return Interval{DivDown(x.Lo, least), DivUp(x.Hi, least)}
}

// Recip returns 1/x.
func (x Interval) Recip() Interval { return Interval{1, 1}.Div(x) }

// Abs returns |x|.
func (x Interval) Abs() Interval {
	if x.IsEmpty() {
		return Empty()
	}
	return Interval{x.Mig(), x.Mag()}
}

// Sqrt returns the root of the part of x that is not negative.
func (x Interval) Sqrt() Interval { return x.Intersect(Interval{0, inf}).rising(sqrtPoint) }

// rising returns the image of x under a rising function, given its enclosure at a point.
func (x Interval) rising(at func(float64) Interval) Interval {
	switch x = x.plain(); {
	case x.IsEmpty():
		return x
	case x.Lo == x.Hi:
		return at(x.Lo)
	}
	return Interval{at(x.Lo).Lo, at(x.Hi).Hi}
}
