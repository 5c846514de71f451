package compare

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Indexes compares ranges X with reference ranges R over the outputs of one quantity and phase. A, S_V
// and r are equations 26 to 31 of Rodrigues Junior, Melo and Nepomuceno. What is undefined is NaN.
type Indexes struct {
	Quantity sdk.Quantity
	Phase    string // empty for all phases together

	Outputs   int     // that have both ranges
	Contained int     // whose X holds R, up to the solver's error
	Miss      float64 // the furthest that an R passes its X, where one is not contained
	Gap       float64 // the furthest that an X passes its R

	A          float64 // 100·Σ width(R) / Σ width(X)
	AMin, AMax float64 // of 100·width(R) / width(X), over the outputs whose R varies
	SV, SVMax  float64 // the mean and greatest 100·width(X) / nominal, for voltages
	RL, RU     float64 // Pearson's correlation of the lower ends, and of the upper

	ARMS, ARMSMax float64 // the mean and greatest
}

// WidthRatio is Σ width(X) / Σ width(R).
func (x Indexes) WidthRatio() float64 { return 100 / x.A }

type group struct {
	quantity sdk.Quantity
	phase    string
}

// Ranges measures a step's ranges against reference ranges, by quantity and phase.
func Ranges(p *sdk.Problem, step *digest.Step, reference []sdk.Range) []Indexes {
	return measure(p, step, reference, nil)
}

func measure(p *sdk.Problem, step *digest.Step, reference []sdk.Range, arms []float64) []Indexes {
	members := map[group][]int{}
	for k, output := range p.Outputs {
		if !digest.Known(step.Ranges[k]) || !digest.Known(reference[k]) {
			continue
		}
		all, own := group{output.Quantity, ""}, group{output.Quantity, output.Phase}
		if members[all] = append(members[all], k); own != all {
			members[own] = append(members[own], k)
		}
	}
	var groups []Indexes
	isNeutral := problem.Neutrals(p)
	for g, outputs := range members {
		x := Indexes{Quantity: g.quantity, Phase: g.phase, Outputs: len(outputs)}
		x.measureWidths(p, step.Ranges, reference, outputs)
		x.correlate(step.Ranges, reference, outputs)
		var sensitivities, errors []float64
		for _, k := range outputs {
			if g.quantity == sdk.VM && !isNeutral(p.Outputs[k]) {
				sensitivities = append(sensitivities, 100*digest.Width(step.Ranges[k])/results.Nominal(p, step.Result, k))
			}
			if arms != nil {
				errors = append(errors, arms[k])
			}
		}
		x.SV, x.SVMax = meanAndMax(sensitivities)
		x.ARMS, x.ARMSMax = meanAndMax(errors)
		groups = append(groups, x)
	}
	place := func(x Indexes) int { return slices.Index(study.Quantities, string(x.Quantity)) }
	slices.SortFunc(groups, func(a, b Indexes) int { return cmp.Or(place(a)-place(b), cmp.Compare(a.Phase, b.Phase)) })
	return groups
}

func (x *Indexes) measureWidths(p *sdk.Problem, ranges, reference []sdk.Range, outputs []int) {
	var width, referenceWidth float64
	var shares []float64
	for _, k := range outputs {
		own, other, tolerance := ranges[k], reference[k], verdict.Tolerance(p, k)
		if miss := max(own.Lower-other.Lower, other.Upper-own.Upper); miss > tolerance {
			x.Miss = max(x.Miss, miss)
		} else {
			x.Contained++
		}
		x.Gap = max(x.Gap, other.Lower-own.Lower, own.Upper-other.Upper)
		width, referenceWidth = width+digest.Width(own), referenceWidth+digest.Width(other)
		// A held voltage or an idle branch would give a ratio of rounding errors.
		if digest.Width(other) > tolerance {
			shares = append(shares, 100*digest.Width(other)/digest.Width(own))
		}
	}
	x.A, x.AMin, x.AMax = math.NaN(), math.NaN(), math.NaN()
	if shares != nil {
		x.A, x.AMin, x.AMax = 100*referenceWidth/width, slices.Min(shares), slices.Max(shares)
	}
}

func (x *Indexes) correlate(ranges, reference []sdk.Range, outputs []int) {
	correlation := func(end func(sdk.Range) float64) float64 {
		own, other := make([]float64, len(outputs)), make([]float64, len(outputs))
		for j, k := range outputs {
			own[j], other[j] = end(ranges[k]), end(reference[k])
		}
		return max(-1, min(1, stat.Correlation(own, other, nil)))
	}
	x.RL = correlation(func(r sdk.Range) float64 { return r.Lower })
	x.RU = correlation(func(r sdk.Range) float64 { return r.Upper })
}

// meanAndMax leaves out NaN, and overwrites the values.
func meanAndMax(values []float64) (mean, greatest float64) {
	if values = slices.DeleteFunc(values, math.IsNaN); len(values) == 0 {
		return math.NaN(), math.NaN()
	}
	return stat.Mean(values, nil), slices.Max(values)
}
