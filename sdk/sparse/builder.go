// Package sparse builds and factorises real sparse matrices: factorise once, then solve often into
// the caller's buffer. It imports only the SDK's contract.
package sparse

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Builder collects the entries of a matrix in any order. The zero value is empty.
type Builder struct {
	rows, columns []int
	values        []float64
}

// Add adds a value to an entry. A zero still takes a place in the pattern, so that the same calls
// with other values give a matrix that suits [LU.Refactor].
func (b *Builder) Add(row, column int, value float64) {
	b.rows = append(b.rows, row)
	b.columns = append(b.columns, column)
	b.values = append(b.values, value)
}

// Matrix returns the matrix with the given number of rows, each sorted by column.
func (b *Builder) Matrix(rows int) sdk.Matrix {
	starts := make([]int, rows+1)
	for _, row := range b.rows {
		starts[row+1]++
	}
	for i := range rows {
		starts[i+1] += starts[i]
	}
	next, entries := slices.Clone(starts), make([]int, len(b.rows))
	for k, row := range b.rows {
		entries[next[row]] = k
		next[row]++
	}
	m := sdk.Matrix{
		Starts:  make([]int, rows+1),
		Columns: make([]int, 0, len(entries)),
		Values:  make([]float64, 0, len(entries)),
	}
	for i := range rows {
		row := entries[starts[i]:starts[i+1]]
		slices.SortStableFunc(row, func(x, y int) int { return b.columns[x] - b.columns[y] })
		for place, k := range row {
			if place > 0 && b.columns[k] == b.columns[row[place-1]] {
				m.Values[len(m.Values)-1] += b.values[k]
				continue
			}
			m.Columns = append(m.Columns, b.columns[k])
			m.Values = append(m.Values, b.values[k])
		}
		m.Starts[i+1] = len(m.Columns)
	}
	return m
}
