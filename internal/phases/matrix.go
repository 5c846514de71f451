// Package phases holds the small dense complex matrices that couple the conductors of one element.
// It imports only the standard library.
package phases

import (
	"math"
	"math/cmplx"
	"slices"
)

// Matrix is square and row-major.
type Matrix []complex128

// Zero returns the n by n matrix of zeros.
func Zero(n int) Matrix { return make(Matrix, n*n) }

// Symmetric returns the n by n matrix with one value on its diagonal and another everywhere else.
func Symmetric(n int, self, mutual complex128) Matrix {
	m := Zero(n)
	for k := range m {
		m[k] = mutual
		if k%(n+1) == 0 {
			m[k] = self
		}
	}
	return m
}

// FromSequence returns the matrix of a transposed line with the given positive and zero sequence values.
func FromSequence(n int, positive, zero complex128) Matrix {
	return Symmetric(n, (2*positive+zero)/3, (zero-positive)/3)
}

// Order returns the number of rows.
func (m Matrix) Order() int { return int(math.Sqrt(float64(len(m)))) }

// Scaled returns factor·m.
func (m Matrix) Scaled(factor complex128) Matrix {
	scaled := make(Matrix, len(m))
	for k, value := range m {
		scaled[k] = factor * value
	}
	return scaled
}

// Finite reports whether no entry is infinite or NaN.
func (m Matrix) Finite() bool {
	return !slices.ContainsFunc(m, func(z complex128) bool { return cmplx.IsNaN(z) || cmplx.IsInf(z) })
}

// Inverse returns m⁻¹, or false if there is none.
func (m Matrix) Inverse() (Matrix, bool) {
	inverse := slices.Clone(m)
	return inverse, inverse.Invert()
}

// Invert replaces m by its inverse, by Gauss-Jordan elimination with row exchanges, and reports whether
// there is one.
func (m Matrix) Invert() bool {
	n := m.Order()
	exchanged := make([]int, 0, 8)
	for k := range n {
		best := k
		for i := k + 1; i < n; i++ {
			if size(m[i*n+k]) > size(m[best*n+k]) {
				best = i
			}
		}
		if m[best*n+k] == 0 {
			return false
		}
		exchanged = append(exchanged, best)
		for j := range n {
			m[k*n+j], m[best*n+j] = m[best*n+j], m[k*n+j]
		}
		m.pivot(n, k)
	}
	for k, other := range slices.Backward(exchanged) {
		for i := range n {
			m[i*n+k], m[i*n+other] = m[i*n+other], m[i*n+k]
		}
	}
	return m.Finite()
}

func (m Matrix) pivot(n, k int) {
	reciprocal := 1 / m[k*n+k]
	m[k*n+k] = 1
	for j := range n {
		m[k*n+j] *= reciprocal
	}
	for i := range n {
		if factor := m[i*n+k]; i != k {
			m[i*n+k] = 0
			for j := range n {
				m[i*n+j] -= factor * m[k*n+j]
			}
		}
	}
}

func size(z complex128) float64 { return math.Abs(real(z)) + math.Abs(imag(z)) }

// Eliminate is Kron's reduction of conductor k, in place: its row and column are left zero.
func (m Matrix) Eliminate(k int) {
	n := m.Order()
	for i := range n {
		if i == k || m[k*n+k] == 0 {
			continue
		}
		factor := m[i*n+k] / m[k*n+k]
		for j := range n {
			m[i*n+j] -= factor * m[k*n+j]
		}
	}
	for i := range n {
		m[i*n+k], m[k*n+i] = 0, 0
	}
}

// Without returns m less its row and column k.
func (m Matrix) Without(k int) Matrix {
	n := m.Order()
	rest := make(Matrix, 0, (n-1)*(n-1))
	for place, value := range m {
		if place/n != k && place%n != k {
			rest = append(rest, value)
		}
	}
	return rest
}

// Connect adds an admittance between conductors i and j.
func (m Matrix) Connect(i, j int, y complex128) {
	n := m.Order()
	m[i*n+i] += y
	m[j*n+j] += y
	m[i*n+j] -= y
	m[j*n+i] -= y
}

// Pi returns the admittance over both terminals of a series admittance with a shunt, which may be nil,
// at each end.
func Pi(series, shunt Matrix) Matrix {
	m := Zero(2 * series.Order())
	m.SetPi(series, shunt, 1)
	return m
}

// SetPi makes m the matrix that [Pi] returns, with a factor on the shunt.
func (m Matrix) SetPi(series, shunt Matrix, factor float64) {
	n := series.Order()
	for place, y := range series {
		i, j, self := place/n, place%n, y
		if len(shunt) > 0 {
			self += complex(factor, 0) * shunt[place]
		}
		m[i*2*n+j], m[(i+n)*2*n+j+n] = self, self
		m[i*2*n+j+n], m[(i+n)*2*n+j] = -y, -y
	}
}
