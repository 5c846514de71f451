// Package digest reads steps' results by output, for comparisons and the report: ranges, cuts,
// histograms and further tables. It imports the SDK, results and verdict.
package digest

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Step is a step's rows for the whole box, by output. A range is NaN where there is none.
type Step struct {
	*results.Step
	Statuses         []sdk.Status // empty where the output has no row
	Ranges, Attained []sdk.Range

	Bounding bool // some row is proved or an estimate
	Sampling bool // some row is sampled
	Fuzzy    bool // some row is for a cut above 0
}

// Steps reads those of a point's steps that gave a result.
func Steps(point results.Point) []*Step {
	var steps []*Step
	for _, step := range point.Steps {
		if step.Result != nil {
			steps = append(steps, read(step, len(point.Problem.Outputs)))
		}
	}
	return steps
}

// Unknown returns n ranges that are not known.
func Unknown(n int) []sdk.Range {
	return slices.Repeat([]sdk.Range{{Lower: math.NaN(), Upper: math.NaN()}}, n)
}

// Known says whether both ends of a range are finite numbers.
func Known(r sdk.Range) bool { return !math.IsNaN(Width(r)) && !math.IsInf(Width(r), 0) }

// Width is the distance between a range's ends.
func Width(r sdk.Range) float64 { return r.Upper - r.Lower }

// Hull returns the least range that holds those of the two that are known.
func Hull(a, b sdk.Range) sdk.Range {
	switch {
	case !Known(a):
		return b
	case !Known(b):
		return a
	}
	return sdk.Range{Lower: min(a.Lower, b.Lower), Upper: max(a.Upper, b.Upper)}
}

func read(step *results.Step, outputs int) *Step {
	s := &Step{Step: step, Statuses: make([]sdk.Status, outputs), Ranges: Unknown(outputs), Attained: Unknown(outputs)}
	view := verdict.NewView(step.Result)
	for _, row := range step.Result.Rows {
		s.Bounding = s.Bounding || row.Status == sdk.Proved || row.Status == sdk.Estimate
		s.Sampling = s.Sampling || row.Status == sdk.Sampled
		if view.Alpha(row) > 0 {
			s.Fuzzy = true
			continue
		}
		s.Statuses[row.Output], s.Attained[row.Output] = row.Status, view.Attained(row)
		if row.Status != sdk.Unproved {
			s.Ranges[row.Output] = sdk.Range{Lower: row.Lower, Upper: row.Upper}
		}
	}
	return s
}

// Cuts returns each output's cuts that have bounds, by rising alpha.
func (s *Step) Cuts() [][]sdk.Cut {
	cuts, view := make([][]sdk.Cut, len(s.Ranges)), verdict.NewView(s.Result)
	for _, row := range s.Result.Rows {
		if row.Status != sdk.Unproved {
			cuts[row.Output] = append(cuts[row.Output], sdk.Cut{Alpha: view.Alpha(row), Lower: row.Lower, Upper: row.Upper})
		}
	}
	for _, list := range cuts {
		slices.SortFunc(list, func(a, b sdk.Cut) int { return cmp.Compare(a.Alpha, b.Alpha) })
	}
	return cuts
}

// Outline returns the corners of the membership function that has the given cuts, from left to right.
func Outline(cuts []sdk.Cut) (values, alphas []float64) {
	for _, cut := range cuts {
		values, alphas = append(values, cut.Lower), append(alphas, cut.Alpha)
	}
	for _, cut := range slices.Backward(cuts) {
		values, alphas = append(values, cut.Upper), append(alphas, cut.Alpha)
	}
	return values, alphas
}

// Bar is one bar of a histogram.
type Bar struct {
	sdk.Range
	Count float64
}

// Histogram returns an output's bars in the step's table of that name.
func (t Table) Histogram(output int) []Bar {
	var bars []Bar
	for _, row := range t.Rows(output) {
		bar := Bar{sdk.Range{Lower: t.Number("lower", row), Upper: t.Number("upper", row)}, t.Number("count", row)}
		if Known(bar.Range) && bar.Count >= 0 {
			bars = append(bars, bar)
		}
	}
	return bars
}

// Table is one of a step's further tables. A table, column or cell that is missing reads as empty.
type Table struct {
	table sdk.Table
	rows  map[int][]int
}

// Table finds a further table by name. One that lacks the form that the SDK gives it counts as missing.
func (s *Step) Table(name string) Table {
	k := slices.IndexFunc(s.Result.Tables, func(t sdk.Table) bool { return t.Name == name })
	if k < 0 || s.Result.Tables[k].Check() != nil {
		return Table{}
	}
	t := Table{s.Result.Tables[k], map[int][]int{}}
	outputs, numbers := t.table.Outputs, make([]int, len(t.table.Outputs))
	for start, end := 0, 0; start < len(outputs); start = end {
		for ; end < len(outputs) && outputs[end] == outputs[start]; end++ {
			numbers[end] = end
		}
		if earlier := t.rows[outputs[start]]; earlier != nil {
			t.rows[outputs[start]] = append(earlier, numbers[start:end]...)
		} else {
			t.rows[outputs[start]] = numbers[start:end:end]
		}
	}
	return t
}

// Rows returns the rows that are about an output.
func (t Table) Rows(output int) []int { return t.rows[output] }

func (t Table) column(name string) sdk.Column {
	for _, column := range t.table.Columns {
		if column.Name == name {
			return column
		}
	}
	return sdk.Column{}
}

// Number returns a cell, or NaN.
func (t Table) Number(column string, row int) float64 {
	if numbers := t.column(column).Numbers; row < len(numbers) {
		return numbers[row]
	}
	return math.NaN()
}

// Text returns a cell, or nothing.
func (t Table) Text(column string, row int) string {
	if texts := t.column(column).Texts; row < len(texts) {
		return texts[row]
	}
	return ""
}
