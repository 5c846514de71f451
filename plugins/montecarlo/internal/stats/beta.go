package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gridhull/gridhull/sdk/portable"
)

// Beta is the distribution with the density x^(A-1)·(1-x)^(B-1), scaled. Gonum's inverse of it fails in
// the far tails, where confidence bounds lie, and its last bits depend on the processor.
//
// A point x is held as its log odds t = ln(x / (1 - x)), which keeps the digits of both x and 1 - x.
type Beta struct{ A, B float64 }

// Quantile returns the x below which the probability is p.
func (d Beta) Quantile(p float64) float64 { return logistic(d.logOdds(p)) }

// CDF returns the probability below x, for x between 0 and 1.
func (d Beta) CDF(x float64) float64 {
	logarithm, _ := d.logCDF(math.Log(x) - math.Log1p(-x))
	return portable.Exp(logarithm)
}

func logistic(t float64) float64 { return 1 / (1 + portable.Exp(-t)) }

// logOdds solves ln CDF(t) = ln p. The left side is concave, so Newton's method converges from anywhere.
func (d Beta) logOdds(p float64) float64 {
	switch {
	case p <= 0:
		return math.Inf(-1)
	case p > 0.5:
		return -Beta{d.B, d.A}.logOdds(1 - p)
	}
	deviation := math.Sqrt(1/d.A + 1/d.B)
	t := math.Log(d.A/d.B) + deviation*mathext.NormalQuantile(p)
	for range 100 {
		logarithm, slope := d.logCDF(t)
		step := (logarithm - math.Log(p)) / slope
		t -= step
		if !(math.Abs(step) > 1e-9*min(deviation, 1)+1e-14*math.Abs(t)) {
			break
		}
	}
	return t
}

// logCDF returns the logarithm of the probability below the log odds t, and its derivative.
func (d Beta) logCDF(t float64) (logarithm, slope float64) {
	x, y, density := logistic(t), logistic(-t), d.logDensity(t)
	if d.A*y >= d.B*x {
		slope = d.fraction(x, y)
		return density - math.Log(slope), slope
	}
	density = portable.Exp(density)
	above := density / Beta{d.B, d.A}.fraction(y, x)
	return math.Log1p(-above), density / (1 - above)
}

// logDensity returns ln(x^A·y^B / B(A, B)), the density of the log odds, where y = 1 - x. It is taken
// about the mean x₀, so that the great terms of Stirling's formula cancel exactly.
func (d Beta) logDensity(t float64) float64 {
	n := d.A + d.B
	x0, y0, shift := d.A/n, d.B/n, t-math.Log(d.A/d.B)
	// ln(x/x₀) and ln(y/y₀), which differ by the shift.
	logX, logY := -math.Log1p(y0*math.Expm1(-shift)), -math.Log1p(x0*math.Expm1(shift))
	if math.IsInf(logX, 0) {
		logX = logY + shift
	} else if math.IsInf(logY, 0) {
		logY = logX - shift
	}
	atMean := math.Log(d.A*y0/(2*math.Pi))/2 + stirlingError(n) - stirlingError(d.A) - stirlingError(d.B)
	return atMean + (d.A*logX + d.B*logY)
}

// stirlingError returns ln Γ(a) - ((a - ½)·ln a - a + ½·ln 2π).
func stirlingError(a float64) float64 {
	if a < 20 {
		logGamma, _ := math.Lgamma(a)
		return logGamma - ((a-0.5)*math.Log(a) - a + math.Log(2*math.Pi)/2)
	}
	s := 1 / (a * a)
	return (1.0/12 - s*(1.0/360-s*(1.0/1260-s/1680))) / a
}

// fraction returns the density of the log odds over the probability below x, for x up to the mean. It is
// DiDonato and Morris's continued fraction, evaluated by Lentz's method.
func (d Beta) fraction(x, y float64) float64 {
	a, b := d.A, d.B
	offset := a*y - b*x + 1
	value := a * offset / (a + 1)
	forward, backward := value, 0.0
	for m := 1.0; m < 1e7; m++ {
		shared := m * (b - m) * x / (a + 2*m - 1)
		numerator := shared * (a + m - 1) * (a + b + m - 1) * x / (a + 2*m - 1)
		denominator := m + shared + (a+m)*(offset+m*(1+y))/(a+2*m+1)
		forward, backward = denominator+numerator/forward, 1/(denominator+numerator*backward)
		value *= forward * backward
		if !(math.Abs(forward*backward-1) > 1e-15) {
			break
		}
	}
	return value
}
