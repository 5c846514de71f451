package textfile

import (
	"errors"
	"io"
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
)

// headerSearch is how many rows are looked at to find the header.
const headerSearch = 50

// IndexColumn names a first column that has values but no name, as pandas and R write it.
const IndexColumn = "(index)"

var separatorLine = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^(?i)"?sep=([^\n"\x00])"?[ ,;\t]*\n`) })

// separatorsOf returns the separators that a text may have, and the text with Excel's sep= line blanked.
func separatorsOf(text string) ([]rune, string) {
	if match := separatorLine().FindStringSubmatch(text); match != nil {
		return []rune(match[1]), text[len(match[0])-1:]
	}
	// In a table of one column a comma can only be a decimal mark, so commas lose a tie.
	return []rune{';', '\t', ','}, text
}

// find fills in the header from the top of a CSV file.
func (h *Header) find(text string, required []string) (layout, error) {
	separators, text := separatorsOf(text)
	header, separator := findHeader(text, separators, required)
	switch {
	case header.Line == 0 && len(required) == 0:
		return layout{}, fault.At(h.File.Path, 0, "the table has no header; start it with a row of column names")
	case header.Line == 0:
		return layout{}, fault.At(h.File.Path, 0, "no row has the column names %s; start the table with such a header", strings.Join(required, ", "))
	}
	form := layout{separator: separator, above: header.Line}
	var names []string
	for k, name := range header.Cells {
		if name != "" {
			names, form.places = append(names, name), append(form.places, k)
		}
	}
	h.Line = header.Line
	if err := h.setColumns(names); err != nil {
		return form, err
	}
	top := topRows(text, separator)
	if next := slices.IndexFunc(top, func(row Row) bool { return row.Line > header.Line }); next >= 0 && isUnits(top[next]) {
		form.above = top[next].Line
		for k, place := range form.places {
			if cells := top[next].Cells; place < len(cells) && loneUnit().MatchString(cells[place]) {
				h.Units[k] = strings.Trim(cells[place], "()[]")
			}
		}
	}
	return form, nil
}

// findHeader returns the header with the most columns that one of the separators gives, the earlier
// in a tie, or the zero Row.
func findHeader(text string, separators []rune, required []string) (header Row, separator rune) {
	for _, candidate := range separators {
		top := topRows(text, candidate)
		found := Row{}
		if len(required) == 0 {
			found = guessHeader(top)
		} else if k := slices.IndexFunc(top, func(row Row) bool { return hasColumns(row, required) }); k >= 0 {
			found = top[k]
		}
		if filled(found) > filled(header) {
			header, separator = found, candidate
		}
		if filled(header) == 1 && isOneColumn(found, top) {
			break
		}
	}
	return header, separator
}

// isOneColumn reports a single name with one number on each line below it, whose commas are decimal marks.
func isOneColumn(header Row, top []Row) bool {
	if len(header.Cells) != 1 || strings.ContainsAny(header.Cells[0], ",\t") {
		return false
	}
	return !slices.ContainsFunc(top, func(row Row) bool {
		return row.Line > header.Line && (len(row.Cells) > 1 || !hasNumber(row) && !isGap(row.Cells[0]))
	})
}

func topRows(text string, separator rune) (top []Row) {
	reader := newReader(strings.NewReader(text), separator)
	for range headerSearch {
		row, err := nextRow(reader)
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			top = append(top, row)
		}
	}
	// Only a row above the first one with a label can be such a header.
	if first := slices.IndexFunc(top, func(row Row) bool { return row.Cells[0] != "" && hasNumber(Row{Cells: row.Cells[1:]}) }); first > 0 {
		if k := slices.IndexFunc(top[:first], func(row Row) bool {
			return row.Cells[0] == "" && len(row.Cells) == len(top[first].Cells) && filled(row) >= max(1, filled(top[first])-1)
		}); k >= 0 && !slices.ContainsFunc(top[:k], func(row Row) bool { return filled(row) >= filled(top[first]) }) {
			top[k].Cells[0] = IndexColumn
		}
	}
	return top
}

func hasColumns(row Row, names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool {
		return !slices.ContainsFunc(row.Cells, func(cell string) bool { return suggest.Same(cell, name) })
	})
}

// guessHeader returns the last row of names above the data. Where there is none, or only a title,
// the first row that looks like data is a header of bus numbers.
func guessHeader(top []Row) Row {
	if len(top) == 0 {
		return Row{}
	}
	var widths []int
	for _, row := range top {
		if hasNumber(row) {
			widths = append(widths, filled(row))
		}
	}
	if len(widths) == 0 {
		return slices.MaxFunc(top, func(a, b Row) int { return filled(a) - filled(b) })
	}
	slices.Sort(widths)
	usual := widths[len(widths)/2]
	data := slices.IndexFunc(top, func(row Row) bool { return hasNumber(row) && filled(row) >= usual })
	for _, row := range slices.Backward(top[:data]) {
		if !hasNumber(row) && !hasGap(row) && !isUnitsUnderHeader(row, top) && filled(row) >= min(usual, 2) {
			return row
		}
	}
	return top[data]
}

// isUnitsUnderHeader reports a row of units, which must not be taken for the header above it.
func isUnitsUnderHeader(row Row, top []Row) bool {
	isMark := func(cell string) bool {
		return cell != "" && cell != IndexColumn && strings.ContainsAny(cell[:1], "-%[(")
	}
	above := slices.IndexFunc(top, func(other Row) bool { return other.Line == row.Line }) - 1
	return slices.ContainsFunc(row.Cells, isMark) || above >= 0 && isUnits(row) && filled(top[above]) >= max(2, filled(row))
}

// hasGap reports a row of data with nothing but gaps after its label.
func hasGap(row Row) bool {
	return len(row.Cells) > 1 && filled(row) > 1 && !slices.ContainsFunc(row.Cells[1:], func(cell string) bool { return !isGap(cell) })
}

func hasNumber(row Row) bool {
	const longestUnit = len("MVAr")
	return slices.ContainsFunc(row.Cells, func(cell string) bool {
		_, unit, err := new(Notation).Parse(cell)
		return err == nil && len(unit) <= longestUnit || mayBeThousands(cell)
	})
}
