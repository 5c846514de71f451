package cli

import (
	"fmt"
	"io"
	"strings"
	"unicode/utf8"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
)

const (
	lineWidth = 80
	columnGap = 2
)

func width(text string) int { return utf8.RuneCountInString(text) }

// printWrapped prints a paragraph within the line width. Its further lines are indented.
func printWrapped(w io.Writer, indent, text string) {
	line := indent
	for k, word := range strings.Fields(phrase.Printable(text)) {
		switch {
		case k == 0:
			line += word
		case width(line)+1+width(word) > lineWidth:
			fmt.Fprintln(w, line)
			line = indent + "  " + word
		default:
			line += " " + word
		}
	}
	fmt.Fprintln(w, line)
}

// printTable prints rows of cells. Columns that pass the line width go to a further table, which repeats
// the first.
func printTable(w io.Writer, rows [][]string) {
	widths := make([]int, len(rows[0]))
	for _, row := range rows {
		for k, cell := range row {
			widths[k] = max(widths[k], width(cell))
		}
	}
	for first, end := 1, 1; first < len(widths); first = end {
		for used := widths[0]; end < len(widths); end++ {
			if used += columnGap + widths[end]; used > lineWidth && end > first {
				break
			}
		}
		for _, row := range rows {
			line := fmt.Sprintf("%-*s", widths[0], row[0])
			for k := first; k < end; k++ {
				line += fmt.Sprintf("%*s%-*s", columnGap, "", widths[k], row[k])
			}
			fmt.Fprintln(w, phrase.Printable(strings.TrimRight(line, " ")))
		}
		fmt.Fprintln(w)
	}
}
