package margin

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Growth is a problem's box at every scale. A growing input's distance from its nominal value is
// multiplied by the scale, at both ends of its range. Network values are linear in the inputs, so the
// same holds for each of them: in a group, in a lopsided range, and in one that leaves out the nominal value.
type Growth struct {
	Problem *sdk.Problem
	Grows   []bool // by input; nil for all
}

func (g Growth) grows(input int) bool { return g.Grows == nil || g.Grows[input] }

// Between returns the problem on the least box that holds those of all scales from low to high, rounded outward.
func (g Growth) Between(low, high float64) *sdk.Problem {
	p := g.Problem.WithBox(g.Problem.Box())
	p.Correlations = nil
	for k := range p.Inputs {
		input := &p.Inputs[k]
		input.Cuts, input.Distribution = nil, sdk.Distribution{} // they describe the study's own ranges
		if !g.grows(k) {
			continue
		}
		span := scaled(input, low).Hull(scaled(input, high))
		input.Lower, input.Upper = span.Lo, span.Hi
	}
	return p
}

// At returns the problem at one scale.
func (g Growth) At(scale float64) *sdk.Problem { return g.Between(scale, scale) }

func scaled(input *sdk.Input, scale float64) interval.Interval {
	end := func(x float64) interval.Interval {
		switch nominal := interval.Point(input.Nominal); {
		case scale == 1:
			return interval.Point(x)
		case scale == 0 || x == input.Nominal:
			return nominal
		default:
			return nominal.Add(interval.Point(x).Sub(nominal).Mul(interval.Point(scale)))
		}
	}
	return end(input.Lower).Hull(end(input.Upper))
}

// isNested reports whether each box holds all smaller ones, as it does if every growing range holds its nominal value.
func (g Growth) isNested() bool {
	for k, input := range g.Problem.Inputs {
		if g.grows(k) && (input.Nominal < input.Lower || input.Nominal > input.Upper) {
			return false
		}
	}
	return true
}

// IsPartial reports whether some inputs keep their ranges at every scale.
func (g Growth) IsPartial() bool { return slices.Contains(g.Grows, false) }
