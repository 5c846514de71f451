package draw

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/plugins/montecarlo/internal/stats"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/portable"
)

// marginal is a quantile function: it turns a row of probabilities, each within (0, 1), into values.
type marginal func(row *kernel.Row)

// shapes holds the tables of quantile functions, which inputs of one shape share.
type shapes map[string]*table

func (s shapes) marginal(input *sdk.Input) (marginal, error) {
	d := input.Distribution
	if err := checkParameters(input); err != nil {
		return nil, err
	}
	switch d.Kind {
	case sdk.Uniform:
		width := input.Upper - input.Lower
		return func(row *kernel.Row) {
			for lane, u := range row {
				row[lane] = min(input.Lower+float64(u*width), input.Upper)
			}
		}, nil
	case sdk.Normal:
		return normal(d.Parameters[0], d.Parameters[1], input.Lower, input.Upper)
	case sdk.LogNormal:
		return logNormal(d.Parameters[0], d.Parameters[1], input.Lower, input.Upper)
	case sdk.Beta:
		return s.beta(d.Parameters[0], d.Parameters[1], input)
	case sdk.Wind:
		return s.wind(d)
	case sdk.Discrete:
		return discrete(d)
	case sdk.Triangular, sdk.Trapezoidal, sdk.Membership:
		return s.polygon(input)
	}
	return nil, fmt.Errorf("there is no distribution %q", d.Kind)
}

var parameterCounts = map[sdk.DistributionKind]int{
	sdk.Uniform: 0, sdk.Normal: 2, sdk.LogNormal: 2, sdk.Triangular: 1, sdk.Trapezoidal: 2,
	sdk.Beta: 2, sdk.Wind: 2, sdk.Discrete: 0, sdk.Membership: 0,
}

func checkParameters(input *sdk.Input) error {
	d := input.Distribution
	count, known := parameterCounts[d.Kind]
	unbounded := d.Kind == sdk.Normal || d.Kind == sdk.LogNormal || d.Kind == sdk.Wind || d.Kind == sdk.Discrete
	switch {
	case !known:
		return nil // marginal refuses it
	case len(d.Parameters) != count:
		return fmt.Errorf("its distribution takes %d parameters, not %d", count, len(d.Parameters))
	case slices.ContainsFunc(slices.Concat(d.Parameters, d.Values, d.Weights), notFinite):
		return errors.New("its distribution has a value that is not a finite number")
	case !(input.Lower <= input.Upper):
		return fmt.Errorf("its range from %g to %g is empty", input.Lower, input.Upper)
	case !unbounded && notFinite(input.Upper-input.Lower):
		return errors.New("its distribution needs a finite range")
	case d.Rows != "" && d.Kind != sdk.Discrete:
		return errors.New("only measured values can be drawn by rows")
	}
	return nil
}

func notFinite(x float64) bool { return math.IsNaN(x) || math.IsInf(x, 0) }

func constant(value float64) marginal {
	return func(row *kernel.Row) {
		for lane := range row {
			row[lane] = value
		}
	}
}

func mapped(t *table, mapping kernel.Mapping) marginal {
	return func(row *kernel.Row) { t.apply(row, &mapping) }
}

// overRange stretches a distribution on [0, 1] over an input's range.
func overRange(t *table, input *sdk.Input) marginal {
	mapping := unscaled(input.Lower, input.Upper)
	mapping.OutScale, mapping.OutOffset = input.Upper-input.Lower, input.Lower
	return mapped(t, mapping)
}

// normal is mean + deviation·Φ⁻¹(Φ(a) + u·(Φ(b) - Φ(a))), for a range from a to b deviations.
func normal(mean, deviation, lower, upper float64) (marginal, error) {
	switch {
	case deviation < 0:
		return nil, fmt.Errorf("its deviation %g is negative; give 0 or more", deviation)
	case deviation == 0 || lower == upper:
		return constant(min(max(mean, lower), upper)), nil
	}
	a, b := (lower-mean)/deviation, (upper-mean)/deviation
	if a > 0 { // Φ keeps its digits only in the lower tail
		a, b, deviation = -a, -b, -deviation
	}
	if phi(a) == phi(b) && math.Abs(a) > 1 {
		return nil, errors.New("its range lies too far from its mean to be sampled; move one of them")
	}
	return mapped(normalQuantile, kernel.Mapping{
		InScale: phi(b) - phi(a), InOffset: phi(a), OutScale: deviation, OutOffset: mean, Lower: lower, Upper: upper,
	}), nil
}

func logNormal(mean, deviation, lower, upper float64) (marginal, error) {
	if upper <= 0 {
		return nil, errors.New("a lognormal value is positive, but its range is not")
	}
	logarithm, err := normal(0, deviation, math.Log(max(lower, 0))-mean, math.Log(upper)-mean)
	mapping := unscaled(lower, upper)
	mapping.OutScale = portable.Exp(mean)
	return func(row *kernel.Row) {
		logarithm(row)
		exponential.apply(row, &mapping)
	}, err
}

func (s shapes) table(key string, exact func(float64) float64) *table {
	if s[key] == nil {
		s[key] = quantileTable(exact)
	}
	return s[key]
}

func (s shapes) beta(a, b float64, input *sdk.Input) (marginal, error) {
	if a <= 0 || b <= 0 {
		return nil, fmt.Errorf("its beta parameters %g and %g must both be above 0", a, b)
	}
	return overRange(s.table(fmt.Sprint("beta", a, b), stats.Beta{A: a, B: b}.Quantile), input), nil
}

// wind draws a speed scale·(-ln(1 - u))^(1/shape) and reads the power off the curve.
func (s shapes) wind(d sdk.Distribution) (marginal, error) {
	shape, scale, speeds, powers := d.Parameters[0], d.Parameters[1], d.Values, d.Weights
	switch {
	case shape <= 0 || scale <= 0:
		return nil, fmt.Errorf("its Weibull shape %g and scale %g must both be above 0", shape, scale)
	case len(speeds) < 2 || len(speeds) != len(powers) || !slices.IsSorted(speeds):
		return nil, errors.New("its power curve needs two or more rising speeds, each with a power")
	}
	weibull := s.table(fmt.Sprint("weibull", shape), func(u float64) float64 { return portable.Pow(-math.Log1p(-u), 1/shape) })
	mapping := unscaled(0, math.Inf(1))
	mapping.OutScale = scale
	return func(row *kernel.Row) {
		weibull.apply(row, &mapping)
		for lane, speed := range row {
			row[lane] = 0
			if k := below(speeds, speed); k > 0 && k < len(speeds) {
				row[lane] = powers[k-1] + (powers[k]-powers[k-1])*((speed-speeds[k-1])/(speeds[k]-speeds[k-1]))
			}
		}
	}, nil
}

// below returns how many of some rising values, at least one, are below x. It does not branch on them.
func below(values []float64, x float64) int {
	first := 0
	for n := len(values); n > 1; n -= n / 2 {
		first += n / 2 * int(math.Float64bits(values[first+n/2-1]-x)>>63)
	}
	return first + int(math.Float64bits(values[first]-x)>>63)
}
