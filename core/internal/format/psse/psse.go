// Package psse reads PSS/E power flow cases: RAW of versions 30 to 35, and RAWX. Both become the same
// tables of records, under RAWX's names, and those become a balanced case. It imports no other reader.
package psse

import (
	"fmt"
	"math"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// The versions that are read.
const (
	oldestVersion = 30
	newestVersion = 35
)

// reader turns a file's records into a case. It keeps the first mistake, so reading a field never
// fails on the spot.
type reader struct {
	*balanced.Case
	tables map[string]*table
	rows   int
	err    error

	buses    map[string]int      // the place in Buses, by name
	sections map[terminal]string // the bus of each terminal that open switches part from its own
	taken    map[string]int      // how many elements have had each name
}

func newReader(file network.File) *reader {
	return &reader{
		Case:   &balanced.Case{File: file, DropUnsupplied: true},
		tables: map[string]*table{}, buses: map[string]int{}, sections: map[terminal]string{}, taken: map[string]int{},
	}
}

func (r *reader) fail(line int, format string, args ...any) {
	if r.err == nil {
		r.err = fault.At(r.File.Path, line, format, args...)
	}
}

func (r *reader) build() (*balanced.Case, error) {
	for _, step := range []func(){
		r.readBase, r.readBuses, r.readSubstations, r.readLoads, r.readShunts, r.readLines, r.readTransformers,
		r.readGenerators, r.holdUnmodelled, r.regulate,
	} {
		if r.err == nil {
			step()
		}
	}
	if r.err != nil {
		return nil, r.err
	}
	return r.Case, nil
}

func (r *reader) readBase() {
	if len(r.records("bus")) == 0 {
		r.fail(0, "this is not a whole PSS/E case: it has no buses")
		return
	}
	if len(r.records("caseid")) == 0 {
		r.add(headerLayout, 0)
		r.Warn(0, "the file has no caseid, so the base is PSS/E's default of 100 MVA")
	}
	header := r.header()
	if r.BaseMVA, r.BaseLine = header.number("sbase", 100), header.line; r.BaseMVA <= 0 {
		header.fail("sbase", "must be above zero")
	}
}

func (r *reader) header() record { return r.records("caseid")[0] }

// name joins an element's buses and its identifier, as in 4-5.1. PSS/E refuses a second element of the
// same name, but other programs write them, so that one becomes 4-5.1#2.
func (r *reader) name(class string, id string, buses ...string) string {
	name := strings.Join(buses, "-") + "." + id
	key := class + strings.ToLower(name)
	if r.taken[key]++; r.taken[key] > 1 {
		return name + "#" + strconv.Itoa(r.taken[key])
	}
	return name
}

// table holds the records of one kind, with only the fields that are used.
type table struct {
	*layout
	reader  *reader
	records []record
}

type record struct {
	*table
	line  int
	cells []string
}

func (r *reader) records(name string) []record {
	if t := r.tables[name]; t != nil {
		return t.records
	}
	return nil
}

// add appends an empty record to a table.
func (r *reader) add(l *layout, line int) record {
	if r.tables[l.name] == nil {
		r.tables[l.name] = &table{layout: l, reader: r}
	}
	if r.rows++; r.rows > balanced.MaxRows {
		r.fail(line, "the file is over the limit of %d records", balanced.MaxRows)
	}
	t := r.tables[l.name]
	added := record{table: t, line: line, cells: make([]string, len(l.columns))}
	t.records = append(t.records, added)
	return added
}

func (c record) set(field, text string) {
	if column, used := c.columns[field]; used {
		c.cells[column] = strings.TrimSpace(text)
	}
}

// text returns a field, which is empty where the record or its version leaves it out.
func (c record) text(field string) string {
	if column, found := c.columns[field]; found {
		return c.cells[column]
	}
	return ""
}

func (c record) fail(field, format string, args ...any) {
	c.reader.fail(c.line, "%s: %s %s", c.title, strings.ToUpper(field), fmt.Sprintf(format, args...))
}

// fortranExponent lets 1.5D-3 be read.
var fortranExponent = strings.NewReplacer("D", "E", "d", "e")

func (c record) number(field string, fallback float64) float64 {
	text := c.text(field)
	if text == "" {
		return fallback
	}
	value, err := strconv.ParseFloat(fortranExponent.Replace(text), 64)
	if err != nil || math.IsNaN(value) || math.IsInf(value, 0) {
		c.fail(field, "is %.40q, not a number; check the record, and the version on the file's first line", text)
		return fallback
	}
	return value
}

func (c record) complex(re, im string) complex128 { return complex(c.number(re, 0), c.number(im, 0)) }

// code returns a whole number within a range.
func (c record) code(field string, fallback, least, most int) int {
	value := c.number(field, float64(fallback))
	if value != math.Trunc(value) || value < float64(least) || value > float64(most) {
		c.fail(field, "is %v, not a whole number from %d to %d; check the record, and the version on the file's first line", value, least, most)
		return fallback
	}
	return int(value)
}

func (c record) inService() bool { return c.code("stat", 1, 0, 1) == 1 }

// id returns a circuit's or a machine's identifier.
func (c record) id(field string) string {
	if id := c.text(field); id != "" {
		return strings.ReplaceAll(id, "#", "_")
	}
	return "1"
}

// busNumber returns the bus that a field names, or "" for 0. Older versions mark a metered end by its sign.
func (c record) busNumber(field string) string {
	number := c.code(field, 0, -math.MaxInt32, math.MaxInt32)
	if number == 0 {
		return ""
	}
	return strconv.Itoa(max(number, -number))
}

// bus returns the bus at which an element of a class, with an identifier and perhaps other buses, is connected.
func (c record) bus(field, class, id string, others ...string) *balanced.Bus {
	name := c.busNumber(field)
	if section, moved := c.reader.sections[newTerminal(name, class, id, others...)]; moved {
		name = section
	}
	k, found := c.reader.buses[name]
	if !found {
		c.fail(field, "is %.40q, which is not in the bus data; add the bus or correct the record", c.text(field))
	}
	return &c.reader.Buses[k]
}
