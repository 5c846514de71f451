// Package proof encloses the solutions of a model over a box of inputs. docs/proofs.md has the argument.
//
// About a point, a model is exactly linear in the columns w = (1, δx, δε, r), where r holds the
// symbols' remainders from their tangent planes. With the equations K·w = 0, a linear form f·w equals
// (f - λᵀK)·w for any λ whatever. The λ that cancels δx comes from a sparse LU and needs no accuracy:
// what it leaves on δx is bounded like the rest.
//
// Taking λᵀK off a row is called reducing it. The package knows no power flow.
// It imports the model, the lanes and the SDK's number types.
package proof

import (
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// The first columns.
const (
	ConstantColumn = 0
	FirstState     = 1
)

// chunkRows is the number of columns whose coefficients are worked out at a time, to stay in cache.
const chunkRows = 64

// System is a model linearised at a point.
type System struct {
	Model *model.Model
	Box   []sdk.Range
	*Point

	Free                             []int // the inputs that vary, which alone have columns
	FirstInput, FirstSymbol, Columns int
	// Rows holds the deviation from the point of each argument, and then of each state.
	Rows []Row
	// Terms is the number of vector operations in one reduction.
	Terms int

	equations []Row     // K, in the order of a reduction's multipliers
	rounding  []float64 // by column: the relative error of its coefficient in a reduction
	reduced   int       // the columns that reductions hold; the rest are in no equation

	transposedJacobian *sparse.LU
	place              []int     // by state: its place among the multipliers before the solve
	scale              []float64 // by state: its pivot's reciprocal
	solve              lanes.Program
	chunks             []lanes.Program // -Kᵀ
}

// Linearise returns the system at a point. A wide one reductions every column, as [Mixer] and
// [Visitor] need; it suits a model with few outputs.
func Linearise(m *model.Model, box []sdk.Range, point *Point, wide bool) (*System, error) {
	s := &System{Model: m, Box: box, Point: point, FirstInput: FirstState + m.States}
	for k, r := range box {
		if r.Lower != r.Upper {
			s.Free = append(s.Free, k)
		}
	}
	s.FirstSymbol = s.FirstInput + len(s.Free)
	s.Columns, s.reduced = s.FirstSymbol+m.Symbols, s.FirstSymbol+m.Core.Symbols
	if wide {
		s.reduced = s.Columns
	}

	if point.slopes == nil {
		point.differentiate(m)
	}
	l := newLineariser(s)
	s.Rows = make([]Row, 0, len(m.Arguments)+m.States)
	for k, form := range m.Arguments {
		s.Rows = append(s.Rows, l.row(form, point.Arguments[k]))
	}
	units := make([]Entry, m.States)
	for k := range units {
		units[k] = Entry{Column: int32(FirstState + k), Mid: 1}
		s.Rows = append(s.Rows, units[k:k+1])
	}
	equations := make([]Row, len(m.Equations))
	for k, form := range m.Equations {
		equations[k] = l.row(form, 0)
	}
	if err := s.factorise(equations); err != nil {
		return nil, err
	}
	s.compile(wide)
	return s, nil
}

// StateRow returns the place in Rows of a state's deviation.
func (s *System) StateRow(state int) int { return len(s.Model.Arguments) + state }

// transpose returns the first columns of some rows, by column.
func transpose(rows []Row, columns int) sdk.Matrix {
	starts := make([]int, columns+2)
	for _, row := range rows {
		for _, entry := range row {
			if int(entry.Column) < columns {
				starts[entry.Column+2]++
			}
		}
	}
	for k := range columns {
		starts[k+2] += starts[k+1]
	}
	t := sdk.Matrix{Starts: starts[:columns+1], Columns: make([]int, starts[columns+1]), Values: make([]float64, starts[columns+1])}
	for k, row := range rows {
		for _, entry := range row {
			if int(entry.Column) < columns {
				at := starts[entry.Column+1]
				t.Columns[at], t.Values[at] = k, entry.Mid
				starts[entry.Column+1]++
			}
		}
	}
	return t
}

// factorise prepares the solve of Jᵀλ = f. With Jᵀ = (I + L)(D + U), it runs forward through D⁻¹LD
// from D⁻¹f, and back through D⁻¹U.
func (s *System) factorise(equations []Row) error {
	n := s.Model.States
	if len(equations) != n {
		return &Failure{Reason: "the equations do not match the unknowns"}
	}
	t := transpose(equations, s.FirstInput)
	starts, first := t.Starts[FirstState:], t.Starts[FirstState]
	for k := range starts {
		starts[k] -= first
	}
	lu, err := sparse.Factor(sdk.Matrix{Starts: starts, Columns: t.Columns[first:], Values: t.Values[first:]})
	if err != nil {
		return &Failure{Reason: "the Jacobian at the centre of the box is singular"}
	}
	lower, upper, pivots, states, order := lu.Factors()
	s.transposedJacobian, s.place, s.scale = lu, make([]int, n), make([]float64, n)
	s.equations = make([]Row, n)
	for i := range n {
		s.place[states[i]], s.scale[states[i]], s.equations[i] = i, 1/pivots[i], equations[order[i]]
		for k := lower.Starts[i]; k < lower.Starts[i+1]; k++ {
			s.solve.Add(i, lower.Columns[k], -lower.Values[k]*pivots[lower.Columns[k]]/pivots[i])
		}
	}
	for i := n - 1; i >= 0; i-- {
		for k := upper.Starts[i]; k < upper.Starts[i+1]; k++ {
			s.solve.Add(i, upper.Columns[k], -upper.Values[k]/pivots[i])
		}
	}
	return nil
}

func (s *System) compile(wide bool) {
	t := transpose(s.equations, s.reduced)
	s.chunks = make([]lanes.Program, (s.reduced+chunkRows-1)/chunkRows)
	s.rounding = make([]float64, s.Columns)
	for chunk := range s.chunks {
		first, last := chunk*chunkRows, min((chunk+1)*chunkRows, s.reduced)
		s.chunks[chunk].Grow(last-first, t.Starts[last]-t.Starts[first])
		for column := first; column < last; column++ {
			for k := t.Starts[column]; k < t.Starts[column+1]; k++ {
				s.chunks[chunk].Add(column-first, t.Columns[k], -t.Values[k])
				s.rounding[column] += Unit / 2 * Above(1<<30)
			}
		}
	}
	if wide { // a Mixer adds a term for each argument
		for _, row := range s.Rows[:len(s.Model.Arguments)] {
			for _, entry := range row {
				s.rounding[entry.Column] += Unit
			}
		}
	}
	s.Terms = s.solve.Terms() + len(t.Values) + 3*(s.reduced+len(s.equations))
}

// coefficientError returns how far the coefficient that a reduction computes from an entry can be from the true one.
func (s *System) coefficientError(entry Entry) float64 {
	return entry.Rad + (s.rounding[entry.Column]+Unit)*math.Abs(entry.Mid)
}

// errorOf returns Σ coefficientError·sizes over a row, rounded up.
func (s *System) errorOf(row Row, sizes []float64) float64 {
	sum := 0.0
	for _, entry := range row {
		sum += s.coefficientError(entry) * sizes[entry.Column]
	}
	return sum*Above(len(row)+4) + tiny
}

// hasState reports whether a row has an entry on a state.
func (s *System) hasState(row Row) bool {
	for _, entry := range row {
		if entry.Column != ConstantColumn {
			return int(entry.Column) < s.FirstInput
		}
	}
	return false
}

// Failure says why there is no proof.
type Failure struct {
	Reason string
}

func (f *Failure) Error() string { return f.Reason }
