package compare

import (
	"math"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// armsPoints is N. ARMS falls as 1/√N, so figures compare only at one N.
const armsPoints = 100

func armsByOutput(p *sdk.Problem, fuzzy, sampling *digest.Step) []float64 {
	errors, histograms := make([]float64, len(p.Outputs)), sampling.Table(sdk.HistogramTable)
	for k, cuts := range fuzzy.Cuts() {
		errors[k] = math.NaN()
		if support := fuzzy.Ranges[k]; digest.Known(support) && digest.Width(support) > verdict.Tolerance(p, k) {
			errors[k] = arms(cuts, histograms.Histogram(k))
		}
	}
	return errors
}

// arms is 100·sqrt(Σ (F_k - G_k)²) / N over the support. F is the normalised integral of the
// membership function and G the histogram's distribution function.
func arms(cuts []sdk.Cut, bars []digest.Bar) float64 {
	values, alphas := digest.Outline(cuts)
	lower, upper := cuts[0].Lower, cuts[0].Upper
	area, samples := areaUpTo(upper, values, alphas), countUpTo(math.Inf(1), bars)
	return rootMeanSquare(sdk.Range{Lower: lower, Upper: upper},
		func(x float64) float64 { return areaUpTo(x, values, alphas) / area },
		func(x float64) float64 { return countUpTo(x, bars) / samples })
}

// rootMeanSquare is 100·sqrt(Σ (f - g)²) / N over N even points of a range, its ends among them.
func rootMeanSquare(over sdk.Range, f, g func(float64) float64) float64 {
	sum := 0.0
	for k := range armsPoints {
		x := over.Lower + digest.Width(over)*float64(k)/(armsPoints-1)
		difference := f(x) - g(x)
		sum += difference * difference
	}
	return 100 * math.Sqrt(sum) / armsPoints
}

// areaUpTo integrates a function that is straight between its corners.
func areaUpTo(x float64, values, alphas []float64) (area float64) {
	for k := 1; k < len(values) && values[k-1] < x; k++ {
		if width := values[k] - values[k-1]; width > 0 {
			covered := min(x-values[k-1], width)
			area += covered * (alphas[k-1] + (alphas[k]-alphas[k-1])*covered/width/2)
		}
	}
	return area
}

// countUpTo takes samples as spread evenly within their bar.
func countUpTo(x float64, bars []digest.Bar) (count float64) {
	for _, bar := range bars {
		if x >= bar.Upper {
			count += bar.Count
		} else if x > bar.Lower {
			count += bar.Count * (x - bar.Lower) / digest.Width(bar.Range)
		}
	}
	return count
}
