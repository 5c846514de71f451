package matpower

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

type class int

const (
	numeric class = iota
	logical
	char
	cellArray
	structure
	// opaque is what a .mat file holds that no case needs, such as a sparse matrix or an object.
	opaque
)

// value is a MATLAB value. Elements are stored by columns.
type value struct {
	class         class
	rows, columns int
	data          []float64 // numeric, logical and char
	cells         []*value
	fields        map[string]*value
	imaginary     *value // of a complex matrix in a .mat file

	line  int   // of the statement that stored it
	lines []int // of each row, where known

	// owned says that a variable, a cell or the program has it. Storing it again takes a copy, so
	// an assignment to its elements can work in place.
	owned bool
}

func (v *value) count() int      { return v.rows * v.columns }
func (v *value) isScalar() bool  { return v.count() == 1 }
func (v *value) isVector() bool  { return v.rows == 1 || v.columns == 1 }
func (v *value) hasNumber() bool { return v.class <= char }
func (v *value) shape() string   { return fmt.Sprintf("%d by %d", v.rows, v.columns) }

func (v *value) at(row, column int) float64 { return v.data[column*v.rows+row] }

func (v *value) lineOf(row int) int {
	if row < len(v.lines) {
		return v.lines[row]
	}
	return v.line
}

// textOf returns a row of a char matrix.
func (v *value) textOf(row int) string {
	var s strings.Builder
	for column := range v.columns {
		s.WriteRune(rune(v.at(row, column)))
	}
	return s.String()
}

// text returns the value if it is one line of text, and otherwise "".
func (v *value) text() string {
	if v.class != char || v.rows != 1 {
		return ""
	}
	return v.textOf(0)
}

// size is the memory that the value takes, in numbers.
func (v *value) size() int {
	if v == nil {
		return 0
	}
	total := overhead + v.count()
	if v.class == structure {
		total += fieldsOverhead
	}
	for _, cell := range v.cells {
		total += cell.size()
	}
	for _, field := range v.fields {
		total += field.size()
	}
	return total
}

// matrix returns zeros, or cells that the caller fills.
func (b *budget) matrix(kind class, rows, columns int) *value {
	b.reserve(float64(rows), float64(columns))
	v := &value{class: kind, rows: rows, columns: columns}
	switch {
	case v.hasNumber():
		v.data = make([]float64, rows*columns)
	case kind == cellArray:
		v.cells = make([]*value, rows*columns)
	case kind == opaque:
	case rows*columns != 1:
		b.fail("gridhull can't evaluate arrays of structs; %s", saveRemedy)
	default:
		b.reserve(fieldsOverhead, 1)
		v.fields = map[string]*value{}
	}
	return v
}

func (b *budget) scalar(x float64) *value {
	v := b.matrix(numeric, 1, 1)
	v.data[0] = x
	return v
}

func (b *budget) boolean(holds bool) *value {
	v := b.scalar(bit(holds))
	v.class = logical
	return v
}

func (b *budget) textValue(s string) *value {
	v := b.matrix(char, min(len(s), 1), len(s))
	v.data = v.data[:0]
	for _, r := range s {
		v.data = append(v.data, float64(r))
	}
	v.columns = len(v.data)
	return v
}

func bit(holds bool) float64 {
	if holds {
		return 1
	}
	return 0
}

// own returns the value for keeping: itself, or a copy if it is kept elsewhere.
func (b *budget) own(v *value) *value {
	if v.owned {
		v = b.clone(v, 0)
	}
	v.owned = true
	return v
}

func (b *budget) clone(v *value, depth int) *value {
	if depth > maxNesting {
		b.fail("structs or cells are nested over the limit of %d levels", maxNesting)
	}
	if b.reserve(float64(v.rows), float64(v.columns)); v.class == structure {
		b.reserve(fieldsOverhead, 1)
	}
	twin := *v
	twin.data, twin.cells, twin.fields = slices.Clone(v.data), slices.Clone(v.cells), maps.Clone(v.fields)
	twin.lines = slices.Clip(v.lines)
	for k, cell := range v.cells {
		twin.cells[k] = b.clone(cell, depth+1)
	}
	for name, field := range v.fields {
		twin.fields[name] = b.clone(field, depth+1)
	}
	return &twin
}

// put copies one element between values of the same storage.
func (b *budget) put(to *value, k int, from *value, j int) {
	if to.class == cellArray {
		to.cells[k] = b.own(from.cells[j])
	} else {
		to.data[k] = from.data[j]
	}
}

// numbers returns the value after checking that it has numbers.
func (b *budget) numbers(v *value) *value {
	if !v.hasNumber() {
		b.fail("a struct or a cell array stands where numbers should be")
	}
	return v
}

// array returns the value after checking that it has elements.
func (b *budget) array(v *value) *value {
	if v.class > cellArray {
		b.fail("gridhull can't evaluate arrays of structs; %s", saveRemedy)
	}
	return v
}

func (b *budget) single(v *value) float64 {
	if !b.numbers(v).isScalar() {
		b.fail("a %s matrix stands where one number should be", v.shape())
	}
	return v.data[0]
}

// holds reports whether a condition is met: it has elements, and none is zero.
func (b *budget) holds(v *value) bool {
	b.spend(b.numbers(v).count())
	if slices.ContainsFunc(v.data, math.IsNaN) {
		b.fail("NaN is neither true nor false")
	}
	return v.count() > 0 && !slices.Contains(v.data, 0)
}
