package textfile

import (
	"encoding/csv"
	"errors"
	"io"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// The size of the largest table that is read.
const (
	MaxCells = 5_000_000
	maxRows  = 2_000_000
)

// Table is a whole CSV file below its header.
type Table struct {
	Header
	Rows []Row // without the empty ones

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

func parseTable(file network.File, text string, required []string) (*Table, error) {
	table := &Table{Header: Header{File: file}}
	if separators, _ := separatorsOf(text); countAny(text, separators) > 2*MaxCells {
		return nil, tooManyCells(file.Path, 0)
	}
	form, err := table.find(text, required)
	if err != nil {
		return nil, err
	}
	table.notation.Semicolons = form.semicolons()
	err = form.eachRow(file.Path, strings.NewReader(text), func(row Row) error {
		if len(table.Rows) == maxRows || (len(table.Rows)+1)*len(row.Cells) > MaxCells {
			return tooManyCells(file.Path, row.Line)
		}
		for _, cell := range row.Cells {
			table.notation.Observe(cell)
		}
		table.Rows = append(table.Rows, Row{row.Line, slices.Clone(row.Cells)})
		return nil
	})
	return table, err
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

// layout is how a CSV file's records hold its columns.
type layout struct {
	separator rune
	places    []int // of each column in a record
	above     int   // the last line that holds no data
}

func (l layout) semicolons() bool { return l.separator == ';' && len(l.places) > 1 }

// eachRow visits the rows under the header. A row's cells last only until the next.
func (l layout) eachRow(path string, text io.Reader, visit func(Row) error) error {
	reader, row := newReader(text, l.separator), Row{Cells: make([]string, len(l.places))}
	reader.ReuseRecord = true
	for {
		record, err := nextRow(reader)
		switch syntax, isSyntax := errors.AsType[*csv.ParseError](err); {
		case errors.Is(err, io.EOF):
			return nil
		case isSyntax && syntax.StartLine > l.above:
			return fault.At(path, syntax.StartLine, "%v; put the whole cell in quotes, and double those inside it", syntax.Err)
		case err != nil && !isSyntax:
			return err
		case record.Line <= l.above:
			continue
		}
		clear(row.Cells)
		for k, place := range l.places {
			if place < len(record.Cells) {
				row.Cells[k] = record.Cells[place]
			}
		}
		if row.Line = record.Line; filled(row) < filled(record) {
			return fault.At(path, row.Line, "the row has a cell under no column name; name the column, "+
				"or, if a decimal comma split a number, write a point")
		}
		if err := visit(row); err != nil {
			return err
		}
	}
}

func newReader(text io.Reader, separator rune) *csv.Reader {
	reader := csv.NewReader(text)
	reader.Comma, reader.FieldsPerRecord = separator, -1
	reader.TrimLeadingSpace = separator != '\t' && separator != ' '
	return reader
}

// nextRow returns the next record that is neither empty nor a comment.
func nextRow(reader *csv.Reader) (Row, error) {
	for {
		cells, err := reader.Read()
		if err != nil {
			return Row{}, err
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
