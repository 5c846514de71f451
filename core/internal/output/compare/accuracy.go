package compare

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Errors says how far a step's distribution of an output is from a reference's, whose mean is μ and
// whose deviation is σ. An error that the step's figures do not allow is NaN.
type Errors struct {
	// Moments is 100·sqrt(Δμ² + Δσ²)/σ: the Wasserstein distance between normals of these moments.
	Moments      float64
	Mean         float64 // 100·|Δμ|/σ
	MeanRelative float64 // 100·|Δμ/μ|
	Std          float64 // 100·|Δσ|/σ
	Quantile     float64 // the greatest 100·|Δq|/σ over the reference's quantiles
	Probability  float64 // |Δp| of breaking the output's limit
	KS           float64 // the greatest difference of the distribution functions
	ARMS         float64 // in percent
}

// ErrorColumns names the fields of Errors in tables.
var ErrorColumns = []string{"error", "mean_error", "mean_relative_error", "std_error", "quantile_error", "probability_error", "ks", "arms"}

func (e *Errors) fields() []*float64 {
	return []*float64{&e.Moments, &e.Mean, &e.MeanRelative, &e.Std, &e.Quantile, &e.Probability, &e.KS, &e.ARMS}
}

// Values returns the errors in the order of ErrorColumns.
func (e Errors) Values() []float64 {
	var values []float64
	for _, field := range e.fields() {
		values = append(values, *field)
	}
	return values
}

// OutputErrors is the errors of one output.
type OutputErrors struct {
	Output sdk.Output
	Errors
}

// Accuracy sums up the errors of one quantity, over the outputs that vary in the reference.
type Accuracy struct {
	Quantity sdk.Quantity
	Shape    digest.Shape // of the step's distribution functions
	Outputs  []OutputErrors
	Missing  int // outputs that the step says nothing of

	Mean, Greatest Errors
	// Stated is the mean of the Moments error that the reference states of itself.
	Stated float64
}

// Accuracies measures a step's distributions against a reference's, by quantity.
func Accuracies(p *sdk.Problem, step, reference *digest.Step) []Accuracy {
	own, other := step.Distributions(), reference.Distributions()
	ownChances, otherChances := step.Table(sdk.ViolationsTable), reference.Table(sdk.ViolationsTable)
	bars, limits := reference.Table(sdk.HistogramTable), map[int]sdk.Limit{}
	for _, limit := range p.Limits {
		limits[limit.Output] = limit
	}
	var all []Accuracy
	stated := map[sdk.Quantity][]float64{}
	for k, output := range p.Outputs {
		d, r := own(k), other(k)
		// A held voltage or an idle branch would give a ratio of rounding errors.
		if !(r.Std > verdict.Tolerance(p, k)) {
			continue
		}
		place := slices.IndexFunc(all, func(a Accuracy) bool { return a.Quantity == output.Quantity })
		if place < 0 {
			place, all = len(all), append(all, Accuracy{Quantity: output.Quantity})
		}
		a := &all[place]
		stated[a.Quantity] = append(stated[a.Quantity], 100*math.Hypot(r.MeanError, r.StdError)/r.Std)
		if math.IsNaN(d.Mean) && math.IsNaN(d.Std) && d.Quantiles == nil {
			a.Missing++
			continue
		}
		e := distance(d, r, bars.Histogram(k))
		if limit, limited := limits[k]; limited {
			e.Probability = math.Abs(chance(ownChances, d, limit) - chance(otherChances, r, limit))
		}
		if a.Outputs = append(a.Outputs, OutputErrors{output, e}); a.Shape == "" {
			a.Shape = d.Shape
		}
	}
	for k := range all {
		all[k].sumUp()
		all[k].Stated, _ = meanAndMax(stated[all[k].Quantity])
	}
	return all
}

func distance(d, r digest.Distribution, bars []digest.Bar) Errors {
	none := math.NaN()
	e := Errors{Mean: 100 * math.Abs(d.Mean-r.Mean) / r.Std, Std: 100 * math.Abs(d.Std-r.Std) / r.Std, MeanRelative: none, Probability: none, KS: none}
	e.Moments = math.Hypot(e.Mean, e.Std)
	if r.Mean != 0 {
		e.MeanRelative = 100 * math.Abs((d.Mean-r.Mean)/r.Mean)
	}
	var quantiles []float64
	for _, q := range r.Quantiles {
		quantiles = append(quantiles, 100*math.Abs(d.Quantile(q.Level)-q.Value)/r.Std)
	}
	_, e.Quantile = meanAndMax(quantiles)
	if e.ARMS = none; len(bars) > 0 {
		e.ARMS = rootMeanSquare(r.Support, d.CDF, r.CDF)
		// The reference's function is known exactly at the ends of its bars.
		e.KS = d.CDF(math.Nextafter(r.Support.Lower, math.Inf(-1)))
		for _, bar := range bars {
			e.KS = max(e.KS, math.Abs(d.CDF(bar.Upper)-r.CDF(bar.Upper)))
		}
	}
	return e
}

// chance returns the probability of breaking a limit, as a step gives it or as its distribution implies.
func chance(violations digest.Table, d digest.Distribution, limit sdk.Limit) float64 {
	if rows := violations.Rows(limit.Output); rows != nil {
		return violations.Number("probability", rows[0])
	}
	return d.Outside(limit)
}

func (a *Accuracy) sumUp() {
	means, greatest := a.Mean.fields(), a.Greatest.fields()
	for k := range means {
		values := make([]float64, len(a.Outputs))
		for j := range a.Outputs {
			values[j] = *a.Outputs[j].fields()[k]
		}
		*means[k], *greatest[k] = meanAndMax(values)
	}
}
