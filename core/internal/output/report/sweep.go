package report

import (
	"cmp"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

func (v *view) sweep() section {
	s := section{id: "sweep", title: "Sweep"}
	// With outages or times, it follows the one that the page shows.
	_, shown := results.SplitSettings(v.run.Points[v.point].Settings)
	var points []results.Point
	var numbers []int
	for k, point := range v.run.Points {
		if _, situation := results.SplitSettings(point.Settings); slices.Equal(situation, shown) {
			points, numbers = append(points, point), append(numbers, k)
		}
	}
	if len(points) < 2 {
		return s
	}
	// An option's axis has a dot in its name. A spread's is the better one to plot against.
	over := max(0, slices.IndexFunc(points[0].Settings, func(s study.Setting) bool { return !strings.Contains(s.Name, ".") }))
	axis, places := sweepAxis(points, over)
	var plots []*widthPlot
	for _, o := range v.telling {
		if q := o.Quantity; len(plots) < 2 && (plots == nil || plots[0].quantity != q) {
			plots = append(plots, &widthPlot{quantity: q, outputs: v.of(q), points: map[string][]figure.Point{}})
		}
	}
	t := table{id: "points", caption: "Verdicts at each point", columns: []string{"#Point", "Settings", "#Safe", "#Violated", "#Undecided"}, total: len(points), rest: "sweep.csv"}
	for k, number := range numbers {
		point, err := v.run.Load(number)
		if err != nil {
			break
		}
		if tally := v.tallies[number]; k < mostRows {
			t.rows = append(t.rows, []string{strconv.Itoa(number + 1), phrase.Settings(point.Settings), strconv.Itoa(tally.safe), strconv.Itoa(tally.violated), strconv.Itoa(tally.undecided)})
		}
		others := phrase.Settings(slices.Delete(slices.Clone(point.Settings), over, over+1))
		steps := digest.Steps(point)
		if !slices.EqualFunc(point.Problem.Outputs, v.problem.Outputs, func(a, b sdk.Output) bool { return results.KeyOf(a) == results.KeyOf(b) }) {
			continue
		}
		for _, plot := range plots {
			plot.measure(steps, places[k], others)
		}
	}
	s.say("How the ranges’ width changes along the sweep. A line has no point where its step left an output without a range.")
	for _, plot := range plots {
		if len(plot.names) > mostSeries {
			s.say("Only the first %d lines are drawn. sweep.csv has them all.", mostSeries)
		}
		plot.draw(&s, axis)
	}
	if len(v.limited) > 0 {
		s.tables = append(s.tables, t)
	}
	return s
}

// sweepAxis places each point by its value if all are numbers in one unit, and otherwise in turn.
func sweepAxis(points []results.Point, over int) (axis figure.Axis, places []float64) {
	name, units := points[0].Settings[over].Name, map[string]bool{}
	var texts []string
	var turns []float64
	unit, numeric := "", true
	for _, point := range points {
		text := point.Settings[over].Value
		amount, err := study.ParseAmount(text)
		unit = string(amount.Unit)
		units[unit], numeric = true, numeric && err == nil
		if !slices.Contains(texts, text) {
			texts = append(texts, text)
		}
		places, turns = append(places, amount.Number), append(turns, float64(slices.Index(texts, text)))
	}
	if numeric && len(units) == 1 {
		if unit != "" {
			name += " (" + unit + ")"
		}
		return figure.Scale(name, slices.Min(places), slices.Max(places)), places
	}
	axis = figure.Axis{Title: name, Min: -0.5, Max: float64(len(texts)) - 0.5, Names: true}
	for k, text := range texts {
		axis.Ticks = append(axis.Ticks, figure.Tick{At: float64(k), Text: figure.Clip(text, 10)})
	}
	axis.Ticks = thinned(axis.Ticks, 5)
	return axis, turns
}

// widthPlot gathers the mean width of a quantity's ranges, in a line for each step and further setting.
type widthPlot struct {
	quantity sdk.Quantity
	outputs  []*output
	names    []string
	points   map[string][]figure.Point
}

func (p *widthPlot) measure(steps []*digest.Step, x float64, others string) {
	add := func(name string, of func(output int) sdk.Range) {
		sum := 0.0
		for _, o := range p.outputs {
			sum += digest.Width(of(o.number))
		}
		if math.IsNaN(sum) || math.IsInf(sum, 0) || len(p.outputs) == 0 {
			return
		}
		if others != "" {
			name += ", " + others
		}
		if p.points[name] == nil {
			p.names = append(p.names, name)
		}
		p.points[name] = append(p.points[name], figure.Point{X: x, Y: sum / float64(len(p.outputs))})
	}
	for _, step := range steps {
		add(stepName(step.Step), func(k int) sdk.Range { return step.Ranges[k] })
	}
	add("attained values", func(k int) sdk.Range {
		r := sdk.Range{Lower: math.NaN(), Upper: math.NaN()}
		for _, step := range steps {
			if step.Model == "" || step.Model == verdict.Controlled {
				r = digest.Hull(r, step.Attained[k])
			}
		}
		return r
	})
}

func (p *widthPlot) draw(s *section, axis figure.Axis) {
	q := describe(p.quantity)
	f := &figure.Figure{Name: "sweep-" + string(p.quantity), Title: "Width of the range: " + q.name, X: axis, Height: 210, Half: true}
	if len(p.outputs) > 1 {
		f.Title = "Mean width of the ranges: " + q.name
	}
	for k, name := range first(p.names, mostSeries) {
		line, style := p.points[name], seriesStyle(k, name)
		slices.SortStableFunc(line, func(a, b figure.Point) int { return cmp.Compare(a.X, b.X) })
		line = thinned(line, mostSlots)
		f.Add(figure.Layer{Style: style, Paths: [][]figure.Point{line}},
			figure.Layer{Style: figure.Style{Shape: figure.Dot, Colour: style.Colour, Size: 5}, Points: line})
	}
	if _, high := f.Extent(); f.Layers != nil {
		f.Y = figure.Scale("Width ("+q.unit+")", 0, high.Y)
		s.figures = append(s.figures, f)
	}
}
