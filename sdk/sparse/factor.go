package sparse

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Pivots are measured against the largest entry that remains in their row. Columns are not scaled: a
// long column of small entries, such as a distributed slack's, would win pivots and fill the factors.
const (
	diagonalThreshold = 0.01 // the diagonal keeps the factors sparse, so it is taken even when small
	otherThreshold    = 0.1
	refactorThreshold = 1e-5 // an old pivot is kept until it costs about five digits
)

// SingularError says where a factorisation found no usable pivot.
type SingularError struct {
	Row, Column int
}

func (e *SingularError) Error() string {
	return fmt.Sprintf("the matrix has no usable pivot at row %d, column %d", e.Row, e.Column)
}

// Factor factorises a square matrix. It returns a [*SingularError] if a pivot is zero or an entry is
// not finite. It keeps a's pattern, which must not change, and none of its values.
//
// Rows are eliminated in an approximate minimum degree order, by the method of Gilbert and Peierls, "Sparse
// Partial Pivoting in Time Proportional to Arithmetic Operations". Each picks its pivot among its own
// entries, so the scale of a row has no effect.
func Factor(a sdk.Matrix) (*LU, error) {
	if err := checkSquare(a); err != nil {
		return nil, err
	}
	e := newElimination(a)
	for i := range e.rows {
		if err := e.eliminate(i); err != nil {
			return nil, err
		}
	}
	return e.finish(), nil
}

func checkSquare(a sdk.Matrix) error {
	n := len(a.Starts) - 1
	if n < 0 || a.Starts[0] != 0 || !slices.IsSorted(a.Starts) || a.Starts[n] != len(a.Columns) || len(a.Values) != len(a.Columns) {
		return errors.New("the matrix's starts, columns and values do not agree")
	}
	if slices.ContainsFunc(a.Columns, func(j int) bool { return j < 0 || j >= n }) {
		return errors.New("the matrix is not square")
	}
	return nil
}

// elimination is a factorisation under way. Until it finishes, U's columns are numbered as in a.
type elimination struct {
	*LU
	a     sdk.Matrix
	place []int32 // by column of a: where it stands in columns; final for those already pivots
	seen  []int   // by column of a: 1 + the last step that reached it

	earlier, later []int32 // the current row's pattern: steps that it depends on, and columns still free
}

func newElimination(a sdk.Matrix) *elimination {
	n := len(a.Starts) - 1
	order := minimumDegree(a.Starts, a.Columns)
	f := &LU{
		pattern: &pattern{
			rows: order, columns: slices.Clone(order), starts: a.Starts,
			lStarts: make([]int, n+1), uStarts: make([]int, n+1),
		},
		diagonal: make([]float64, n), work: make([]float64, n),
	}
	e := &elimination{LU: f, a: a, place: make([]int32, n), seen: make([]int, n)}
	for k, j := range order {
		e.place[j] = int32(k)
	}
	size := e.expectedSize()
	size += size / 16
	f.l, f.lColumns = make([]float64, 0, size), make([]int32, 0, size)
	f.u, f.uColumns = make([]float64, 0, size), make([]int32, 0, size)
	return e
}

// expectedSize counts L's entries by walking the elimination tree. The count is exact for a symmetric
// pattern with diagonal pivots.
func (e *elimination) expectedSize() (size int) {
	parent, visited := make([]int32, len(e.rows)), make([]int32, len(e.rows)) // 0 is nobody's parent
	for step, row := range e.rows {
		i := int32(step)
		for _, column := range e.a.Columns[e.starts[row]:e.starts[row+1]] {
			for j := e.place[column]; j < i && visited[j] != i; j = parent[j] {
				if parent[j] == 0 {
					parent[j] = i
				}
				visited[j] = i
				size++
			}
		}
	}
	return size
}

// reach finds the pattern of row i of the factors: its own entries, and the fill from each earlier
// row that it meets.
func (e *elimination) reach(i int) {
	e.earlier, e.later = e.earlier[:0], e.later[:0]
	visit := func(j int32) {
		e.seen[j] = i + 1
		if int(e.place[j]) < i {
			e.earlier = append(e.earlier, e.place[j])
		} else {
			e.later = append(e.later, j)
		}
	}
	for _, j := range e.a.Columns[e.starts[e.rows[i]]:e.starts[e.rows[i]+1]] {
		if e.seen[j] != i+1 {
			visit(int32(j))
		}
	}
	for next := 0; next < len(e.earlier); next++ { //nolint:intrange // visit makes the list grow
		k := e.earlier[next]
		for _, j := range e.uColumns[e.uStarts[k]:e.uStarts[k+1]] {
			if e.seen[j] != i+1 {
				visit(j)
			}
		}
	}
	slices.Sort(e.earlier)
}

func (e *elimination) eliminate(i int) error {
	e.reach(i)
	x := e.work
	for k := e.starts[e.rows[i]]; k < e.starts[e.rows[i]+1]; k++ {
		x[e.a.Columns[k]] += e.a.Values[k]
	}
	for _, k := range e.earlier {
		factor := x[e.columns[k]] / e.diagonal[k]
		x[e.columns[k]] = 0
		e.l = append(e.l, factor)
		subtract(x, factor, e.uColumns, e.u, e.uStarts[k], e.uStarts[k+1])
	}
	e.lColumns = append(e.lColumns, e.earlier...)
	e.lStarts[i+1] = len(e.l)

	pivot := e.choosePivot(i)
	if pivot == none {
		return &SingularError{Row: e.rows[i], Column: e.columns[i]}
	}
	// The row that loses its diagonal gets this row's in exchange.
	displaced, from := e.columns[i], e.place[pivot]
	e.columns[from], e.place[displaced] = displaced, from
	e.columns[i], e.place[pivot] = int(pivot), int32(i)

	e.diagonal[i] = x[pivot]
	for _, j := range e.later {
		if j != pivot {
			e.uColumns, e.u = append(e.uColumns, j), append(e.u, x[j])
		}
		x[j] = 0
	}
	e.uStarts[i+1] = len(e.u)
	return nil
}

// choosePivot returns the diagonal if it is large enough, and otherwise the large entry that comes
// soonest in the order, which disturbs the order least.
func (e *elimination) choosePivot(i int) int32 {
	size := func(j int32) float64 { return math.Abs(e.work[j]) }
	largest := 0.0
	for _, j := range e.later {
		largest = max(largest, size(j))
	}
	if !(largest > 0 && largest <= math.MaxFloat64) {
		return none
	}
	if diagonal := int32(e.columns[i]); size(diagonal)/largest >= diagonalThreshold {
		return diagonal
	}
	pivot := int32(none)
	for _, j := range e.later {
		if size(j)/largest >= otherThreshold && (pivot == none || e.place[j] < e.place[pivot]) {
			pivot = j
		}
	}
	return pivot
}

// finish renumbers the columns by the step at which each became a pivot.
func (e *elimination) finish() *LU {
	for i := range e.rows {
		row := e.uColumns[e.uStarts[i]:e.uStarts[i+1]]
		values := e.u[e.uStarts[i]:e.uStarts[i+1]]
		for k, j := range row {
			row[k] = e.place[j]
			e.work[row[k]] = values[k]
		}
		slices.Sort(row)
		for k, j := range row {
			values[k] = e.work[j]
		}
	}
	e.targets = make([]int32, len(e.a.Columns))
	for k, j := range e.a.Columns {
		e.targets[k] = e.place[j]
	}
	return e.LU
}
