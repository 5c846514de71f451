package problem

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

// columnNames lists the names that a value's measured column may have.
func columnNames(d *study.Distribution, value *network.Value) []string {
	if d.Column != "" {
		return []string{d.Column}
	}
	names := []string{valueName(value), strings.TrimSpace(value.Element + " " + value.Part), value.Element}
	return append(names, value.Aliases...)
}

// isMeasuredInShares reports whether a measured distribution gives nothing but shares of the nominal value.
func isMeasuredInShares(d *study.Distribution) bool {
	if d.Column == "" {
		return d.Unit == study.Multiple || d.Unit == "%"
	}
	column, err := d.Table.Find(d.Column)
	if err != nil {
		return false // readMeasured reports a mistake
	}
	series, err := d.Table.Series(column, d.Unit, d.Interval)
	if err != nil || !series.IsMixed() {
		return series.Unit == study.Percent
	}
	for row, number := range series.Numbers {
		if series.At(row).Unit != study.Percent && number != 0 && !math.IsNaN(number) {
			return false
		}
	}
	return true
}

// loadNamedColumns reads the columns that entries name in one pass over each file.
func loadNamedColumns(entries []study.Entry) error {
	columns := map[*study.Table][]int{}
	var tables []*study.Table
	for _, e := range entries {
		if d := e.Distribution; d != nil && d.Table != nil && d.Table.Column(d.Column) >= 0 {
			if columns[d.Table] == nil {
				tables = append(tables, d.Table)
			}
			columns[d.Table] = append(columns[d.Table], d.Table.Column(d.Column))
		}
	}
	for _, table := range tables {
		if err := table.Load(columns[table]); err != nil {
			return err
		}
	}
	return nil
}

// measurement is a claim's column, and the rows of it that are left out.
type measurement struct {
	study.Series
	column int
	gaps   []bool // nil where there are none
}

// readMeasured gives each measured claim its column. Each file is read once.
func (b *builder) readMeasured() error {
	users := map[*study.Table][]*claim{}
	var tables []*study.Table
	for c := range b.all {
		d := c.entry.Distribution
		if d == nil || d.Table == nil || c.leader != nil {
			continue
		}
		value := &b.net.Values[c.value]
		column, err := d.Table.Find(columnNames(d, value)...)
		if err != nil {
			return entryFault(c.entry, fmt.Errorf("%s: %w", valueName(value), err))
		}
		if users[d.Table] == nil {
			tables = append(tables, d.Table)
		}
		c.measured, users[d.Table] = &measurement{column: column}, append(users[d.Table], c)
	}
	for _, table := range tables {
		var columns []int
		for _, c := range users[table] {
			columns = append(columns, c.measured.column)
		}
		err := table.Load(columns)
		for _, c := range users[table] {
			if d := c.entry.Distribution; err == nil {
				c.measured.Series, err = table.Series(c.measured.column, d.Unit, d.Interval)
			}
		}
		if err != nil {
			return err
		}
		if err := b.leaveOutGaps(table, users[table]); err != nil {
			return err
		}
	}
	return nil
}

// leaveOutGaps marks the rows that each claim cannot use. Claims that draw whole rows lose the same ones.
func (b *builder) leaveOutGaps(table *study.Table, claims []*claim) error {
	rows := len(claims[0].measured.Numbers)
	shared, touched := make([]bool, rows), make([]bool, rows)
	var first *claim
	for _, c := range claims {
		m := c.measured
		switch {
		case c.entry.Distribution.Rows:
			m.gaps = shared
		case slices.ContainsFunc(m.Numbers, math.IsNaN):
			m.gaps = make([]bool, rows)
		}
		for row, number := range m.Numbers {
			if math.IsNaN(number) {
				if m.gaps[row], touched[row] = true, true; first == nil {
					first = c
				}
			}
		}
		if m.gaps != nil && !slices.Contains(m.gaps, false) {
			return c.entry.Fault("with column %s, every row of %s has a gap; fill the gaps, or leave out the column or rows: true",
				table.Columns[m.column], table.File.Path)
		}
	}
	if first == nil {
		return nil
	}
	count, how := 0, "each column is drawn without its gaps"
	for _, gap := range touched {
		if gap {
			count++
		}
	}
	if first.entry.Distribution.Rows {
		how = "they are left out"
	}
	b.warn(first.entry, fmt.Sprintf("%d of the %d rows of %s have a gap, such as line %d in column %s; %s", count, rows, table.File.Path,
		table.Row(slices.IndexFunc(first.measured.Numbers, math.IsNaN)).Line, table.Columns[first.measured.column], how))
	return nil
}

func (s *shaper) measured(d *study.Distribution) sdk.Distribution {
	m, result := s.measurement, sdk.Distribution{Kind: sdk.Discrete}
	if d.Rows {
		result.Rows = d.Table.File.SHA256
	}
	if !m.IsMixed() && m.Unit != study.Percent && !slices.Contains(m.gaps, true) {
		s.exact(study.Amount{Number: 1, Unit: m.Unit}) // checks the unit
		result.Values = m.Numbers
		return result
	}
	result.Values = make([]float64, 0, len(m.Numbers))
	for row := range m.Numbers {
		if m.gaps == nil || !m.gaps[row] {
			result.Values = append(result.Values, s.point(m.At(row)))
		}
	}
	return result
}
