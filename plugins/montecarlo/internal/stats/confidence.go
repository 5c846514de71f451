package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"
)

// Confidence is the probability with which an interval holds the true value.
type Confidence float64

func (c Confidence) tail() float64 { return (1 - float64(c)) / 2 }

// Normal returns how many deviations of a normal estimate the interval reaches either side.
func (c Confidence) Normal() float64 { return -mathext.NormalQuantile(c.tail()) }

// Student is Normal for a deviation estimated from n values. It is NaN for fewer than two.
func (c Confidence) Student(n float64) float64 {
	const asNormal = 1e6
	switch {
	case n < 2:
		return math.NaN()
	case n > asNormal:
		return c.Normal()
	}
	x := mathext.InvRegIncBeta(0.5, (n-1)/2, float64(c))
	return math.Sqrt((n - 1) * x / (1 - x))
}

// Lower returns the lower end of Clopper and Pearson's interval for a probability that gave so many
// hits in n trials.
func (c Confidence) Lower(hits, n float64) float64 {
	switch {
	case hits == 0:
		return 0
	case hits == n:
		return math.Pow(c.tail(), 1/n)
	case min(hits, n-hits) > manyHits:
		return c.wilson(hits-0.5, n, -1)
	}
	return mathext.InvRegIncBeta(hits, n-hits+1, c.tail())
}

// Upper returns the upper end of that interval.
func (c Confidence) Upper(hits, n float64) float64 {
	switch {
	case hits == n:
		return 1
	case hits == 0:
		return -math.Expm1(math.Log(c.tail()) / n)
	case min(hits, n-hits) > manyHits:
		return c.wilson(hits+0.5, n, 1)
	}
	return mathext.InvRegIncBeta(hits+1, n-hits, 1-c.tail())
}

// Beyond manyHits the incomplete beta function converges too slowly, and Wilson's interval with a
// continuity correction is as good.
const manyHits = 10_000

func (c Confidence) wilson(hits, n, side float64) float64 {
	z := c.Normal()
	return (hits + z*z/2 + side*z*math.Sqrt(hits*(n-hits)/n+z*z/4)) / (n + z*z)
}

// Ranks returns the ranks, from 1, of the two samples among n between which the quantile p lies. They
// may be 0 and n + 1, where there are too few samples to say.
func (c Confidence) Ranks(p, n float64) (first, last float64) {
	reach := c.Normal() * math.Sqrt(n*p*(1-p))
	return max(math.Floor(n*p+0.5-reach), 0), min(math.Ceil(n*p+0.5+reach), n+1)
}

// Moments returns the mean and the deviation of n values from their sum and the sum of their squares.
func Moments(n, sum, squares float64) (mean, deviation float64) {
	if n < 2 {
		return sum / n, math.NaN()
	}
	return sum / n, math.Sqrt(max(squares-sum*sum/n, 0) / (n - 1))
}
