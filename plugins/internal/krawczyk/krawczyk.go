// Package krawczyk is the Krawczyk iteration as the published interval power flows use it: it narrows
// a first box by intersection, in plain floats, and never tests inclusion. Its results are estimates.
// It imports only the SDK.
package krawczyk

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// MaxUnknowns is the largest system that is taken. Every step goes through the whole of a dense inverse.
const MaxUnknowns = 6000

// maxSteps ends an iteration that creeps.
const maxSteps = 50

// CheckSize refuses a system that is too large.
func CheckSize(unknowns int) error {
	if unknowns > MaxUnknowns {
		return fmt.Errorf("the published form works with a dense inverse, and takes at most %d unknowns where this network has %d; use form: rigorous",
			MaxUnknowns, unknowns)
	}
	return nil
}

// Term is one entry of a sparse vector. A negative Row marks an equation that is not in the system.
type Term struct {
	Row   int
	Value float64
}

// Vector is an interval vector: Centre plus each of Spreads times its own number in [-1, 1].
type Vector struct {
	Centre  []float64
	Spreads [][]Term
}

// AddCentre adds terms to the centre.
func (v *Vector) AddCentre(terms ...Term) {
	for _, term := range present(terms) {
		v.Centre[term.Row] += term.Value
	}
}

// AddSpread adds terms that vary together.
func (v *Vector) AddSpread(terms ...Term) {
	if terms = present(terms); len(terms) > 0 {
		v.Spreads = append(v.Spreads, terms)
	}
}

// Add adds factor·terms.
func (v *Vector) Add(factor interval.Interval, terms ...Term) {
	v.AddCentre(scaled(factor.Mid(), terms)...)
	v.AddSpread(scaled(factor.Rad(), terms)...)
}

// Matrix is an interval matrix, held like a Vector with each spread in one column. The zero value is 0.
type Matrix struct {
	centre  sparse.Builder
	spreads [][]Term
	columns []int // by spread
}

// Add adds factor·terms to a column, unless that is negative.
func (m *Matrix) Add(column int, factor interval.Interval, terms ...Term) {
	if column < 0 {
		return
	}
	for _, term := range scaled(factor.Mid(), terms) {
		m.centre.Add(term.Row, column, term.Value)
	}
	if spread := scaled(factor.Rad(), terms); len(spread) > 0 {
		m.spreads, m.columns = append(m.spreads, spread), append(m.columns, column)
	}
}

func present(terms []Term) []Term { return scaled(1, terms) }

func scaled(factor float64, terms []Term) (result []Term) {
	for _, term := range terms {
		if term.Row >= 0 && term.Value != 0 && factor != 0 {
			result = append(result, Term{term.Row, factor * term.Value})
		}
	}
	return result
}

// Step returns -C·f + (I - C·J)·offsets, with C the inverse of J's centre. For offsets X - x this is
// K(x, X) - x. With no offsets it is the linearised range.
func Step(ctx context.Context, f Vector, jacobian *Matrix, offsets []interval.Interval) ([]interval.Interval, error) {
	n := len(f.Centre)
	step := make([]interval.Interval, n)
	if n == 0 {
		return step, nil
	}
	lu, err := sparse.Factor(jacobian.centre.Matrix(n))
	if err != nil {
		return nil, fmt.Errorf("the Jacobian has no inverse: %w", err)
	}
	centre := slices.Clone(f.Centre)
	lu.Solve(centre)
	sizes := make([]float64, len(offsets))
	for j, offset := range offsets {
		sizes[j] = offset.Mag()
	}
	row := make([]float64, n)
	for i := range step {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		clear(row)
		row[i] = 1
		lu.SolveTransposed(row)
		radius := 0.0
		for _, spread := range f.Spreads {
			radius += math.Abs(dot(spread, row))
		}
		if offsets != nil {
			for k, spread := range jacobian.spreads {
				radius += math.Abs(dot(spread, row)) * sizes[jacobian.columns[k]]
			}
		}
		step[i] = interval.New(-centre[i]-radius, -centre[i]+radius)
	}
	return step, nil
}

func dot(terms []Term, dense []float64) (sum float64) {
	for _, term := range terms {
		sum += term.Value * dense[term.Row]
	}
	return sum
}

// Operator returns K(x, X) for a box X.
type Operator func(box []interval.Interval) ([]interval.Interval, error)

// Narrow replaces box by box ∩ K until no radius changes by the tolerance. A side that K misses
// altogether stays as it is.
func Narrow(box []interval.Interval, tolerance float64, operator Operator) error {
	for range maxSteps {
		image, err := operator(box)
		if err != nil {
			return err
		}
		change := 0.0
		for i, side := range box {
			if common := side.Intersect(image[i]); !common.IsEmpty() {
				box[i], change = common, max(change, side.Rad()-common.Rad())
			}
		}
		if change < tolerance {
			break
		}
	}
	return nil
}

// Around returns x + offsets.
func Around(x []float64, offsets []interval.Interval) []interval.Interval {
	box := make([]interval.Interval, len(x))
	for i, offset := range offsets {
		box[i] = offset.Add(interval.Point(x[i]))
	}
	return box
}

// Offsets returns box - x.
func Offsets(box []interval.Interval, x []float64) []interval.Interval {
	offsets := make([]interval.Interval, len(x))
	for i, side := range box {
		offsets[i] = side.Sub(interval.Point(x[i]))
	}
	return offsets
}

// Points returns the box that holds x alone.
func Points(x []float64) []interval.Interval { return Around(x, make([]interval.Interval, len(x))) }
