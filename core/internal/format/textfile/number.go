package textfile

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"strconv"
	"strings"
	"sync"
	"unicode"
)

// Notation is how one file writes numbers. 1,234 can mean two things, so the file's other numbers
// decide: show it every cell with Observe, then Parse.
type Notation struct {
	// Semicolons says that cells are separated by semicolons, as in countries where 1.234 is a thousand.
	Semicolons   bool
	comma, point bool // some cell can only have this decimal mark
}

var (
	commaGroups = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(,\d{3})+(\.\d*)?$`) })
	pointGroups = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[-+]?[1-9]\d{0,2}(\.\d{3})+(,\d*)?$`) })
	spaceGroups = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`^[-+]?[1-9]\d{0,2}([\p{Zs}'’]\d{3})+([.,]\d*)?$`) })
	groupMarks  = sync.OnceValue(func() *regexp.Regexp { return regexp.MustCompile(`[\p{Zs}'’]`) })
)

// Observe notes the decimal mark of a cell that leaves no doubt about it.
func (n *Notation) Observe(cell string) {
	comma, point := strings.Contains(cell, ","), strings.Contains(cell, ".")
	if comma == point || comma && n.comma || point && n.point {
		return
	}
	digits, _ := splitUnit(cell)
	if _, err := strconv.ParseFloat(strings.Replace(digits, ",", ".", 1), 64); err == nil && !mayBeThousands(digits) {
		n.comma, n.point = n.comma || comma, n.point || point
	}
}

// Parse reads a number and the unit after it, as in "0,5", "5 %" or "2.5MW". It takes Inf, and
// refuses NaN. An error starts with the cell and has no place.
func (n *Notation) Parse(cell string) (value float64, unit string, err error) {
	digits, unit := splitUnit(cell)
	if digits, err = n.plain(digits); err != nil {
		return 0, "", fmt.Errorf("%q %w", cell, err)
	}
	value, err = strconv.ParseFloat(digits, 64)
	switch {
	case errors.Is(err, strconv.ErrRange):
		return 0, "", fmt.Errorf("%q is too large for a number", cell)
	case err != nil, math.IsNaN(value), strings.ContainsAny(digits, "xX_"):
		return 0, "", fmt.Errorf("%q is not a number; write it like 1234.5", cell)
	}
	return value, unit, nil
}

// plain rewrites a number with a decimal point and no grouping.
func (n *Notation) plain(digits string) (string, error) {
	if mayBeThousands(digits) {
		doubtful := n.comma || n.Semicolons && !n.point
		if strings.Contains(digits, ",") {
			doubtful = !n.comma || n.point
		}
		if doubtful {
			mark := len(digits) - 4
			return "", fmt.Errorf("is ambiguous: %q may be a decimal mark or a thousands separator; write %s0 or %s",
				digits[mark:mark+1], digits, digits[:mark]+digits[mark+1:])
		}
		return strings.Replace(digits, ",", ".", 1), nil
	}
	switch {
	case !strings.ContainsFunc(digits, isForeign) && strings.Count(digits, ".") <= 1:
		return digits, nil
	case commaGroups().MatchString(digits):
		digits = strings.ReplaceAll(digits, ",", "")
	case pointGroups().MatchString(digits):
		digits = strings.ReplaceAll(digits, ".", "")
	case spaceGroups().MatchString(digits):
		digits = groupMarks().ReplaceAllString(digits, "")
	}
	return strings.Replace(digits, ",", ".", 1), nil
}

// isForeign reports a character that can be in a number, but not as Go writes it.
func isForeign(r rune) bool { return r == ',' || r == ' ' || r == '\'' || r > unicode.MaxASCII }

// mayBeThousands reports a number that may instead be thousands: 1,234 or 1.234, but not 0.123.
func mayBeThousands(digits string) bool {
	if digits != "" && (digits[0] == '-' || digits[0] == '+') {
		digits = digits[1:]
	}
	mark := len(digits) - 4
	if mark < 1 || mark > 3 || digits[0] == '0' || digits[mark] != '.' && digits[mark] != ',' {
		return false
	}
	for k := range len(digits) {
		if k != mark && (digits[k] < '0' || digits[k] > '9') {
			return false
		}
	}
	return true
}

// splitUnit parts a cell after its last digit, or after the decimal point that follows it.
func splitUnit(cell string) (digits, unit string) {
	cell = strings.TrimSpace(strings.ReplaceAll(cell, "−", "-"))
	end := len(cell)
	for end > 0 && (cell[end-1] < '0' || cell[end-1] > '9') {
		end--
	}
	if end == 0 {
		return cell, ""
	}
	if end < len(cell) && cell[end] == '.' {
		end++
	}
	return cell[:end], strings.TrimSpace(cell[end:])
}
