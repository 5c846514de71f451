package refine

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// cholesky holds an upper triangular factor R, with one more column than rows, in panels of columns.
type cholesky struct {
	panels   [][]lanes.Row
	column   []float64
	combiner lanes.Combiner
}

func (c *cholesky) at(i, j int) *float64 { return &c.panels[j/lanes.Width][i][j%lanes.Width] }

// certify returns a proved bound on g·ξ + ξᵀQ·ξ over the cube, and about the point where the
// Lagrangian peaks. The bound is infinite if Λ - Q does not factorise.
//
// Floats give RᵀR = [Λ - Q, g/2; gᵀ/2, σ] + E with |E| ≤ γ·|R|ᵀ|R| (Higham, Accuracy and Stability of
// Numerical Algorithms, theorem 10.3), and 0 ≤ |R·(ξ, -1)|² is the inequality that is wanted.
func (c *cholesky) certify(f quadratic, multipliers []float64) (bound float64, maximiser []float64) {
	m := len(f.g)
	count := m/lanes.Width + 1
	c.panels = slices.Grow(c.panels[:0], count)[:count]
	for panel := range c.panels {
		c.panels[panel] = slices.Grow(c.panels[panel][:0], m)[:m]
	}
	var squares float64
	for i := range m {
		diagonal := multipliers[i] - f.q[i*m+i]
		size, positive := c.eliminate(f, i, diagonal)
		if !positive {
			return math.Inf(1), nil
		}
		last := *c.at(i, m)
		bound += max(0, interval.AddUp(diagonal, f.q[i*m+i])) + last*last
		squares += size * size
	}
	bound = (bound+float64(m+4)*proof.Unit*squares)*proof.Above(4*m+8) + proof.Underflow
	if math.IsNaN(bound) {
		return math.Inf(1), nil
	}
	maximiser = make([]float64, m)
	for i := m - 1; i >= 0; i-- {
		sum := *c.at(i, m)
		for j := i + 1; j < m; j++ {
			sum -= *c.at(i, j) * maximiser[j]
		}
		maximiser[i] = sum / *c.at(i, i)
	}
	return bound, maximiser
}

// eliminate computes row i of R and returns the sum of its magnitudes.
func (c *cholesky) eliminate(f quadratic, i int, diagonal float64) (size float64, positive bool) {
	m, first := len(f.g), i/lanes.Width
	c.column = c.column[:0]
	for k := range i {
		c.column = append(c.column, -*c.at(k, i))
	}
	for panel := first; panel < len(c.panels); panel++ {
		row := &c.panels[panel][i]
		clear(row[copy(row[:], f.q[i*m+panel*lanes.Width:(i+1)*m]):])
		for lane, value := range row {
			row[lane] = -value
		}
	}
	*c.at(i, i), *c.at(i, m) = diagonal, f.g[i]/2
	for _, panel := range c.panels[first:] {
		c.combiner.Add(panel[i:], panel, c.column)
	}
	pivot := *c.at(i, i)
	if !(pivot > 0x1p-200) {
		return 0, false
	}
	clear(c.panels[first][i][:i%lanes.Width])
	scale := 1 / math.Sqrt(pivot)
	for _, panel := range c.panels[first:] {
		row := &panel[i]
		for lane := range row {
			row[lane] *= scale
			size += math.Abs(row[lane])
		}
	}
	return size, true
}
