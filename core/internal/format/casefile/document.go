// Package casefile reads gridhull's own network format, .grid: keys, then named tables.
//
//	version: 1        # a comment
//	name: example
//
//	[buses]
//	bus  kv    label
//	1    11    "Main street"
//	2    11    -
//
// Document is that syntax alone; Balanced gives it the meaning of a balanced network. The package
// imports no other reader.
package casefile

import (
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// Version is the newest version of the format.
const Version = 1

// The values of the `model` key.
const (
	ModelBalanced   = "balanced"
	ModelThreePhase = "three-phase"
)

// Document is a parsed file. Names of keys, tables and columns are in lower case. Reading a cell
// never fails on the spot: the document keeps the first mistake, and Err returns it.
type Document struct {
	File  network.File
	Model string

	keys     []Cell
	tables   []*Table
	notation textfile.Notation
	err      error
}

// Table is a named table.
type Table struct {
	Name    string
	Line    int // of the column names
	Columns []string
	Rows    []Row

	document *Document
}

// Row is one line of a table.
type Row struct {
	Line int

	cells []string
	table *Table
}

// Err returns the first mistake that was found while cells were read.
func (d *Document) Err() error { return d.err }

// Fail records a mistake, unless there is one already.
func (d *Document) Fail(line int, format string, args ...any) {
	if d.err == nil {
		d.err = fault.At(d.File.Path, line, format, args...)
	}
}

// Allow refuses every key and table but these. The keys version, model, name and source are always allowed.
func (d *Document) Allow(keys, tables []string) {
	keys = append([]string{"version", "model", "name", "source"}, keys...)
	for _, key := range d.keys {
		if !slices.Contains(keys, key.Name) {
			d.Fail(key.Line, "unknown key %q; the keys are %s", key.Name, strings.Join(keys, ", "))
		}
	}
	for _, table := range d.tables {
		if !slices.Contains(tables, table.Name) {
			d.Fail(table.Line, "unknown table [%s]; the tables are %s", table.Name, strings.Join(tables, ", "))
		}
	}
}

// Key returns a key's value, which is not Given where the file leaves it out.
func (d *Document) Key(name string) Cell {
	for _, key := range d.keys {
		if key.Name == name {
			return key
		}
	}
	return Cell{Name: name, document: d}
}

// Table returns a table, and refuses it if it lacks a required column or has one in neither list.
// A table that the file leaves out has no rows.
func (d *Document) Table(name string, required, optional []string) *Table {
	k := slices.IndexFunc(d.tables, func(table *Table) bool { return table.Name == name })
	if k < 0 {
		return &Table{Name: name, document: d}
	}
	table, known := d.tables[k], slices.Concat(required, optional)
	for _, column := range table.Columns {
		if !slices.Contains(known, column) {
			d.Fail(table.Line, "unknown column %q in [%s]; the columns are %s", column, name, strings.Join(known, ", "))
		}
	}
	for _, column := range required {
		if !slices.Contains(table.Columns, column) {
			d.Fail(table.Line, "[%s] needs a column %q", name, column)
		}
	}
	return table
}

// Cell returns the row's cell in a column, which is not Given where it is "-" or the column is left out.
func (r Row) Cell(column string) Cell {
	cell := Cell{Name: column, Line: r.Line, document: r.table.document}
	if k := slices.Index(r.table.Columns, column); k >= 0 {
		cell.Text = r.cells[k]
	}
	return cell
}
