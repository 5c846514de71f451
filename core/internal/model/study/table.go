package study

import (
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
)

// Table is a CSV file that a study refers to.
type Table struct {
	*textfile.Table
	parsed map[string][]Amount // by column, since one may serve many inputs
}

func (s *Study) readTable(path Path, from Place) (*Table, error) {
	table, err := textfile.ReadTable(string(path))
	if err != nil {
		return nil, from.Fault("%v", err)
	}
	if !slices.Contains(s.Files, table.File) {
		s.Files = append(s.Files, table.File)
	}
	if len(table.Rows) == 0 {
		return nil, Place{table.File.Path, table.Line}.Fault("the table has no rows under its header")
	}
	return &Table{table, map[string][]Amount{}}, nil
}

func (t *Table) at(line int) Place { return Place{t.File.Path, line} }

func (t *Table) amount(row textfile.Row, column string) (Amount, error) {
	number, unit, err := t.Quantity(row, column)
	if err != nil {
		return Amount{}, err
	}
	amount, err := ParseAmount(strconv.FormatFloat(number, 'g', -1, 64) + unit)
	if err != nil {
		return Amount{}, t.at(row.Line).Fault("column %s: %v", column, err)
	}
	return amount, nil
}

// find returns the first of the names that is a column, or "".
func (t *Table) find(names ...string) string {
	for _, name := range names {
		if t.Column(name) >= 0 {
			return name
		}
	}
	return ""
}

// Amounts returns the numbers under the first of the names that is a column.
func (t *Table) Amounts(names ...string) ([]Amount, error) {
	column := t.find(names...)
	if column == "" {
		return nil, t.at(t.Line).Fault("there is no column %q; %s", names[0], suggest.Hint(names[0], t.Columns))
	}
	if t.parsed[column] != nil {
		return t.parsed[column], nil
	}
	amounts := make([]Amount, len(t.Rows))
	for k, row := range t.Rows {
		var err error
		if amounts[k], err = t.amount(row, column); err != nil {
			return nil, err
		}
	}
	t.parsed[column] = amounts
	return amounts, nil
}

// readTables reads measured values, and replaces each entry with ranges by an entry for each row.
func (s *Study) readTables() (err error) {
	var entries []Entry
	measured := map[Path]*Table{}
	for _, entry := range s.Uncertainty {
		if d := entry.Distribution; d != nil && d.CSV != "" {
			if measured[d.CSV] == nil {
				if measured[d.CSV], err = s.readMeasured(d); err != nil {
					return err
				}
			}
			d.Table = measured[d.CSV]
		}
		rows := []Entry{entry}
		if entry.Ranges != "" {
			if rows, err = s.readRanges(entry); err != nil {
				return err
			}
		}
		entries = append(entries, rows...)
	}
	s.Uncertainty = entries
	return nil
}

var summaryLabel = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^((grand |sub)?totals?|sum|mean|average|median|min(imum)?|max(imum)?):?$`)
})

// readMeasured refuses a spreadsheet's row of totals, which would be drawn as a measurement.
func (s *Study) readMeasured(d *Distribution) (*Table, error) {
	t, err := s.readTable(d.CSV, d.Place)
	if err != nil {
		return nil, err
	}
	for _, row := range t.Rows {
		if summaryLabel().MatchString(row.Cells[0]) {
			return nil, t.at(row.Line).Fault("the row %q looks like a summary, not a measurement; remove it, or give it another label", row.Cells[0])
		}
	}
	return t, nil
}

func (s *Study) readRanges(base Entry) ([]Entry, error) {
	if base.At != nil || base.Spread != nil || base.Range != nil || base.Fuzzy != nil || base.Cuts != nil {
		return nil, base.Fault("the file in ranges says where and how far; remove at, spread, range, fuzzy and cuts")
	}
	t, err := s.readTable(base.Ranges, base.Place)
	if err != nil {
		return nil, err
	}
	known := []string{"at", "bus", "element", "part", "lower", "min", "upper", "max", "spread", "group", "note", "notes"}
	for _, name := range t.Columns {
		lower, meant := strings.ToLower(name), suggest.Nearest(name, known)
		switch {
		case slices.Contains(known, lower):
		case meant != "" && t.Column(meant) < 0 || slices.Contains([]string{"vary", "kind", "unit", "units"}, lower):
			// Passing over it could change what the rows mean.
			return nil, t.at(t.Line).Fault("unknown column %q; %s", name, suggest.Hint(name, known))
		default:
			s.Warnings = append(s.Warnings, t.at(t.Line).Fault("the column %q is not used", name).Error())
		}
	}
	if t.find("at", "bus", "element") == "" {
		return nil, t.at(t.Line).Fault("a table of ranges needs the columns at, lower and upper, or at and spread")
	}
	entries := make([]Entry, len(t.Rows))
	for k, row := range t.Rows {
		if entries[k], err = t.entry(base, row); err != nil {
			return nil, err
		}
	}
	return entries, nil
}

func (t *Table) entry(entry Entry, row textfile.Row) (Entry, error) {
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
	if len(entry.Range) == 1 {
		return entry, entry.Fault("this row has only one of lower and upper; give both")
	}
	return entry, nil
}
