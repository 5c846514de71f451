package bench

import (
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"github.com/gridhull/gridhull/core/internal/output/compare"
	"github.com/gridhull/gridhull/sdk"
)

// panel is all methods' scores for one case, quantity and kind of reference: a figure, and a block of
// the paper's table.
type panel struct {
	caseName string
	quantity sdk.Quantity
	basis    Basis
	lines    []*line
}

// line is one method, along its numeric option if one is varied.
type line struct {
	method string
	points []*point
}

// point is a method's runs at one setting, which differ in their seeds.
type point struct {
	tried int // runs, with those that failed
	first *Trial
	runs  []Numbers
}

// find returns the item of a list that matches, after adding a new one if none does.
func find[T any](list *[]*T, matches func(*T) bool, fresh T) *T {
	if k := slices.IndexFunc(*list, matches); k >= 0 {
		return (*list)[k]
	}
	*list = append(*list, &fresh)
	return &fresh
}

// numbers returns a score with its trial's cost.
func (t *Trial) numbers(score Score) Numbers {
	all := Numbers{}
	maps.Copy(all, score.Numbers)
	maps.Copy(all, t.Cost)
	return all
}

func (f *Findings) panels() []*panel {
	var panels []*panel
	tried := map[[3]string]int{}
	for _, t := range f.Trials {
		tried[[3]string{t.Case, t.Method, t.label()}]++
	}
	for _, t := range f.Trials {
		for _, score := range t.Scores {
			p := find(&panels, func(p *panel) bool {
				return p.caseName == t.Case && p.quantity == score.Quantity && p.basis == score.Basis
			},
				panel{caseName: t.Case, quantity: score.Quantity, basis: score.Basis})
			l := find(&p.lines, func(l *line) bool { return l.method == t.Method }, line{method: t.Method})
			at := find(&l.points, func(at *point) bool { return at.first.label() == t.label() }, point{first: t})
			at.runs = append(at.runs, t.numbers(score))
			at.tried = tried[[3]string{t.Case, t.Method, t.label()}]
		}
	}
	return panels
}

// get sums a column up over the seeds: an error by its root mean square, what was missed by the worst
// run, and the rest by the mean. It is NaN if any run lacks it.
func (p *point) get(column string) float64 {
	values := make([]float64, len(p.runs))
	for k, run := range p.runs {
		values[k] = run.get(column)
	}
	switch {
	case floats.HasNaN(values):
		return math.NaN()
	case floats.Min(values) == floats.Max(values):
		return values[0]
	case slices.Contains(compare.ErrorColumns, column):
		return floats.Norm(values, 2) / math.Sqrt(float64(len(values)))
	case column == missesColumn || column == missColumn || column == missingColumn:
		return floats.Max(values)
	}
	return stat.Mean(values, nil)
}

// cost is the processor time, or the elapsed time where that cannot be read.
func (p *point) cost() float64 {
	if cpu := p.get(cpuColumn); !math.IsNaN(cpu) {
		return cpu
	}
	return p.get(secondsColumn)
}

// order returns the power of the line's option that its error follows, by least squares on their
// logarithms: -0.5 for random samples. It is NaN with fewer than two points.
func (l *line) order() float64 {
	var xs, ys []float64
	for _, at := range l.points {
		x, _ := number(at.first.setting(at.first.Along))
		if y := at.get(errorColumn); x > 0 && y > 0 {
			xs, ys = append(xs, math.Log(x)), append(ys, math.Log(y))
		}
	}
	if len(xs) < 2 {
		return math.NaN()
	}
	_, slope := stat.LinearRegression(xs, ys, nil, false)
	return slope
}

// floor returns the reference's own error, below which a method's means little.
func (p *panel) floor() float64 { return p.lines[0].points[0].get(referenceColumn) }
