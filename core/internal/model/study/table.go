package study

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// Table is a CSV or Parquet file of measurements or profiles. It holds only the columns that were asked
// for, and is safe for concurrent use.
type Table struct {
	*textfile.Sheet
	mu     sync.Mutex
	lines  []int
	loaded map[int]textfile.Series
	ready  map[reading]Series
}

// reading is a column, with what the study says of its unit.
type reading struct {
	column   int
	unit     ColumnUnit
	interval Duration
}

// Series is a column's amounts, with NaN for a gap. Its numbers are shared, and must not be changed.
type Series struct {
	Numbers []float64
	Unit    Unit
	mixed   []Unit // by row, where cells differ
}

// At returns the amount in a row.
func (s Series) At(row int) Amount {
	if s.mixed != nil {
		return Amount{s.Numbers[row], s.mixed[row]}
	}
	return Amount{s.Numbers[row], s.Unit}
}

// IsMixed reports whether the cells differ in their units, so that only At gives them.
func (s Series) IsMixed() bool { return s.mixed != nil }

// ColumnUnit is the unit that a study gives to a column's plain numbers.
type ColumnUnit string

// Multiple says that the numbers are multiples of the nominal value.
const Multiple ColumnUnit = "multiple"

// UnmarshalText reads a unit of power or energy, pu, % or multiple.
func (u *ColumnUnit) UnmarshalText(text []byte) error {
	switch *u = ColumnUnit(text); strings.ToLower(string(text)) {
	case "multiple", "multiples", "factor", "nominal":
		*u = Multiple
		return nil
	}
	if _, err := amountIn(1, powerOf(string(text))); err != nil || len(text) == 0 {
		return fmt.Errorf("%q is not known; choose from W, kW, MW, kvar, MVAr, kWh, kvarh, pu, %% and multiple", text)
	}
	return nil
}

// powerOf returns kW for kWh, and any other unit as it is.
func powerOf(unit string) string {
	if lower := strings.ToLower(unit); strings.HasSuffix(lower, "wh") || strings.HasSuffix(lower, "varh") {
		return unit[:len(unit)-1]
	}
	return unit
}

func (s *Study) addFile(file network.File) {
	if !slices.Contains(s.Files, file) {
		s.Files = append(s.Files, file)
	}
}

func (t *Table) at(line int) Place { return Place{t.File.Path, line} }

// Row returns where a row is written, once a column has been read. In Parquet the line is the row's number.
func (t *Table) Row(row int) Place {
	t.mu.Lock()
	defer t.mu.Unlock()
	return t.at(t.lines[row])
}

// Find returns the first of the names that is a column.
func (t *Table) Find(names ...string) (int, error) {
	for _, name := range names {
		if column := t.Column(name); column >= 0 {
			return column, nil
		}
	}
	return -1, t.at(t.Line).Fault("there is no column %q; %s", names[0], suggest.Hint(names[0], t.Columns))
}

// Load reads some columns in one pass over the file. Series would take a pass for each.
func (t *Table) Load(columns []int) error {
	t.mu.Lock()
	defer t.mu.Unlock()
	done := map[int]bool{}
	for key := range t.ready {
		done[key.column] = true
	}
	return t.load(slices.DeleteFunc(slices.Compact(slices.Sorted(slices.Values(columns))), func(k int) bool { return done[k] }))
}

func (t *Table) load(columns []int) error {
	columns = slices.DeleteFunc(columns, func(k int) bool { return t.loaded[k].Values != nil })
	if len(columns) == 0 {
		return nil
	}
	read, err := t.read(columns, nil)
	for k := 0; err == nil && k < len(columns); k++ {
		t.loaded[columns[k]] = read.Numbers[k]
	}
	return err
}

// Texts returns a column as it is written. Parquet's timestamps are written as in 2025-03-30 00:15:00.
func (t *Table) Texts(column int) ([]string, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	read, err := t.read(nil, []int{column})
	if err != nil {
		return nil, err
	}
	return read.Texts[0], nil
}

func (t *Table) read(numbers, texts []int) (*textfile.Columns, error) {
	read, err := t.Read(numbers, texts)
	if err != nil {
		return nil, err
	}
	if t.lines = read.Lines; len(t.lines) == 0 {
		return nil, t.at(t.Line).Fault("the table has no rows under its header")
	}
	return read, nil
}

// Series returns a column's amounts. A cell's own unit counts first, then the given one, then the header's.
// An energy is turned into the mean power over the interval.
func (t *Table) Series(column int, unit ColumnUnit, interval Duration) (Series, error) {
	t.mu.Lock()
	defer t.mu.Unlock()
	key, named := reading{column, unit, interval}, t.Units[column]
	if series, done := t.ready[key]; done {
		return series, nil
	}
	if _, isPower := powersOfTen[strings.ToLower(powerOf(named))]; isPower && unit != "" && !strings.EqualFold(string(unit), named) {
		return Series{}, t.at(t.Line).Fault("column %s is in %s, but the study's unit is %s; make them agree", t.Columns[column], named, unit)
	}
	if err := t.load([]int{column}); err != nil {
		return Series{}, err
	}
	series, row, err := convert(t.loaded[column], cmp.Or(string(unit), named), interval)
	if err != nil {
		return Series{}, t.at(t.lines[row]).Fault("column %s: %v", t.Columns[column], err)
	}
	// A column is seldom read in two ways, and keeping its raw numbers too would double the memory.
	if t.ready[key] = series; &series.Numbers[0] != &t.loaded[column].Values[0] {
		delete(t.loaded, column)
	}
	return series, nil
}

// convert puts a column in MW, pu or percent. With an error it returns the row.
func convert(raw textfile.Series, unit string, interval Duration) (Series, int, error) {
	if raw.Units == nil && unit == "" {
		return Series{Numbers: raw.Values}, 0, nil
	}
	series := Series{Numbers: make([]float64, len(raw.Values))}
	one, err := measure(1, unit, interval)
	if raw.Units == nil {
		// Dividing by 1000 rounds once, where multiplying by 0.001 would round twice.
		per := 1 / one.Number
		if math.Abs(per-math.Round(per)) < 1e-9*per {
			per = math.Round(per)
		}
		for k, number := range raw.Values {
			if series.Numbers[k] = number * one.Number; per > 1 {
				series.Numbers[k] = number / per
			}
		}
		series.Unit = one.Unit
		return series, 0, err
	}
	series.mixed = make([]Unit, len(raw.Values))
	for k, number := range raw.Values {
		amount := Amount{Number: number}
		if !math.IsNaN(number) {
			if amount, err = measure(number, cmp.Or(raw.Units[k], unit), interval); err != nil {
				return series, k, err
			}
		}
		series.Numbers[k], series.mixed[k] = amount.Number, amount.Unit
	}
	return series, 0, nil
}

func measure(number float64, unit string, interval Duration) (Amount, error) {
	switch power := powerOf(unit); {
	case unit == string(Multiple):
		return Amount{100 * number, Percent}, nil
	case power == unit:
		return amountIn(number, unit)
	case interval == 0:
		return Amount{}, errors.New(unit + " is an energy; say how long each row lasts, as in interval: 15m")
	default:
		return amountIn(number/time.Duration(interval).Hours(), power)
	}
}

// readTables opens the tables of measurements and profiles, and replaces each entry with ranges by an
// entry for each row.
func (s *Study) readTables() (err error) {
	tables := map[Path]*Table{}
	open := func(path Path, from Place) (*Table, error) {
		if tables[path] == nil {
			sheet, err := textfile.OpenSheet(string(path))
			if err != nil {
				return nil, from.Fault("%v", err)
			}
			s.addFile(sheet.File)
			tables[path] = &Table{Sheet: sheet, loaded: map[int]textfile.Series{}, ready: map[reading]Series{}}
		}
		return tables[path], nil
	}
	var entries []Entry
	for _, entry := range s.Uncertainty {
		if d := entry.Distribution; d != nil && d.CSV != "" {
			if d.Table, err = open(d.CSV, d.Place); err != nil {
				return err
			}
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
	if s.Times != nil && s.Times.CSV != "" {
		s.Times.Table, err = open(s.Times.CSV, s.Times.Place)
	}
	return err
}
