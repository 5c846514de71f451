// Package number is fuzzy numbers as nested alpha-cuts, with their arithmetic. Equation numbers are
// those of Cortés-Carmona et al., Fuzzy Arithmetic for the DC Load Flow. It imports only the SDK.
package number

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Number is a fuzzy number: Cuts[k] holds the values whose membership is at least Alphas[k], and the
// ends are linear in between. Alphas rises from 0 to 1. Operands must have the same Alphas.
type Number struct {
	Alphas []float64
	Cuts   []interval.Interval
}

// Levels returns count even levels from 0 to 1.
func Levels(count int) []float64 {
	alphas := make([]float64, count)
	for k := range alphas {
		alphas[k] = float64(k) / float64(count-1)
	}
	return alphas
}

// Of returns an input's membership function. Its cut at 0 is the input's range, whatever Cuts says: a
// caller may have given the problem another box, and rows at alpha 0 speak for the whole of that.
func Of(input sdk.Input) (Number, error) {
	inRange := func(value float64) float64 { return min(max(value, input.Lower), input.Upper) }
	cuts := input.Cuts
	if len(cuts) == 0 {
		peak := inRange(input.Nominal)
		cuts = []sdk.Cut{{Alpha: 0, Lower: input.Lower, Upper: input.Upper}, {Alpha: 1, Lower: peak, Upper: peak}}
	}
	if cuts[0].Alpha != 0 || cuts[len(cuts)-1].Alpha != 1 {
		return Number{}, errors.New("its cuts must start at alpha 0 and end at alpha 1")
	}
	var x Number
	for k, cut := range cuts {
		switch {
		case math.IsInf(cut.Lower, 0) || math.IsInf(cut.Upper, 0) || math.IsInf(input.Upper-input.Lower, 0):
			return Number{}, errors.New("a fuzzy number needs a finite range; give it one")
		case k > 0 && !(cut.Alpha > cuts[k-1].Alpha):
			return Number{}, errors.New("its cuts are out of order; list them by rising alpha")
		case !(cut.Lower <= cut.Upper) || k > 0 && (cut.Lower < cuts[k-1].Lower || cut.Upper > cuts[k-1].Upper):
			return Number{}, fmt.Errorf("its points are out of order at alpha %g; each cut must lie within the one before", cut.Alpha)
		}
		x.Alphas = append(x.Alphas, cut.Alpha)
		x.Cuts = append(x.Cuts, interval.New(inRange(cut.Lower), inRange(cut.Upper)))
	}
	x.Cuts[0] = interval.New(input.Lower, input.Upper)
	return x, nil
}

// Zero returns the crisp number 0.
func Zero(alphas []float64) Number {
	return Number{Alphas: alphas, Cuts: make([]interval.Interval, len(alphas))}
}

// At returns x on other levels, each cut rounded outward (eqs. 5 and 6).
func (x Number) At(alphas []float64) Number {
	result := Zero(alphas)
	for k, alpha := range slices.Backward(alphas) {
		result.Cuts[k] = x.cut(alpha)
		if k+1 < len(alphas) {
			result.Cuts[k] = result.Cuts[k].Hull(result.Cuts[k+1])
		}
	}
	return result
}

func (x Number) cut(alpha float64) interval.Interval {
	above, found := slices.BinarySearch(x.Alphas, alpha)
	if found {
		return x.Cuts[above]
	}
	wide, narrow := x.Cuts[above-1], x.Cuts[above]
	from := interval.Point(x.Alphas[above-1])
	share := interval.Point(alpha).Sub(from).Div(interval.Point(x.Alphas[above]).Sub(from))
	between := func(a, b float64) interval.Interval {
		return interval.Point(b).Sub(interval.Point(a)).Mul(share).Add(interval.Point(a))
	}
	return between(wide.Lo, narrow.Lo).Hull(between(wide.Hi, narrow.Hi)).Intersect(wide)
}

// Map applies an operation to every cut.
func (x Number) Map(f func(interval.Interval) interval.Interval) Number {
	result := Zero(x.Alphas)
	for k, cut := range x.Cuts {
		result.Cuts[k] = f(cut)
	}
	return result
}

// Scale returns factor·x.
func (x Number) Scale(factor interval.Interval) Number { return x.Map(factor.Mul) }

// Shift returns x + offset.
func (x Number) Shift(offset interval.Interval) Number { return x.Map(offset.Add) }

// Add returns x + y (eq. 7).
func (x Number) Add(y Number) Number {
	result := Zero(x.Alphas)
	for k, cut := range x.Cuts {
		result.Cuts[k] = cut.Add(y.Cuts[k])
	}
	return result
}

// Sub returns x - y for independent numbers, whose widths add (eq. 12).
func (x Number) Sub(y Number) Number { return x.Add(y.Map(interval.Interval.Neg)) }

// SubDependent returns x - y for numbers that rise and fall together, whose widths subtract (eq. 11).
// A cut that would stick out of a wider one is clamped into it.
func (x Number) SubDependent(y Number) Number {
	result := Zero(x.Alphas)
	wider := interval.Entire()
	for k, cut := range x.Cuts {
		lows := min(max(cut.Lo-y.Cuts[k].Lo, wider.Lo), wider.Hi)
		highs := min(max(cut.Hi-y.Cuts[k].Hi, wider.Lo), wider.Hi)
		wider = interval.New(min(lows, highs), max(lows, highs))
		result.Cuts[k] = wider
	}
	return result
}

// Centroid returns the centre of the area under the membership function: ∫ mid·width dα / ∫ width dα.
func (x Number) Centroid() float64 {
	core := x.Cuts[len(x.Cuts)-1].Mid()
	var moment, area float64
	for k := 1; k < len(x.Cuts); k++ {
		step := x.Alphas[k] - x.Alphas[k-1]
		m0, m1 := x.Cuts[k-1].Mid()-core, x.Cuts[k].Mid()-core
		w0, w1 := x.Cuts[k-1].Width(), x.Cuts[k].Width()
		moment += step * (m0*(2*w0+w1) + m1*(w0+2*w1)) / 6
		area += step * (w0 + w1) / 2
	}
	if area == 0 {
		return core
	}
	return core + moment/area
}

// Above returns the possibility that x is above a value: the level at which its upper end falls to it.
func (x Number) Above(value float64) float64 {
	for k, cut := range x.Cuts {
		switch {
		case cut.Hi > value:
		case k == 0:
			return 0
		default:
			before := x.Cuts[k-1].Hi
			return x.Alphas[k-1] + (x.Alphas[k]-x.Alphas[k-1])*(before-value)/(before-cut.Hi)
		}
	}
	return 1
}

// Below returns the possibility that x is below a value.
func (x Number) Below(value float64) float64 { return x.Map(interval.Interval.Neg).Above(-value) }
