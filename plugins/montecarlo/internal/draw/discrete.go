package draw

import (
	"cmp"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk"
)

// discrete picks among values. They are put in rising order, as a copula needs, unless they are a
// column of a table whose rows must stay together.
func discrete(d sdk.Distribution) (marginal, error) {
	weighted := len(d.Weights) > 0
	switch {
	case len(d.Values) == 0:
		return nil, errors.New("its distribution has no values")
	case weighted && len(d.Weights) != len(d.Values):
		return nil, errors.New("its distribution needs as many weights as values")
	case weighted && (slices.Min(d.Weights) < 0 || slices.Max(d.Weights) == 0):
		return nil, errors.New("its weights must be 0 or more, and not all 0")
	}
	order := make([]int, len(d.Values))
	for k := range order {
		order[k] = k
	}
	if d.Rows == "" {
		slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(d.Values[a], d.Values[b]) })
	}
	values := pick(d.Values, order)
	if !weighted {
		return func(row *kernel.Row) {
			for lane, u := range row {
				row[lane] = values[min(int(u*float64(len(values))), len(values)-1)]
			}
		}, nil
	}
	cumulative := floats.CumSum(make([]float64, len(order)), pick(d.Weights, order))
	total := cumulative[len(order)-1]
	return func(row *kernel.Row) {
		for lane, u := range row {
			row[lane] = values[min(below(cumulative, u*total), len(values)-1)]
		}
	}, nil
}

func pick[T any](values []T, order []int) []T {
	picked := make([]T, len(order))
	for k, index := range order {
		picked[k] = values[index]
	}
	return picked
}
