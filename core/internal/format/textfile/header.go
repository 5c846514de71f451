package textfile

import (
	"errors"
	"io"
	"slices"
	"strings"
)

// headerSearch is how many rows are looked at to find the header.
const headerSearch = 50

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
	return !slices.ContainsFunc(top, func(row Row) bool { return row.Line > header.Line && (len(row.Cells) > 1 || !hasNumber(row)) })
}

func topRows(text string, separator rune) (top []Row) {
	reader := newReader(text, separator)
	for range headerSearch {
		row, err := nextRow(reader)
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			top = append(top, row)
		}
	}
	return top
}

func hasColumns(row Row, names []string) bool {
	return !slices.ContainsFunc(names, func(name string) bool { return columnOf(row.Cells, name) < 0 })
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
		if !hasNumber(row) && !slices.ContainsFunc(row.Cells, isUnit) && filled(row) >= min(usual, 2) {
			return row
		}
	}
	return top[data]
}

// isUnit reports a cell from a row of units, which must not be taken for the header above it.
func isUnit(cell string) bool { return cell != "" && strings.ContainsAny(cell[:1], "-%[(") }

func hasNumber(row Row) bool {
	const longestUnit = len("MVAr")
	return slices.ContainsFunc(row.Cells, func(cell string) bool {
		_, unit, err := new(Notation).Parse(cell)
		return err == nil && len(unit) <= longestUnit || mayBeThousands(cell)
	})
}
