package textfile

import (
	"bufio"
	"bytes"
	"errors"
	"io"
	"regexp"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

func (s *Sheet) openCSV() error {
	var top []byte
	err := s.source.with(func(data *io.SectionReader) (err error) {
		top, err = io.ReadAll(io.LimitReader(s.text(data), headBytes))
		return err
	})
	if err != nil {
		return err
	}
	form, err := s.find(string(top), nil)
	s.read = func(numbers, texts []int) (columns *Columns, err error) {
		err = s.source.with(func(data *io.SectionReader) error {
			columns, err = s.readCSV(s.text(data), form, numbers, texts)
			return err
		})
		return columns, err
	}
	return err
}

var summaryLabel = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?i)^((grand |sub)?totals?|sum|mean|average|median|min(imum)?|max(imum)?):?$`)
})

func (s *Sheet) readCSV(text io.Reader, form layout, numbers, texts []int) (*Columns, error) {
	c := newColumns(numbers, texts, min(s.source.lines+1, int(s.source.size)/len(s.Columns)))
	// 1,234 is read with a decimal comma at first. Whether that stands shows only once all cells are seen.
	notation := Notation{Semicolons: form.semicolons()}
	type doubt struct {
		cell         string
		column, line int
	}
	var doubts [2]doubt // the first with a point, and with a comma
	err := form.eachRow(s.File.Path, text, func(row Row) error {
		if summaryLabel().MatchString(row.Cells[0]) {
			return fault.At(s.File.Path, row.Line, "the row %q looks like a summary, not a measurement; remove it, or give it another label", row.Cells[0])
		}
		c.Lines = append(c.Lines, row.Line)
		for k := 0; k < len(row.Cells) && len(c.Lines)*len(row.Cells) <= MaxCells; k++ {
			notation.Observe(row.Cells[k])
		}
		for k, column := range numbers {
			cell := row.Cells[column]
			notation.Observe(cell)
			if digits, _ := splitUnit(cell); mayBeThousands(digits) {
				if first := &doubts[strings.Count(digits, ",")]; first.line == 0 {
					*first = doubt{cell, column, row.Line}
				}
				cell = strings.Replace(cell, ",", ".", 1)
			}
			value, unit, err := s.parseCell(&Notation{}, cell, column, row.Line)
			if err != nil {
				return err
			}
			c.Numbers[k].add(value, unit)
		}
		for k, column := range texts {
			c.Texts[k] = append(c.Texts[k], strings.Clone(row.Cells[column]))
		}
		return s.checkSize(len(c.Lines), len(numbers), row.Line)
	})
	for _, d := range doubts {
		if err == nil && d.line > 0 {
			_, _, err = s.parseCell(&notation, d.cell, d.column, d.line)
		}
	}
	return c, err
}

// text decodes a file as Decode does, some lines at a time.
func (s *Sheet) text(data io.Reader) io.Reader {
	if wide := wideEncoding(s.source.head); wide != nil {
		data = wide.NewDecoder().Reader(data)
	}
	lines := bufio.NewScanner(data)
	lines.Buffer(make([]byte, min(s.source.size+1, 1<<20)), 2*headBytes)
	lines.Split(wholeLines)
	return &decoder{path: s.File.Path, lines: lines}
}

// wholeLines cuts after the last line end that is sure to be complete: a \r may yet get its \n.
func wholeLines(data []byte, atEOF bool) (int, []byte, error) {
	end := len(data)
	if !atEOF {
		end = bytes.LastIndexAny(bytes.TrimRight(data, "\r"), "\r\n") + 1
	}
	if end == 0 {
		return 0, nil, nil
	}
	return end, data[:end], nil
}

type decoder struct {
	path  string
	lines *bufio.Scanner
	rest  string
}

func (d *decoder) Read(to []byte) (n int, err error) {
	for d.rest == "" {
		if !d.lines.Scan() {
			switch err := d.lines.Err(); {
			case err == nil:
				return 0, io.EOF
			case errors.Is(err, bufio.ErrTooLong):
				return 0, fault.At(d.path, 0, "a line is longer than %d MB; check that this is a table", 2*headBytes>>20)
			default:
				return 0, unreadable(d.path, err)
			}
		}
		if d.rest, err = decodeNarrow(d.path, d.lines.Bytes()); err != nil {
			return 0, err
		}
	}
	n = copy(to, d.rest)
	d.rest = d.rest[n:]
	return n, nil
}
