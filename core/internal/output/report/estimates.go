package report

import (
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/output/compare"
	"github.com/gridhull/gridhull/core/internal/output/digest"
	"github.com/gridhull/gridhull/core/internal/output/figure"
	"github.com/gridhull/gridhull/sdk"
)

// estimates draws the steps that estimate distributions, beside those that sample them.
type estimates struct {
	view          *view
	steps         []*digest.Step
	distributions []func(output int) digest.Distribution
	bars          digest.Table // of the first sampling step
	firstSeries   int
}

// estimates finds those steps, and has the section explain them. Their lines follow those of the samples.
func (v *view) estimates(s *section, sampling int) estimates {
	e := estimates{view: v, firstSeries: sampling}
	for _, step := range slices.Backward(v.steps) {
		if step.Sampling {
			e.bars = step.Table(sdk.HistogramTable)
		}
	}
	for _, step := range v.steps {
		if step.Estimating() && sampling+len(e.steps) < mostSeries {
			e.steps, e.distributions = append(e.steps, step), append(e.distributions, step.Distributions())
			s.say("A method that estimates distributions is drawn as a line. One that gives only a mean and a deviation is drawn as a normal distribution.")
		}
	}
	return e
}

// draw adds each step's density to the histogram, as the share that falls in one bar, and its
// distribution function to the other figure.
func (e estimates) draw(histogram, cdf *figure.Figure, o *output) {
	const points, tail, usualBars = 100, 1e-4, 32
	width := 0.0
	if bars := e.bars.Histogram(o.number); len(bars) > 0 {
		width = digest.Width(bars[len(bars)/2].Range)
	}
	for k, step := range e.steps {
		d := e.distributions[k](o.number)
		shown := sdk.Range{Lower: d.Quantile(tail), Upper: d.Quantile(1 - tail)}
		if !digest.Known(shown) || !e.view.varies(o, shown) {
			continue
		}
		if width == 0 {
			width = digest.Width(shown) / usualBars
		}
		var density, below []figure.Point
		for j := range points + 1 {
			x := shown.Lower + digest.Width(shown)*float64(j)/points
			density = append(density, figure.Point{X: x, Y: 100 * (d.CDF(x+width/2) - d.CDF(x-width/2))})
			below = append(below, figure.Point{X: x, Y: 100 * d.CDF(x)})
		}
		legend := stepName(step.Step)
		if d.Shape == digest.FromMoments {
			legend += ", as a normal"
		}
		style := seriesStyle(e.firstSeries+k, legend)
		histogram.Add(figure.Layer{Style: style, Paths: [][]figure.Point{density}})
		cdf.Add(figure.Layer{Style: style, Paths: [][]figure.Point{below}})
	}
}

// ofRanges returns the comparisons that measure ranges.
func ofRanges(comparisons []compare.Comparison) []compare.Comparison {
	return slices.DeleteFunc(slices.Clone(comparisons), func(c compare.Comparison) bool { return len(c.Groups) == 0 })
}

func (v *view) accuracy(comparisons []compare.Comparison) section {
	s := section{id: "accuracy", title: "Accuracy of distributions"}
	t := table{
		id: "accuracy", caption: "Errors, as means over the outputs that vary", rest: compare.AccuracyFile,
		columns: []string{
			"Step", "Against", "Point", "Quantity", "#Outputs", "#Mean (% of σ)", "#Deviation (%)", "#Quantiles (% of σ)",
			"#Probability, at worst", "#KS", "#ARMS (%)", "#Reference’s own error (% of σ)", "#Time (s)",
		},
	}
	for _, c := range comparisons {
		for _, a := range c.Accuracies {
			if t.total++; t.total > mostRows {
				continue
			}
			row := []string{stepName(c.Step), stepName(c.Reference), phrase.Settings(c.Step.Settings), unitOf(a.Quantity), strconv.Itoa(len(a.Outputs))}
			for _, value := range []float64{a.Mean.Mean, a.Mean.Std, a.Mean.Quantile, a.Greatest.Probability, a.Mean.KS, a.Mean.ARMS, a.Stated, c.Step.Seconds} {
				row = append(row, significant(value, 2))
			}
			t.rows = append(t.rows, row)
		}
	}
	if t.rows != nil {
		s.say("σ is an output’s standard deviation in the reference, and a probability is that of breaking a limit. " +
			"KS is the greatest gap between the two distribution functions, and ARMS their average root mean square gap. " +
			"An error below the reference’s own says only that the two agree.")
		s.tables = append(s.tables, t)
	}
	return s
}
