package stats

import (
	"math"

	"gonum.org/v1/gonum/mathext"

	"github.com/gridhull/gridhull/sdk/portable"
)

// Confidence is the probability with which an interval holds the true value.
type Confidence float64

func (c Confidence) tail() float64 { return (1 - float64(c)) / 2 }

// Normal returns how many deviations of a normal estimate the interval reaches either side.
func (c Confidence) Normal() float64 { return -mathext.NormalQuantile(c.tail()) }

// Student is Normal for a deviation estimated from n values. It is NaN for fewer than two.
func (c Confidence) Student(n float64) float64 {
	if n < 2 {
		return math.NaN()
	}
	// t²/(n - 1) is the odds of a beta variable.
	return math.Sqrt((n - 1) * portable.Exp(Beta{0.5, (n - 1) / 2}.logOdds(float64(c))))
}

// Lower returns the lower end of Clopper and Pearson's interval for a probability that gave so many
// hits in n trials.
func (c Confidence) Lower(hits, n float64) float64 {
	if hits == 0 {
		return 0
	}
	return Beta{hits, n - hits + 1}.Quantile(c.tail())
}

// Upper returns the upper end of that interval.
func (c Confidence) Upper(hits, n float64) float64 {
	switch hits {
	case n:
		return 1
	case 0:
		return -math.Expm1(math.Log(c.tail()) / n)
	}
	return logistic(-Beta{n - hits, hits + 1}.logOdds(c.tail()))
}

// Ranks returns the ranks, from 1, of the two samples among n between which the quantile p lies. They
// may be 0 and n + 1, where there are too few samples to say.
func (c Confidence) Ranks(p, n float64) (first, last float64) {
	reach := c.Normal() * math.Sqrt(n*p*(1-p))
	first, last = max(math.Floor(n*p+0.5-reach), 0), min(math.Ceil(n*p+0.5+reach), n+1)
	// That normal approximation falls short on the long side of a skewed count. The share of the
	// distribution that lies below the sample of rank k is Beta(k, n + 1 - k).
	for first > 0 && (Beta{n + 1 - first, first}).CDF(1-p) > c.tail() {
		first--
	}
	for last <= n && (Beta{last, n + 1 - last}).CDF(p) > c.tail() {
		last++
	}
	return first, last
}

// Moments returns the mean and the deviation of n values from their sum and the sum of their squares.
func Moments(n, sum, squares float64) (mean, deviation float64) {
	if n < 2 {
		return sum / n, math.NaN()
	}
	return sum / n, math.Sqrt(max(squares-sum*sum/n, 0) / (n - 1))
}
