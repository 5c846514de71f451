package feeder

import (
	"math"
	"math/cmplx"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// loss is a real power that lies within |error| of value.
type loss struct {
	value, error model.Form
}

// absorber is a part of an element that takes the real power factor·Re(vᴴ·matrix·v).
type absorber struct {
	factor model.Form
	matrix []complex128
	v      []model.Complex
}

// absorb notes a part of an element for the losses, unless the element is a shunt.
func (f *Formulation) absorb(element int, factor model.Form, matrix []complex128, v []model.Complex) {
	if f.network.Elements[element].Kind != sdk.Shunt {
		f.absorbers = append(f.absorbers, absorber{factor, matrix, v})
	}
}

// losses returns the real power into all elements but shunts. Each has its own formula, since the
// flows at an element's two ends nearly cancel and their remainders would not.
func (f *Formulation) losses() loss {
	var values, errors []model.Form
	for _, a := range f.absorbers {
		part := f.absorbed(a.matrix, a.v)
		values = append(values, f.times(f.NewArgument(a.factor), part.value)[0])
		if !part.error.IsZero() { // |factor| ≤ (1 + factor²)/2, and errors must not cancel
			size := f.AbsSqr(model.Complex{Re: a.factor}).Shifted(interval.Point(1)).Times(0.5)
			errors = append(errors, f.times(f.NewArgument(size), part.error)[0])
		}
	}
	return loss{model.Sum(values...), model.Sum(errors...)}
}

// absorbed returns Re(vᴴ·M·v) = vᴴ·H·v, where H is M's Hermitian part. A Cholesky factorisation that
// stops at H's rank makes that a few squares |lᴴ·v|², such as those of a line's voltage drops. What it
// leaves is rounding, R, and |vᴴ·R·v| ≤ Σ_k |v_k|²·Σ_l |R_kl|.
func (f *Formulation) absorbed(matrix []complex128, v []model.Complex) loss {
	n := len(v)
	rest, largest := make([]interval.Complex, n*n), 0.0
	for k := range n {
		for l := range n {
			rest[k*n+l] = interval.ComplexPoint(matrix[k*n+l]).Add(interval.ComplexPoint(cmplx.Conj(matrix[l*n+k]))).Scale(interval.Point(0.5))
			largest = max(largest, cmplx.Abs(matrix[k*n+l]))
		}
	}
	var parts, errors []model.Form
	for range n {
		column, sign := takeSquare(rest, n, 1e-13*largest)
		if column == nil {
			break
		}
		parts = append(parts, f.AbsSqr(multiply(column, v)[0]).Times(sign))
	}
	for k, value := range v {
		var rowSum float64
		for _, entry := range rest[k*n : (k+1)*n] {
			rowSum = interval.AddUp(rowSum, interval.AddUp(entry.Re.Mag(), entry.Im.Mag()))
		}
		if rowSum > 0 {
			errors = append(errors, f.absSqrOnce(value).Times(rowSum))
		}
	}
	return loss{model.Sum(parts...), model.Sum(errors...)}
}

// takeSquare subtracts sign·l·lᴴ from a Hermitian matrix, to clear the row with the largest diagonal
// entry, and returns lᴴ. It returns nil if that entry is negligible.
func takeSquare(matrix []interval.Complex, n int, negligible float64) (row []complex128, sign float64) {
	pivot, diagonal := 0, 0.0
	for k := range n {
		if entry := matrix[k*n+k].Re.Mid(); math.Abs(entry) > math.Abs(diagonal) {
			pivot, diagonal = k, entry
		}
	}
	if math.Abs(diagonal) <= negligible {
		return nil, 0
	}
	sign, row = math.Copysign(1, diagonal), make([]complex128, n)
	for l := range n {
		entry := matrix[pivot*n+l]
		row[l] = complex(entry.Re.Mid(), entry.Im.Mid()) / complex(math.Sqrt(math.Abs(diagonal)), 0)
	}
	for k := range n {
		for l := range n {
			square := interval.ComplexPoint(cmplx.Conj(row[k])).Mul(interval.ComplexPoint(row[l]))
			matrix[k*n+l] = matrix[k*n+l].Sub(square.Scale(interval.Point(sign)))
		}
	}
	return row, sign
}

// absSqrOnce is AbsSqr for the voltages and currents that are states, which many elements share.
func (f *Formulation) absSqrOnce(z model.Complex) model.Form {
	if len(z.Re.Terms) != 1 || z.Re.Terms[0].Kind != model.State || z.Re.Terms[0].Gain != one {
		return f.AbsSqr(z)
	}
	state := z.Re.Terms[0].Index
	if _, known := f.squares[state]; !known {
		f.squares[state] = f.AbsSqr(z)
	}
	return f.squares[state]
}
