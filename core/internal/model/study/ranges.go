package study

import (
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
)

// rangeTable is a CSV file with a range in each row.
type rangeTable struct{ *textfile.Table }

func (t rangeTable) at(line int) Place { return Place{t.File.Path, line} }

// amount reads a cell, in its own unit or else its column's.
func (t rangeTable) amount(row textfile.Row, column string) (Amount, error) {
	number, unit, err := t.Quantity(row, column)
	if err != nil || math.IsInf(number, 0) {
		return Amount{Number: number}, err
	}
	if unit == "" {
		unit = t.Units[t.Column(column)]
	}
	amount, err := amountIn(number, unit)
	if err != nil {
		return Amount{}, t.at(row.Line).Fault("column %s: %v", column, err)
	}
	return amount, nil
}

// find returns the first of the names that is a column, or "".
func (t rangeTable) find(names ...string) string {
	for _, name := range names {
		if t.Column(name) >= 0 {
			return name
		}
	}
	return ""
}

// unusedSynonyms warns of each column that is not read because another of the same meaning is.
func (t rangeTable) unusedSynonyms() (warnings []string) {
	for _, names := range [][]string{{"at", "bus", "element"}, {"lower", "min"}, {"upper", "max"}} {
		for _, name := range names {
			if used := t.find(names...); name != used && t.Column(name) >= 0 {
				warnings = append(warnings, t.at(t.Line).Fault("the column %q is not used, as %q means the same", name, used).Error())
			}
		}
	}
	return warnings
}

func (s *Study) readRanges(base Entry) ([]Entry, error) {
	if base.At != nil || base.Spread != nil || base.Range != nil || base.Fuzzy != nil || base.Cuts != nil {
		return nil, base.Fault("the file in ranges says where and how far; remove at, spread, range, fuzzy and cuts")
	}
	table, err := textfile.ReadTable(string(base.Ranges))
	if err != nil {
		return nil, base.Fault("%v", err)
	}
	t := rangeTable{table}
	if s.addFile(t.File); len(t.Rows) == 0 {
		return nil, t.at(t.Line).Fault("the table has no rows under its header")
	}
	known := []string{"at", "bus", "element", "part", "lower", "min", "upper", "max", "spread", "group", "note", "notes"}
	for k, name := range t.Columns {
		lower, meant := strings.ToLower(t.Bare(k)), suggest.Nearest(t.Bare(k), known)
		switch {
		case slices.Contains(known, lower) && t.Column(lower) != k:
			return nil, t.at(t.Line).Fault("two columns give %s; remove one", lower)
		case slices.Contains(known, lower), name == textfile.IndexColumn:
		case meant != "" && t.Column(meant) < 0 || slices.Contains([]string{"vary", "kind", "unit", "units"}, lower):
			// Passing over it could change what the rows mean.
			return nil, t.at(t.Line).Fault("unknown column %q; %s", name, suggest.Hint(name, known))
		default:
			s.Warnings = append(s.Warnings, t.at(t.Line).Fault("the column %q is not used", name).Error())
		}
	}
	s.Warnings = append(s.Warnings, t.unusedSynonyms()...)
	if t.find("at", "bus", "element") == "" || t.find("spread", "lower", "min") == "" && base.Distribution == nil && base.Follows == nil {
		return nil, t.at(t.Line).Fault("a table of ranges needs the columns at, lower and upper, or at and spread; this one has %s", strings.Join(t.Columns, ", "))
	}
	entries := make([]Entry, len(t.Rows))
	for k, row := range t.Rows {
		if entries[k], err = t.entry(base, row); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func (t rangeTable) entry(entry Entry, row textfile.Row) (Entry, error) {
	entry.Place, entry.Ranges = t.at(row.Line), ""
	entry.At = []string{t.Text(row, t.find("at", "bus", "element"))}
	if part := t.Text(row, "part"); part != "" {
		entry.Part = []string{strings.ToLower(part)}
	}
	if group := t.Text(row, "group"); group != "" {
		entry.Group = group
	}
	for _, column := range []string{"spread", t.find("lower", "min"), t.find("upper", "max")} {
		if t.Text(row, column) == "" {
			continue
		}
		amount, err := t.amount(row, column)
		switch {
		case err != nil:
			return entry, err
		case column == "spread":
			entry.Spread = []Amount{amount}
		default:
			entry.Range = append(entry.Range, amount)
		}
	}
	switch {
	case len(entry.Range) == 1:
		return entry, entry.Fault("this row has only one of lower and upper; give both")
	case entry.Range == nil && entry.Spread == nil && entry.Distribution == nil && entry.Follows == nil:
		return entry, entry.Fault("the row %q has no range; give lower and upper, or remove it", entry.At[0])
	}
	return entry, nil
}
