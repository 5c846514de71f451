// Package sparse builds and factorises real sparse matrices: factorise once, then solve often into
// the caller's buffer. It imports only the SDK's contract.
package sparse

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Builder collects the entries of a matrix in any order. The zero value is empty.
type Builder struct {
	entries []entry
}

type entry struct {
	row, column int32
	value       float64
}

// Add adds a value to an entry. A zero still takes a place in the pattern, so that the same calls
// with other values give a matrix that suits [LU.Refactor].
func (b *Builder) Add(row, column int, value float64) {
	if len(b.entries) == cap(b.entries) {
		b.entries = slices.Grow(b.entries, len(b.entries)+16) // append's own growth copies far more
	}
	b.entries = append(b.entries, entry{int32(row), int32(column), value})
}

// Matrix returns the matrix with the given number of rows, each sorted by column.
func (b *Builder) Matrix(rows int) sdk.Matrix {
	starts := make([]int, rows+1)
	for _, e := range b.entries {
		starts[e.row+1]++
	}
	for i := range rows {
		starts[i+1] += starts[i]
	}
	next, entries := slices.Clone(starts), make([]entry, len(b.entries))
	for _, e := range b.entries {
		entries[next[e.row]] = e
		next[e.row]++
	}
	m := sdk.Matrix{
		Starts:  make([]int, rows+1),
		Columns: make([]int, 0, len(entries)),
		Values:  make([]float64, 0, len(entries)),
	}
	for i := range rows {
		row := entries[starts[i]:starts[i+1]]
		slices.SortStableFunc(row, func(x, y entry) int { return int(x.column - y.column) })
		for k, e := range row {
			if k > 0 && e.column == row[k-1].column {
				m.Values[len(m.Values)-1] += e.value
				continue
			}
			m.Columns = append(m.Columns, int(e.column))
			m.Values = append(m.Values, e.value)
		}
		m.Starts[i+1] = len(m.Columns)
	}
	return m
}
