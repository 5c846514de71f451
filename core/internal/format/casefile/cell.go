package casefile

import (
	"math"
	"slices"
	"strings"
)

// Cell is the value of a key, or of a column in one row.
type Cell struct {
	Name string // the key or column
	Text string // without its quotes; empty where not given
	Line int

	document *Document
}

// Given reports whether the file has a value here.
func (c Cell) Given() bool { return c.Text != "" }

// Required records a mistake where the cell is not given, and returns the cell.
func (c Cell) Required() Cell {
	if !c.Given() {
		c.document.Fail(c.Line, "%s needs a value", c.Name)
	}
	return c
}

// Limit returns the cell's number, which may be inf or -inf, or the fallback where it is not given.
func (c Cell) Limit(fallback float64) float64 {
	if !c.Given() {
		return fallback
	}
	value, unit, err := c.document.notation.Parse(c.Text)
	switch {
	case err != nil:
		c.document.Fail(c.Line, "%s: %v", c.Name, err)
	case unit != "":
		c.document.Fail(c.Line, "%s: %q must be a plain number, without %q", c.Name, c.Text, unit)
	}
	return value
}

// Number returns the cell's finite number, or the fallback where it is not given.
func (c Cell) Number(fallback float64) float64 {
	value := c.Limit(fallback)
	if c.Given() && math.IsInf(value, 0) {
		c.document.Fail(c.Line, "%s must be finite", c.Name)
	}
	return value
}

// Positive returns the cell's number, which must be above zero, or the fallback where it is not given.
func (c Cell) Positive(fallback float64) float64 {
	value := c.Number(fallback)
	if c.Given() && value <= 0 {
		c.document.Fail(c.Line, "%s must be above zero, not %s", c.Name, c.Text)
	}
	return value
}

// Choice returns which of some lower-case words the cell holds, or the first where it is not given.
func (c Cell) Choice(words ...string) string {
	if word := strings.ToLower(c.Text); slices.Contains(words, word) {
		return word
	}
	if c.Given() {
		c.document.Fail(c.Line, "%s can't be %q; write one of %s", c.Name, c.Text, strings.Join(words, ", "))
	}
	return words[0]
}
