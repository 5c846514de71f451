package matpower

import (
	"math"
	"slices"
)

// reduce sums up each column, or each row of a row vector, or along the dimension that is given.
func (m *machine) reduce(v *value, along []*value, kind class, f func([]float64) float64) *value {
	m.spend(m.numbers(v).count())
	byRows := v.rows == 1
	if len(along) > 0 {
		byRows = m.dimension(along[0]) == 2
	} else if v.rows == 0 && v.columns == 0 {
		v = m.matrix(numeric, 0, 1)
	}
	if byRows {
		v = m.transpose(v)
	}
	result := m.matrix(kind, 1, v.columns)
	for column := range v.columns {
		result.data[column] = f(v.data[column*v.rows:][:v.rows])
	}
	if byRows {
		result.rows, result.columns = result.columns, 1
	}
	return result
}

func sum(list []float64) (total float64) {
	for _, x := range list {
		total += x
	}
	return total
}

func defineReductions() {
	reduction := func(name string, kind class, f func([]float64) float64) {
		define(name, 1, 2, func(m *machine, a []*value) *value { return m.reduce(a[0], a[1:], kind, f) })
	}
	reduction("sum", numeric, sum)
	reduction("mean", numeric, func(list []float64) float64 { return sum(list) / float64(len(list)) })
	reduction("all", logical, func(list []float64) float64 { return bit(!slices.Contains(list, 0)) })
	reduction("any", logical, func(list []float64) float64 {
		return bit(slices.ContainsFunc(list, func(x float64) bool { return x < 0 || x > 0 }))
	})
	define("nnz", 1, 1, func(m *machine, a []*value) *value { return m.scalar(float64(find(m, a, 1)[0].count())) })
	library["max"] = extreme(func(x, y float64) bool { return x > y })
	library["min"] = extreme(func(x, y float64) bool { return x < y })
}

// extreme is max or min: f(a), f(a, b) or f(a, [], dimension). Both pass over NaN.
func extreme(beats func(x, y float64) bool) builtin {
	best := func(list []float64) (place int) {
		for k, x := range list {
			if beats(x, list[place]) || math.IsNaN(list[place]) && !math.IsNaN(x) {
				place = k
			}
		}
		return place
	}
	return builtin{1, 3, func(m *machine, a []*value, _ int) []*value {
		if len(a) == 2 {
			return []*value{m.combine(a[0], a[1], func(x, y float64) float64 {
				if beats(y, x) || math.IsNaN(x) {
					return y
				}
				return x
			})}
		}
		if a[0].count() == 0 {
			return []*value{m.matrix(numeric, 0, 0), m.matrix(numeric, 0, 0)}
		}
		along := a[min(len(a), 2):]
		return []*value{
			m.reduce(a[0], along, numeric, func(list []float64) float64 { return list[best(list)] }),
			m.reduce(a[0], along, numeric, func(list []float64) float64 { return float64(best(list) + 1) }),
		}
	}}
}
