package textfile

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"math"
	"os"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// maxNumbers is how many cells of a sheet are held at once. A year of quarter-hours for 1,000 meters has 35 million.
const maxNumbers = 150_000_000

// Sheet is a CSV or Parquet table of any size, of which only the columns that are asked for are kept.
type Sheet struct {
	Header
	// Index is the column that labels the rows: the first, or a Parquet file's timestamps.
	Index int

	source source
	read   func(numbers, texts []int) (*Columns, error)
}

// Columns is some of a sheet's columns, in the order in which they were asked for.
type Columns struct {
	Numbers []Series
	Texts   [][]string
	Lines   []int // of each row; in Parquet, its number from 1
}

// Series is a column of numbers, with NaN for a gap.
type Series struct {
	Values []float64
	// Units holds what follows each number, as in "5 %". It is nil where no cell has a unit.
	Units []string
}

func (s *Series) add(value float64, unit string) {
	if unit != "" && s.Units == nil {
		s.Units = make([]string, len(s.Values), cap(s.Values))
	}
	if s.Values = append(s.Values, value); s.Units != nil {
		if last := len(s.Units) - 1; last >= 0 && s.Units[last] == unit {
			unit = s.Units[last]
		} else {
			unit = strings.Clone(unit) // or it would keep its whole row in memory
		}
		s.Units = append(s.Units, unit)
	}
}

// OpenSheet reads a table's header. Its content tells Parquet from CSV.
func OpenSheet(path string) (*Sheet, error) {
	s := &Sheet{}
	if err := s.source.open(path); err != nil {
		return nil, err
	}
	s.File = s.source.file
	if bytes.HasPrefix(s.source.head, []byte("PAR1")) {
		return s, s.openParquet()
	}
	return s, s.openCSV()
}

// Read passes over the file once, and returns some columns as numbers and some as text.
func (s *Sheet) Read(numbers, texts []int) (*Columns, error) { return s.read(numbers, texts) }

func newColumns(numbers, texts []int, rows int) *Columns {
	rows = min(rows, maxNumbers/max(1, len(numbers)), maxRows)
	c := &Columns{Numbers: make([]Series, len(numbers)), Texts: make([][]string, len(texts))}
	for k := range c.Numbers {
		c.Numbers[k].Values = make([]float64, 0, rows)
	}
	return c
}

func (s *Sheet) checkSize(rows, columns, line int) error {
	if rows > 5*maxRows || rows*columns > maxNumbers {
		return fault.At(s.File.Path, line, "the columns that are used are over the limit of %d rows or %d cells; use fewer", 5*maxRows, maxNumbers)
	}
	return nil
}

// gaps are what programs write for a missing value.
var gaps = []string{"", "nan", "-nan", "na", "n/a", "#n/a", "<na>", "null", "none", "missing", "-", "--", "–", "—", "?"}

func isGap(cell string) bool {
	if cell != "" && cell[len(cell)-1] >= '0' && cell[len(cell)-1] <= '9' {
		return false
	}
	return slices.ContainsFunc(gaps, func(gap string) bool { return strings.EqualFold(gap, cell) })
}

// parseCell reads a finite number or a gap.
func (s *Sheet) parseCell(notation *Notation, cell string, column, line int) (float64, string, error) {
	if isGap(cell) {
		return math.NaN(), "", nil
	}
	value, unit, err := notation.Parse(cell)
	switch {
	case err != nil:
		return 0, "", fault.At(s.File.Path, line, "column %s: %v", s.Columns[column], err)
	case math.IsInf(value, 0):
		return 0, "", s.infinite(column, line)
	}
	return value, unit, nil
}

func (s *Sheet) infinite(column, line int) error {
	return fault.At(s.File.Path, line, "column %s: the value is infinite; give a number, or leave the cell empty", s.Columns[column])
}

// source is a file that can be read again and again.
type source struct {
	file  network.File
	size  int64
	lines int    // about how many it has
	head  []byte // its start; all of it if it is a pipe
	whole bool
}

// headBytes holds the rows in which a header is looked for, even those of 10,000 columns.
const headBytes = 8 << 20

func (s *source) open(path string) error {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() || info.Size() <= headBytes {
		s.head, s.file, err = ReadBytes(path)
		s.size, s.whole = int64(len(s.head)), true
		_, _ = s.Write(s.head)
		return err
	}
	file, err := os.Open(path)
	if err != nil {
		return unreadable(path, err)
	}
	defer func() { _ = file.Close() }()
	s.head = make([]byte, headBytes)
	if _, err := file.ReadAt(s.head, 0); err != nil {
		return unreadable(path, err)
	}
	hash := sha256.New()
	if s.size, err = io.Copy(io.MultiWriter(hash, s), file); err != nil {
		return unreadable(path, err)
	}
	s.file = network.File{Path: path, SHA256: hex.EncodeToString(hash.Sum(nil))}
	return nil
}

// Write counts line ends.
func (s *source) Write(data []byte) (int, error) {
	s.lines += max(bytes.Count(data, []byte{'\n'}), bytes.Count(data, []byte{'\r'}))
	return len(data), nil
}

// with lends the file's bytes.
func (s *source) with(use func(*io.SectionReader) error) error {
	if s.whole {
		return use(io.NewSectionReader(bytes.NewReader(s.head), 0, s.size))
	}
	file, err := os.Open(s.file.Path)
	if err != nil {
		return unreadable(s.file.Path, err)
	}
	defer func() { _ = file.Close() }()
	if info, err := file.Stat(); err != nil || info.Size() != s.size {
		return fault.At(s.file.Path, 0, "the file changed while it was being read; run again once it is complete")
	}
	return use(io.NewSectionReader(file, 0, s.size))
}
