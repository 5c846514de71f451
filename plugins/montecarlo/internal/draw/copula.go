package draw

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk"
)

// slack is how far a correlation matrix may miss being symmetric and semi-definite, by rounding.
const slack = 1e-9

// copula turns independent normal scores e into correlated ones z.
type copula struct {
	inputs []int
	// With a matrix, z = root·e, where root is lower triangular and has as many columns as its rank.
	root [][]float64
	// With one coefficient, z = own·e + shared·Σe.
	weights [2]float64 // shared, own
	ones    []float64
}

// newCopula takes the places in the correlation of its inputs, in the order of their names.
func newCopula(c sdk.Correlation, order []int) (*copula, error) {
	n := len(order)
	inputs := pick(c.Inputs, order)
	if len(c.Matrix) == 0 {
		rho, least := c.Coefficient, -1/float64(max(n-1, 1))
		if !(rho >= least-slack && rho <= 1) {
			return nil, fmt.Errorf("is not positive semi-definite with coefficient %g; give one from %.6g to 1", rho, least)
		}
		own := math.Sqrt(1 - rho)
		shared := (math.Sqrt(max(1+float64(n-1)*rho, 0)) - own) / float64(n)
		return &copula{inputs: inputs, weights: [2]float64{shared, own}, ones: slices.Repeat([]float64{1}, n)}, nil
	}
	if len(c.Matrix) != n*n {
		return nil, fmt.Errorf("needs a matrix of %d rows of %d", n, n)
	}
	matrix := make([][]float64, n)
	for i, row := range order {
		matrix[i] = pick(c.Matrix[row*n:(row+1)*n], order)
		for j, column := range order {
			if !(math.Abs(matrix[i][j]-c.Matrix[column*n+row]) <= slack) || i == j && math.Abs(matrix[i][j]-1) > slack {
				return nil, errors.New("needs a symmetric matrix with ones on its diagonal")
			}
		}
	}
	root, pivots, err := cholesky(matrix)
	return &copula{inputs: pick(inputs, pivots), root: root}, err
}

// cholesky factorises with diagonal pivots, so that it stops cleanly at the rank of a singular matrix.
// Row k of root belongs to the matrix's row pivots[k].
func cholesky(matrix [][]float64) (root [][]float64, pivots []int, err error) {
	n := len(matrix)
	root, pivots = make([][]float64, n), make([]int, n)
	left := make([]float64, n) // of each diagonal entry
	for k := range n {
		pivots[k], left[k] = k, 1
	}
	rest := func(i, j int) float64 { return matrix[pivots[i]][pivots[j]] - floats.Dot(root[i], root[j]) }
	rank := 0
	for ; rank < n; rank++ {
		best := rank + floats.MaxIdx(left[rank:])
		if left[best] <= slack {
			break
		}
		root[rank], root[best] = root[best], root[rank]
		pivots[rank], pivots[best] = pivots[best], pivots[rank]
		left[rank], left[best] = left[best], left[rank]
		diagonal := math.Sqrt(left[rank])
		for i := rank + 1; i < n; i++ {
			entry := rest(i, rank) / diagonal
			root[i], left[i] = append(root[i], entry), left[i]-entry*entry
		}
		root[rank] = append(root[rank], diagonal)
	}
	for i := rank; i < n; i++ {
		for j := rank; j <= i; j++ {
			if math.Abs(rest(i, j)) > 10*slack {
				return nil, nil, errors.New("has a matrix that is not positive semi-definite; no inputs can have these coefficients, so weaken them")
			}
		}
	}
	return root, pivots, nil
}

// correlate works in place on the inputs' rows. It needs a row of scratch for each input, and two at least.
func (c *copula) correlate(rows, scratch []float64) {
	for k, input := range c.inputs {
		*kernel.RowAt(scratch, k) = *kernel.RowAt(rows, input)
	}
	if c.root != nil {
		for k, input := range c.inputs {
			kernel.Combine(kernel.RowAt(rows, input), c.root[k], scratch)
		}
		return
	}
	var sum kernel.Row
	kernel.Combine(&sum, c.ones, scratch)
	*kernel.RowAt(scratch, 0) = sum
	for _, input := range c.inputs {
		*kernel.RowAt(scratch, 1) = *kernel.RowAt(rows, input)
		kernel.Combine(kernel.RowAt(rows, input), c.weights[:], scratch)
	}
}
