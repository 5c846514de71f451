package sdk

import (
	"fmt"
	"math"
	"slices"
)

// The tables that the report and the comparison read. Each sets Table.Outputs, has the numeric columns
// named here, and may have more.
const (
	// HistogramTable has a row for each bar of an output, by rising value: lower, upper and count.
	HistogramTable = "histogram"
	// ViolationsTable has a row for each limit: the probability that it is broken, and the ends of a
	// confidence interval, probability_lower and probability_upper, which may be left out. A row with a
	// negative output is for breaking any limit.
	ViolationsTable = "violations"
	// PossibilityTable has a row for each limit: the possibility and the necessity that it is broken.
	PossibilityTable = "possibility"
)

// tableColumn is a column of one of the tables above. Its cells are empty or within the range.
type tableColumn struct {
	name     string
	within   Range
	optional bool
	atLeast  string // a column whose cell is not above this one's
}

var (
	anyNumber = Range{Lower: math.Inf(-1), Upper: math.Inf(1)}
	zeroToOne = Range{Lower: 0, Upper: 1}

	tableColumns = map[string][]tableColumn{
		HistogramTable: {
			{name: "lower", within: anyNumber},
			{name: "upper", within: anyNumber, atLeast: "lower"},
			{name: "count", within: Range{Lower: 0, Upper: math.MaxFloat64}},
		},
		ViolationsTable: {
			{name: "probability", within: zeroToOne},
			{name: "probability_lower", within: zeroToOne, optional: true},
			{name: "probability_upper", within: zeroToOne, optional: true, atLeast: "probability_lower"},
		},
		PossibilityTable: {{name: "possibility", within: zeroToOne}, {name: "necessity", within: zeroToOne}},
	}
)

// Check returns an error if the table has the name of one that the host reads, and not its form.
func (t Table) Check() error {
	columns, rows := tableColumns[t.Name], len(t.Outputs)
	if columns != nil && rows == 0 && slices.ContainsFunc(t.Columns, func(c Column) bool { return len(c.Numbers)+len(c.Texts) > 0 }) {
		return fmt.Errorf("table %s does not say which output each row is for", t.Name)
	}
	for _, column := range columns {
		cells, floor := t.numbers(column.name), t.numbers(column.atLeast)
		if len(cells) != rows && !column.optional {
			return fmt.Errorf("table %s lacks the numeric column %s", t.Name, column.name)
		}
		for row, cell := range cells {
			switch {
			case cell < column.within.Lower || cell > column.within.Upper:
				return fmt.Errorf("table %s has the %s %v in row %d, which is out of range", t.Name, column.name, cell, row+1)
			case row < len(floor) && cell < floor[row]:
				return fmt.Errorf("table %s has %s below %s in row %d", t.Name, column.name, column.atLeast, row+1)
			}
		}
	}
	return nil
}

func (t Table) numbers(column string) []float64 {
	if k := slices.IndexFunc(t.Columns, func(c Column) bool { return c.Name == column }); k >= 0 {
		return t.Columns[k].Numbers
	}
	return nil
}
