package report

import (
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// How many outputs get figures in a section, and how many steps share a figure.
const (
	mostTelling = 4
	mostSeries  = 8
)

// outputFigure starts a figure about one output. Its file is named by number, as an element's name may not suit.
func (v *view) outputFigure(kind string, number int, o *output) *figure.Figure {
	return &figure.Figure{Name: fmt.Sprintf("%s-%d-%s", kind, number, o.Quantity), Title: capital(v.name(o)), Height: 160, Half: true}
}

func (v *view) varies(o *output, r sdk.Range) bool {
	return digest.Width(r) > verdict.Tolerance(v.problem, o.number)
}

// markValues stands lines at an output's proved bounds, and at limits near them. It then fits the x axis.
func markValues(f *figure.Figure, o *output, bounds bool) {
	low, high := f.Extent()
	upright := func(style figure.Style, keep func(float64) bool, r sdk.Range) {
		layer := figure.Layer{Style: style}
		for _, x := range []float64{r.Lower, r.Upper} {
			if keep(x) {
				layer.Paths = append(layer.Paths, []figure.Point{{X: x}, {X: x, Y: high.Y}})
			}
		}
		f.Add(layer)
	}
	shown := sdk.Range{Lower: low.X, Upper: high.X}
	if bounds && digest.Known(o.proved) && digest.Width(o.proved) < 12*digest.Width(shown) {
		shown = digest.Hull(shown, o.proved)
		upright(figure.Style{Legend: "proved bounds", Colour: navy, Size: 1.3}, nearby(shown), o.proved)
	}
	upright(limitStyle, nearby(shown), o.limit())
	low, high = f.Extent()
	f.X = figure.Scale(describe(o.Quantity).axis(), low.X, high.X)
}

func (v *view) distributions() section {
	s := section{id: "distributions", title: "Distributions"}
	s.say("How often each value came up among the solved samples, for the outputs that matter most. Each sampling step’s histogram CSV file has the others.")
	steps := first(slices.DeleteFunc(slices.Clone(v.steps), func(step *digest.Step) bool { return !step.Sampling }), mostSeries)
	estimates := v.estimates(&s, len(steps))
	tables := make([]digest.Table, len(steps))
	for k, step := range steps {
		tables[k] = step.Table("histogram")
	}
	for _, o := range v.telling {
		number := len(s.figures)/2 + 1
		if number > named {
			break
		}
		histogram, cdf := v.outputFigure("histogram", number, o), v.outputFigure("cdf", number, o)
		for k, step := range steps {
			columns, curve := distribution(tables[k].Histogram(o.number))
			if columns == nil || !v.varies(o, step.Ranges[o.number]) {
				continue
			}
			if histogram.Layers == nil {
				histogram.Add(figure.Layer{Style: figure.Style{Legend: stepName(step.Step), Shape: figure.Area, Colour: midBlue}, Paths: [][]figure.Point{columns}})
			}
			cdf.Add(figure.Layer{Style: seriesStyle(k, stepName(step.Step)), Paths: [][]figure.Point{curve}})
		}
		estimates.draw(histogram, cdf, o)
		if cdf.Layers == nil {
			continue
		}
		cdf.Title += ", cumulative"
		markValues(histogram, o, true)
		markValues(cdf, o, true)
		s.addScaled(histogram, "Samples (%)")
		s.addScaled(cdf, "Samples below (%)")
	}
	return s
}

// distribution returns the outline of a histogram and its distribution function, in percent. A bar
// that is wider than the usual one is lowered to keep its area.
func distribution(bars []digest.Bar) (columns, curve []figure.Point) {
	total, below := 0.0, 0.0
	for _, bar := range bars {
		total += bar.Count
	}
	if total == 0 {
		return nil, nil
	}
	usual := digest.Width(bars[len(bars)/2].Range)
	for _, bar := range bars {
		share := 100 * bar.Count / total
		height := share
		if width := digest.Width(bar.Range); width > usual && usual > 0 {
			height *= usual / width
		}
		columns = append(columns, figure.Point{X: bar.Lower}, figure.Point{X: bar.Lower, Y: height}, figure.Point{X: bar.Upper, Y: height}, figure.Point{X: bar.Upper})
		curve = append(curve, figure.Point{X: bar.Lower, Y: below}, figure.Point{X: bar.Upper, Y: below + share})
		below += share
	}
	return columns, slices.Compact(curve)
}

func (v *view) memberships() section {
	s := section{id: "membership", title: "Membership functions"}
	s.say("How plausible each value is, from 0 (impossible) to 1. Lines are straight between the levels that were computed, and leave out unproved ones. Each fuzzy step’s CSV file has every output.")
	steps := first(slices.DeleteFunc(slices.Clone(v.steps), func(step *digest.Step) bool { return !step.Fuzzy }), mostSeries)
	cuts := make([][][]sdk.Cut, len(steps))
	for k, step := range steps {
		cuts[k] = step.Cuts()
	}
	for _, o := range v.telling {
		f := v.outputFigure("membership", len(s.figures)+1, o)
		for k, step := range steps {
			own := slices.DeleteFunc(cuts[k][o.number], func(cut sdk.Cut) bool { return !digest.Known(sdk.Range{Lower: cut.Lower, Upper: cut.Upper}) })
			if len(own) == 0 || !v.varies(o, sdk.Range{Lower: own[0].Lower, Upper: own[0].Upper}) {
				continue
			}
			values, alphas := digest.Outline(thinned(own, 101))
			outline := make([]figure.Point, len(values))
			for j := range outline {
				outline[j] = figure.Point{X: values[j], Y: alphas[j]}
			}
			f.Add(figure.Layer{Style: seriesStyle(k, stepName(step.Step)), Paths: [][]figure.Point{outline}})
		}
		if f.Layers != nil && len(s.figures) < mostTelling {
			markValues(f, o, false)
			f.Y = figure.Scale("Membership", 0, 1)
			s.figures = append(s.figures, f)
		}
	}
	return s
}

func (v *view) drivers() section {
	const mostInputs = 8
	s := section{id: "drivers", title: "Inputs that matter most"}
	for _, source := range []struct{ table, column, axis, meaning string }{
		{"sensitivity", "total", "Total Sobol index (%)", "The total Sobol index is the share of an output’s variance in which an input takes part."},
		{"drivers", "share", "Share of the range (%)", "An input’s share is its slope times its range, over the sum for all inputs."},
	} {
		step, table := v.stepWith(source.table)
		shown := 0
		for _, o := range v.telling {
			bars := figure.Layer{Style: figure.Style{Shape: figure.Area, Colour: midBlue}}
			var names []string
			for _, row := range first(table.Rows(o.number), mostInputs) {
				if x, y := 100*table.Number(source.column, row), float64(len(names)); x > 0 {
					bars.Paths = append(bars.Paths, []figure.Point{{Y: y - halfSlot}, {X: x, Y: y - halfSlot}, {X: x, Y: y + halfSlot}, {Y: y + halfSlot}})
					names = append(names, v.inputName(table.Text("input", row)))
				}
			}
			if names == nil || shown == mostTelling {
				continue
			}
			shown++
			f := v.outputFigure(source.table, shown, o)
			f.Add(bars)
			_, high := f.Extent()
			f.X, f.Y, f.Height = figure.Scale(source.axis, 0, high.X), rowAxis(names), 21*float64(len(names))
			s.figures = append(s.figures, f)
			s.say("%s %s.%s.csv has the other outputs.", source.meaning, step.Name, source.table)
		}
	}
	return s
}
