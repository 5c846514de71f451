package sparse

import (
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// LU is a factorised matrix. It serves one goroutine at a time, solves included; see [LU.Clone].
type LU struct {
	*pattern
	l, u, diagonal []float64
	work           []float64
}

// pattern is what factorisations with the same pivots share.
type pattern struct {
	rows, columns      []int   // by step
	starts             []int   // of the matrix's rows
	targets            []int32 // by entry of the matrix: the step of its column
	lStarts, uStarts   []int
	lColumns, uColumns []int32
}

// Clone returns a copy that can be used and refactorised apart from f.
func (f *LU) Clone() *LU {
	return &LU{
		pattern: f.pattern,
		l:       slices.Clone(f.l), u: slices.Clone(f.u), diagonal: slices.Clone(f.diagonal),
		work: make([]float64, len(f.work)),
	}
}

// Refactor factorises new values in the same pattern, with the same pivots. It is several times
// faster than [Factor] and does not allocate. A [*SingularError] says that those pivots do not suit the
// values, which Factor may yet succeed on; f then solves nothing until a later Refactor succeeds.
func (f *LU) Refactor(values []float64) error {
	if len(values) != len(f.targets) {
		return fmt.Errorf("got %d values for a pattern of %d entries", len(values), len(f.targets))
	}
	x := f.work
	clear(x)
	for i, row := range f.rows {
		for k := f.starts[row]; k < f.starts[row+1]; k++ {
			x[f.targets[k]] += values[k]
		}
		for k := f.lStarts[i]; k < f.lStarts[i+1]; k++ {
			j := f.lColumns[k]
			factor := x[j] / f.diagonal[j]
			f.l[k], x[j] = factor, 0
			subtract(x, factor, f.uColumns, f.u, f.uStarts[j], f.uStarts[j+1])
		}
		f.diagonal[i], x[i] = x[i], 0
		pivot := math.Abs(f.diagonal[i])
		usable := pivot > 0 && pivot <= math.MaxFloat64
		for k := f.uStarts[i]; k < f.uStarts[i+1]; k++ {
			j := f.uColumns[k]
			f.u[k], x[j] = x[j], 0
			usable = usable && math.Abs(f.u[k])*refactorThreshold <= pivot
		}
		if !usable {
			return &SingularError{Row: row, Column: f.columns[i]}
		}
	}
	return nil
}

// Solve replaces x by A⁻¹x.
func (f *LU) Solve(x []float64) {
	y := f.work
	for i, row := range f.rows {
		y[i] = x[row] - dot(y, f.lColumns, f.l, f.lStarts[i], f.lStarts[i+1])
	}
	for i := len(y) - 1; i >= 0; i-- {
		y[i] = (y[i] - dot(y, f.uColumns, f.u, f.uStarts[i], f.uStarts[i+1])) / f.diagonal[i]
		x[f.columns[i]] = y[i]
	}
}

// SolveTransposed replaces x by A⁻ᵀx. It is faster where x is mostly zero.
func (f *LU) SolveTransposed(x []float64) {
	y := f.work
	for i, column := range f.columns {
		y[i] = x[column]
	}
	for i := range y {
		if y[i] != 0 {
			y[i] /= f.diagonal[i]
			subtract(y, y[i], f.uColumns, f.u, f.uStarts[i], f.uStarts[i+1])
		}
	}
	for i := len(y) - 1; i >= 0; i-- {
		if y[i] != 0 {
			subtract(y, y[i], f.lColumns, f.l, f.lStarts[i], f.lStarts[i+1])
		}
		x[f.rows[i]] = y[i]
	}
}

// Factors returns copies of the factors, with each row sorted by column. l and u are strictly
// triangular, and A[rows[i]][columns[j]] = ((I + l)(diagonal + u))[i][j].
func (f *LU) Factors() (l, u sdk.Matrix, diagonal []float64, rows, columns []int) {
	return export(f.lStarts, f.lColumns, f.l), export(f.uStarts, f.uColumns, f.u),
		slices.Clone(f.diagonal), slices.Clone(f.rows), slices.Clone(f.columns)
}

func export(starts []int, columns []int32, values []float64) sdk.Matrix {
	m := sdk.Matrix{Starts: slices.Clone(starts), Columns: make([]int, len(columns)), Values: slices.Clone(values)}
	for k, j := range columns {
		m.Columns[k] = int(j)
	}
	return m
}

// subtract takes factor times a sparse row from x.
func subtract(x []float64, factor float64, columns []int32, values []float64, from, to int) {
	values = values[from:to]
	for k, j := range columns[from:to] {
		x[j] -= factor * values[k]
	}
}

func dot(x []float64, columns []int32, values []float64, from, to int) (sum float64) {
	values = values[from:to]
	for k, j := range columns[from:to] {
		sum += values[k] * x[j]
	}
	return sum
}
