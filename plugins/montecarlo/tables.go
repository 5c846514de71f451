package montecarlo

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

func newTable(name string, columns ...string) sdk.Table {
	t := sdk.Table{Name: name, Columns: make([]sdk.Column, len(columns))}
	for k, column := range columns {
		t.Columns[k].Name = column
	}
	return t
}

// addRow fills a table's first columns with texts, and the rest with numbers.
func addRow(t *sdk.Table, texts []string, numbers ...float64) {
	for k, text := range texts {
		t.Columns[k].Texts = append(t.Columns[k].Texts, text)
	}
	for k, number := range numbers {
		column := &t.Columns[len(texts)+k]
		column.Numbers = append(column.Numbers, number)
	}
}

func (x estimator) summary() sdk.Table {
	t := newTable("summary", "samples", "solved", "unsolved", "fallbacks", "unsolved_share", "unsolved_lower", "unsolved_upper", "confidence")
	n, c := float64(x.tally.Samples), x.confidence
	unsolved := n - x.solved
	addRow(&t, nil, n, x.solved, unsolved, float64(x.tally.Fallbacks), x.unsolvedShare(), c.Lower(unsolved, n), c.Upper(unsolved, n), float64(c))
	return t
}

// histograms grows coarser with the network, so that writing it stays cheap beside the sampling.
func (x estimator) histograms() sdk.Table {
	t := newTable("histogram", "lower", "upper", "count")
	if x.solved == 0 {
		return t
	}
	const rows, fewestBars, mostBars = 32_000, 16, 64
	outputs := x.problem.Outputs
	limited := make([]bool, len(outputs))
	for _, limit := range x.limits {
		limited[limit.Row] = true
	}
	var shown []int
	alwaysShown := []sdk.Quantity{sdk.VM, sdk.VAcross, sdk.Loading, sdk.PLoss, sdk.Frequency}
	for k, o := range outputs {
		if len(outputs)*fewestBars <= rows || limited[k] || slices.Contains(alwaysShown, o.Quantity) {
			shown = append(shown, k)
		}
	}
	for _, output := range shown {
		bars := min(max(rows/len(shown), fewestBars), mostBars)
		if outputs[output].Quantity == sdk.PLoss {
			bars = mostBars
		}
		for _, bar := range x.histogram(output).Bars(bars) {
			t.Outputs = append(t.Outputs, x.original[output])
			addRow(&t, nil, bar.Lower, bar.Upper, float64(bar.Count))
		}
	}
	return t
}

// violations has a first row for breaking any limit, and then one for each.
func (x estimator) violations() sdk.Table {
	t := newTable("violations", "limit", "estimator", "limit_lower", "limit_upper", "probability", "probability_lower", "probability_upper", "hits", "below", "above")
	none := math.NaN()
	add := func(event, output int, name string, lower, upper, below, above float64) {
		c, estimator, _ := x.probability(event)
		t.Outputs = append(t.Outputs, output)
		addRow(&t, []string{name, estimator}, finite(lower), finite(upper), c.value, c.lower, c.upper, x.hits(event), below, above)
	}
	add(len(x.limits), -1, "any", none, none, none, none)
	for k, limit := range x.problem.Limits {
		label := x.problem.Outputs[limit.Output].Label()
		add(k, x.original[limit.Output], label, limit.Lower, limit.Upper, float64(x.tally.Broken[2*k]), float64(x.tally.Broken[2*k+1]))
	}
	return t
}

// finite leaves the cell of an infinite value empty.
func finite(value float64) float64 {
	if math.IsInf(value, 0) {
		return math.NaN()
	}
	return value
}
