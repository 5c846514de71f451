package problem

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

// distribute sets the input's distribution, and its range where the entry gives none.
func (s *shaper) distribute(d *study.Distribution) {
	bounded := !math.IsInf(s.Upper, 1) || !math.IsInf(s.Lower, -1)
	orNominal := func(a *study.Amount) float64 {
		if a == nil {
			return s.Nominal
		}
		return s.point(*a)
	}
	var result sdk.Distribution
	switch d.Kind {
	case "normal", "truncated_normal":
		result = sdk.Distribution{Kind: sdk.Normal, Parameters: []float64{orNominal(d.Mean), s.deviation(*d.Std)}}
		bounded = bounded || d.Kind == "normal"
	case "lognormal":
		result, bounded = s.logNormal(orNominal(d.Mean), s.deviation(*d.Std)), true
	case "triangular":
		mode := min(max(s.Nominal, s.Lower), s.Upper)
		if d.Mode != nil {
			mode = s.point(*d.Mode)
		}
		result = sdk.Distribution{Kind: sdk.Triangular, Parameters: s.inside("mode", mode)}
	case "trapezoidal":
		result = sdk.Distribution{Kind: sdk.Trapezoidal, Parameters: s.inside("top", s.points(d.Top)...)}
		s.require(slices.IsSorted(result.Parameters), "the ends of top are out of order")
	case "beta":
		result = sdk.Distribution{Kind: sdk.Beta, Parameters: []float64{*d.A, *d.B}}
	case "wind", "weibull":
		result = sdk.Distribution{Kind: sdk.Wind, Parameters: []float64{*d.Shape, *d.Scale}}
		for _, row := range d.Curve {
			result.Values, result.Weights = append(result.Values, row[0].Number), append(result.Weights, s.point(row[1]))
		}
		bounded = s.cover("power", append([]float64{0}, result.Weights...))
	case "discrete":
		result = sdk.Distribution{Kind: sdk.Discrete, Values: s.points(d.Values), Weights: d.Weights}
		bounded = s.cover("value", result.Values)
	case "measured":
		result = s.measured(d)
		bounded = s.cover("measured value", result.Values)
	}
	s.require(bounded, "a %s distribution needs a range; add spread or range to the entry", d.Kind)
	s.Distribution = result
}

func (s *shaper) deviation(a study.Amount) float64 {
	deviation := math.Abs(s.point(a))
	s.require(deviation > 0, "std is a share of a nominal value of 0; give an amount")
	return deviation
}

// logNormal matches a mean m and deviation d by σ² = ln(1 + d²/m²) and μ = ln m - σ²/2.
func (s *shaper) logNormal(mean, deviation float64) sdk.Distribution {
	s.require(mean > 0 && s.Upper > 0, "a lognormal value is positive, but its mean is %g and its range ends at %g", mean, s.Upper)
	if math.IsInf(s.Lower, -1) {
		s.Lower = 0
	}
	variance := math.Log1p(deviation * deviation / (mean * mean))
	return sdk.Distribution{Kind: sdk.LogNormal, Parameters: []float64{math.Log(mean) - variance/2, math.Sqrt(variance)}}
}

func (s *shaper) inside(what string, points ...float64) []float64 {
	for _, x := range points {
		if x < s.Lower || x > s.Upper {
			s.require(false, "the %s %g lies outside the range [%g, %g]; widen the range", what, x, s.Lower, s.Upper)
		}
	}
	return points
}

// cover makes sure that the range holds the points. Where the entry gave no range, it is their hull.
func (s *shaper) cover(what string, points []float64) bool {
	if math.IsInf(s.Upper, 1) && len(points) > 0 {
		s.Lower, s.Upper = slices.Min(points), slices.Max(points)
	}
	s.inside(what, points...)
	return true
}
