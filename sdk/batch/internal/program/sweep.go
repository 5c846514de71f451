package program

import (
	"cmp"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// Factors is an LU factorisation, to be written out as sweeps. A sweep works in place: pivot i's
// intermediate result and its unknown share a row.
type Factors struct {
	l, u     sdk.Matrix
	diagonal []float64
	// Equations and Unknowns are those of each pivot.
	Equations, Unknowns []int
}

// NewFactors takes a factorisation apart.
func NewFactors(lu *sparse.LU) *Factors {
	f := &Factors{}
	f.l, f.u, f.diagonal, f.Equations, f.Unknowns = lu.Factors()
	return f
}

// elimination is one row of a substitution: x[pivot] = scale·(x[pivot] - Σ entries·x[others]).
type elimination struct {
	pivot, stage int
	scale        float64
	others       []int
	entries      []float64
}

// substitution lists the wanted rows of one triangle, with their entries in the live columns. Rows
// that don't depend on each other follow one another, so that the CPU overlaps them, and by rising
// length, so that it predicts their loops.
func (f *Factors) substitution(backward bool, wanted, live func(pivot int) bool) []elimination {
	n, triangle := len(f.diagonal), f.l
	if backward {
		triangle = f.u
	}
	var rows []elimination
	stages := make([]int, n)
	for step := range n {
		e := elimination{pivot: step, scale: 1}
		if backward {
			e.pivot = n - 1 - step
			e.scale = 1 / f.diagonal[e.pivot]
		}
		if !wanted(e.pivot) {
			continue
		}
		for k := triangle.Starts[e.pivot]; k < triangle.Starts[e.pivot+1]; k++ {
			if j := triangle.Columns[k]; triangle.Values[k] != 0 && live(j) {
				e.others, e.entries = append(e.others, j), append(e.entries, triangle.Values[k])
				e.stage = max(e.stage, stages[j]+1)
			}
		}
		if backward { // the newest operand last
			slices.Reverse(e.others)
			slices.Reverse(e.entries)
		}
		stages[e.pivot] = e.stage
		rows = append(rows, e)
	}
	slices.SortStableFunc(rows, func(a, b elimination) int {
		return cmp.Or(a.stage-b.stage, len(a.others)-len(b.others))
	})
	return rows
}

func all(int) bool { return true }

// SingleSweep solves in float32. Each equation's right side starts in the row of its pivot's unknown.
func (f *Factors) SingleSweep(unknowns []Single) *Stream {
	s := NewStream[Row]()
	for _, e := range slices.Concat(f.substitution(false, all, all), f.substitution(true, all, all)) {
		if len(e.others) == 0 && e.scale == 1 {
			continue
		}
		x := unknowns[f.Unknowns[e.pivot]]
		s.Record().Singles(x, x).Narrow(e.scale).Count(len(e.others))
		for k, j := range e.others {
			s.Singles(unknowns[f.Unknowns[j]]).Narrow(-e.scale * e.entries[k])
		}
	}
	return s
}

// Sweeps solves for a right side that is Zero in most equations. The first stream finds the unknowns
// that are needed, and those that they depend on. The second may follow it, and finds the rest.
func (f *Factors) Sweeps(right, unknowns []Row, needed []bool) (first, rest *Stream) {
	n := len(f.diagonal)
	live, early := make([]bool, n), make([]bool, n)
	for i := range n {
		live[i] = right[f.Equations[i]] != Zero
		for _, j := range f.l.Columns[f.l.Starts[i]:f.l.Starts[i+1]] {
			live[i] = live[i] || live[j]
		}
		if early[i] = early[i] || needed[f.Unknowns[i]]; early[i] {
			for _, j := range f.u.Columns[f.u.Starts[i]:f.u.Starts[i+1]] {
				early[j] = true
			}
		}
	}
	row := func(pivot int) Row { return unknowns[f.Unknowns[pivot]] }
	write := func(s *Stream, rows []elimination, start func(pivot int) Row) {
		for _, e := range rows {
			s.Record().Rows(row(e.pivot), start(e.pivot)).Numbers(e.scale).Count(len(e.others))
			for k, j := range e.others {
				s.Rows(row(j)).Numbers(-e.scale * e.entries[k])
			}
		}
	}
	isLive := func(pivot int) bool { return live[pivot] }
	intermediate := func(pivot int) Row {
		if live[pivot] {
			return row(pivot)
		}
		return Zero
	}
	first, rest = NewStream[Row](), NewStream[Row]()
	write(first, f.substitution(false, isLive, isLive), func(pivot int) Row { return right[f.Equations[pivot]] })
	write(first, f.substitution(true, func(pivot int) bool { return early[pivot] }, all), intermediate)
	write(rest, f.substitution(true, func(pivot int) bool { return !early[pivot] }, all), intermediate)
	return first, rest
}
