package main

import (
	"fmt"
	"math"

	"github.com/gridhull/gridhull/sdk"
)

// moments are μ, σ, and the standardised central moments λ3 and λ4.
type moments struct {
	mean, deviation, skewness, kurtosis float64
}

func inputMoments(problem *sdk.Problem) ([]moments, error) {
	all := make([]moments, len(problem.Inputs))
	for k, input := range problem.Inputs {
		var ok bool
		if all[k], ok = momentsOf(input); !ok {
			return nil, fmt.Errorf("%s must be uniform, normal, triangular, beta, or discrete on its own; or use montecarlo", input.Name)
		}
	}
	return all, nil
}

func momentsOf(input sdk.Input) (moments, bool) {
	lower, upper, d := input.Lower, input.Upper, input.Distribution
	switch {
	case lower == upper:
		return moments{mean: lower}, true
	case d.Kind == sdk.Uniform:
		return betaMoments(lower, upper, 1, 1), true
	case d.Kind == sdk.Beta:
		return betaMoments(lower, upper, d.Parameters[0], d.Parameters[1]), true
	case d.Kind == sdk.Normal:
		mean, deviation := d.Parameters[0], d.Parameters[1]
		const reach = 10 // deviations, beyond which there is no mass to speak of
		lower, upper = max(lower, mean-reach*deviation), min(upper, mean+reach*deviation)
		return integrate(lower, upper, func(x float64) float64 {
			z := (x - mean) / deviation
			return math.Exp(-z * z / 2)
		}), lower < upper
	case d.Kind == sdk.Triangular:
		mode := d.Parameters[0]
		return integrate(lower, upper, func(x float64) float64 {
			if x < mode {
				return (x - lower) / (mode - lower)
			}
			return (upper - x) / (upper - mode)
		}), true
	case d.Kind == sdk.Discrete && d.Rows == "":
		return weightedMoments(d.Values, d.Weights), true
	}
	return moments{}, false
}

func betaMoments(lower, upper, a, b float64) moments {
	n := a + b
	return moments{
		mean:      lower + (upper-lower)*a/n,
		deviation: (upper - lower) * math.Sqrt(a*b/(n+1)) / n,
		skewness:  2 * (b - a) * math.Sqrt((n+1)/(a*b)) / (n + 2),
		kurtosis:  3 + 6*((a-b)*(a-b)*(n+1)-a*b*(n+2))/(a*b*(n+2)*(n+3)),
	}
}

// integrate takes the moments of a density, which need not be normalised, by the midpoint rule.
func integrate(lower, upper float64, density func(float64) float64) moments {
	const cells = 2000
	values, weights := make([]float64, cells), make([]float64, cells)
	for k := range values {
		values[k] = lower + (upper-lower)*(float64(k)+0.5)/cells
		weights[k] = density(values[k])
	}
	return weightedMoments(values, weights)
}

// weightedMoments takes the weights as equal if there are none.
func weightedMoments(values, weights []float64) moments {
	average := func(about, power float64) float64 {
		var sum, total float64
		for k, x := range values {
			weight := 1.0
			if len(weights) > 0 {
				weight = weights[k]
			}
			sum, total = sum+weight*math.Pow(x-about, power), total+weight
		}
		return sum / total
	}
	mean := values[0] + average(values[0], 1)
	variance := average(mean, 2)
	return moments{mean, math.Sqrt(variance), average(mean, 3) / math.Pow(variance, 1.5), average(mean, 4) / (variance * variance)}
}
