package textfile

import (
	"encoding/csv"
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// The size of the largest table that is read.
const (
	MaxCells = 5_000_000
	maxRows  = 2_000_000
)

// Table is a CSV file below its header.
type Table struct {
	File    network.File
	Columns []string // as written, trimmed; the caller refuses those it doesn't know
	Line    int      // of the header
	Rows    []Row    // without the empty ones

	notation Notation
}

// Row is one record, with a trimmed cell for each column.
type Row struct {
	Line  int
	Cells []string
}

// ReadTable reads a CSV file separated by commas, semicolons or tabs. The header is the first row
// that has every required column, in any letter case; with none required, it is the last row of
// names above the numbers.
func ReadTable(path string, required ...string) (*Table, error) {
	text, file, err := Read(path)
	if err != nil {
		return nil, err
	}
	return parseTable(file, text, required)
}

// Column returns the place of a column in Columns and Cells, or -1.
func (t *Table) Column(name string) int { return columnOf(t.Columns, name) }

// Text returns a cell, or "" where the table has no such column.
func (t *Table) Text(row Row, column string) string {
	if k := t.Column(column); k >= 0 {
		return row.Cells[k]
	}
	return ""
}

// Quantity returns a cell's number and the unit after it: "5 %" gives 5 and "%".
func (t *Table) Quantity(row Row, column string) (value float64, unit string, err error) {
	cell := t.Text(row, column)
	if cell == "" {
		return 0, "", fault.At(t.File.Path, row.Line, "column %s is empty; give it a number", column)
	}
	if value, unit, err = t.notation.Parse(cell); err != nil {
		return 0, "", fault.At(t.File.Path, row.Line, "column %s: %v", column, err)
	}
	return value, unit, nil
}

// Number returns a cell that holds a number with no unit. It may be infinite, but is never NaN.
func (t *Table) Number(row Row, column string) (float64, error) {
	value, unit, err := t.Quantity(row, column)
	if err == nil && unit != "" {
		err = fault.At(t.File.Path, row.Line, "column %s: %q must be a plain number, without %q", column, t.Text(row, column), unit)
	}
	return value, err
}

func columnOf(columns []string, name string) int {
	return slices.IndexFunc(columns, func(column string) bool { return strings.EqualFold(column, name) })
}

var separatorLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(?i)"?sep=([^\n"\x00])"?[ ,;\t]*\n`) })

func parseTable(file network.File, text string, required []string) (*Table, error) {
	// In a table of one column a comma can only be a decimal mark, so commas lose a tie.
	separators := []rune{';', '\t', ','}
	if match := separatorLine().FindStringSubmatch(text); match != nil {
		separators, text = []rune(match[1]), text[len(match[0])-1:]
	}
	if countAny(text, separators) > 2*MaxCells {
		return nil, tooManyCells(file.Path, 0)
	}
	header, separator := findHeader(text, separators, required)
	switch {
	case header.Line == 0 && len(required) == 0:
		return nil, fault.At(file.Path, 0, "the table has no header; start it with a row of column names")
	case header.Line == 0:
		return nil, fault.At(file.Path, 0, "no row has the column names %s; start the table with such a header", strings.Join(required, ", "))
	}
	table := &Table{File: file, Line: header.Line}
	table.notation.Semicolons = separator == ';' && len(header.Cells) > 1
	places, err := table.setColumns(header)
	if err != nil {
		return nil, err
	}
	if err := table.readRows(newReader(text, separator), header, places); err != nil {
		return nil, err
	}
	return table, nil
}

func countAny(text string, marks []rune) (count int) {
	for _, mark := range marks {
		count += strings.Count(text, string(mark))
	}
	return count
}

func tooManyCells(path string, line int) error {
	return fault.At(path, line, "the table is over the limit of %d rows or %d cells; keep only those that are needed", maxRows, MaxCells)
}

// setColumns keeps the header's named cells, and returns their places in a record.
func (t *Table) setColumns(header Row) (places []int, err error) {
	seen := map[string]bool{}
	for k, name := range header.Cells {
		if name == "" {
			continue
		}
		if seen[strings.ToLower(name)] {
			return nil, fault.At(t.File.Path, header.Line, "two columns are called %q; remove or rename one", name)
		}
		seen[strings.ToLower(name)] = true
		t.Columns, places = append(t.Columns, name), append(places, k)
	}
	return places, nil
}

func (t *Table) readRows(reader *csv.Reader, header Row, places []int) error {
	for {
		record, err := nextRow(reader)
		if errors.Is(err, io.EOF) {
			return nil
		}
		if syntax, ok := errors.AsType[*csv.ParseError](err); ok && syntax.StartLine > header.Line {
			return fault.At(t.File.Path, syntax.StartLine, "%v; put the whole cell in quotes, and double those inside it", syntax.Err)
		}
		if record.Line <= header.Line {
			continue
		}
		if len(t.Rows) == maxRows || (len(t.Rows)+1)*len(places) > MaxCells {
			return tooManyCells(t.File.Path, record.Line)
		}
		row := Row{Line: record.Line, Cells: make([]string, len(places))}
		for k, place := range places {
			if place < len(record.Cells) {
				row.Cells[k] = record.Cells[place]
				t.notation.Observe(row.Cells[k])
			}
		}
		if filled(row) < filled(record) {
			return fault.At(t.File.Path, row.Line, "the row has a cell under no column name; name the column, "+
				"or, if a decimal comma split a number, write a point")
		}
		t.Rows = append(t.Rows, row)
	}
}

func newReader(text string, separator rune) *csv.Reader {
	reader := csv.NewReader(strings.NewReader(text))
	reader.Comma, reader.FieldsPerRecord = separator, -1
	reader.TrimLeadingSpace = separator != '\t' && separator != ' '
	return reader
}

// nextRow returns the next record that is neither empty nor a comment.
func nextRow(reader *csv.Reader) (Row, error) {
	for {
		cells, err := reader.Read()
		if _, syntax := errors.AsType[*csv.ParseError](err); syntax {
			return Row{}, err
		} else if err != nil {
			return Row{}, io.EOF
		}
		for k := range cells {
			cells[k] = strings.TrimSpace(cells[k])
		}
		line, _ := reader.FieldPos(0)
		if row := (Row{Line: line, Cells: cells}); filled(row) > 0 && !strings.HasPrefix(cells[0], "# ") {
			return row, nil
		}
	}
}

func filled(row Row) (count int) {
	for _, cell := range row.Cells {
		if cell != "" {
			count++
		}
	}
	return count
}
