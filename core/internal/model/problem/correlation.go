package problem

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/mat"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

func (b *builder) correlations(written []study.Correlation) ([]sdk.Correlation, error) {
	var all []sdk.Correlation
	taken := map[int]bool{}
	for k, w := range written {
		correlation, err := b.correlation(w, taken)
		if err != nil {
			if w.Name == "" {
				w.Name = fmt.Sprint(k + 1)
			}
			return nil, w.Fault("correlation %s: %v", w.Name, err)
		}
		if len(correlation.Inputs) > 1 {
			all = append(all, correlation)
		}
	}
	return all, nil
}

func (b *builder) correlation(w study.Correlation, taken map[int]bool) (c sdk.Correlation, err error) {
	if (w.Coefficient == nil) == (w.Matrix == nil) {
		return c, errors.New("give either coefficient or matrix")
	}
	for _, text := range w.Inputs {
		inputs, err := b.inputsCalled(text)
		if err != nil {
			return c, err
		}
		if w.Matrix != nil && len(inputs) != 1 {
			return c, fmt.Errorf("%q stands for %d inputs, and a row of the matrix needs one; name its element and part", text, len(inputs))
		}
		for _, k := range inputs {
			switch input := b.made[k]; {
			case taken[k]:
				return c, fmt.Errorf("%s is named twice; an input can be in one correlation, once", input.Name)
			case input.Distribution.Rows != "":
				return c, fmt.Errorf("%s takes its dependence from measured rows; remove it here, or remove rows", input.Name)
			}
			taken[k], c.Inputs = true, append(c.Inputs, k)
		}
	}
	if w.Matrix != nil {
		c.Matrix, err = correlationMatrix(w.Matrix, len(c.Inputs))
		return c, err
	}
	c.Coefficient = *w.Coefficient
	switch n := float64(len(c.Inputs)); {
	case math.Abs(c.Coefficient) > 1:
		err = fmt.Errorf("the coefficient %g is not between -1 and 1", c.Coefficient)
	case n == 1:
		err = errors.New("it has only one input; name at least two")
	case n > 1 && c.Coefficient < -1/(n-1):
		err = fmt.Errorf("a coefficient of %g between all of %g inputs is not positive semi-definite; the least possible is %.4g",
			c.Coefficient, n, -1/(n-1))
	}
	return c, err
}

// inputsCalled returns the inputs that a text stands for, in the order of their names.
func (b *builder) inputsCalled(text string) ([]int, error) {
	if group, isGroup := strings.CutPrefix(suggest.Fold(text), "group "); isGroup {
		input := b.groups[strings.TrimSpace(group)]
		if input == nil {
			return nil, fmt.Errorf("there is no %s; %s", text, suggest.Hint(group, slices.Sorted(maps.Keys(b.groups))))
		}
		return []int{b.index[input]}, nil
	}
	values, err := b.refer(text)
	var inputs []int
	for _, value := range values {
		for _, c := range b.claims[value] {
			// Of stacked entries, a value's name means its own input. Its group has a name too.
			if c.own != nil && (c.entry.Group == "" || !slices.ContainsFunc(b.claims[value], hasOwnInput)) {
				inputs = append(inputs, b.index[c.own])
			}
		}
	}
	slices.Sort(inputs)
	return slices.Compact(inputs), err
}

func hasOwnInput(c *claim) bool { return c.own != nil && c.entry.Group == "" }

// matrixNoise is how far a matrix that a program printed may be from symmetry and from a diagonal of 1.
// It covers single precision.
const matrixNoise = 1e-6

func correlationMatrix(rows [][]float64, n int) ([]float64, error) {
	if len(rows) != n || slices.ContainsFunc(rows, func(row []float64) bool { return len(row) != n }) {
		return nil, fmt.Errorf("the matrix must have %d rows of %[1]d numbers, one for each input", n)
	}
	flat := make([]float64, n*n)
	for i, row := range rows {
		for j, value := range row {
			switch flat[i*n+j] = (value + rows[j][i]) / 2; {
			case i == j && math.Abs(value-1) > matrixNoise:
				return nil, fmt.Errorf("the matrix has %g on its diagonal in row %d; write 1", value, i+1)
			case math.Abs(value-rows[j][i]) > matrixNoise:
				return nil, fmt.Errorf("the matrix is not symmetric: row %d, column %d differs from row %[2]d, column %[1]d", i+1, j+1)
			}
		}
		flat[i*n+i] = 1
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(mat.NewSymDense(n, slices.Clone(flat)), false) {
		return nil, errors.New("the matrix's eigenvalues cannot be found; check its numbers")
	}
	least := eigen.Values(nil)[0]
	if least < -matrixNoise*float64(n) {
		return nil, fmt.Errorf("the matrix is not positive semi-definite (an eigenvalue is %.3g), so no inputs can have these correlations; weaken some", least)
	}
	if least < -1e-12*float64(n) {
		// (C - λ·I)/(1 - λ) keeps the diagonal, and lifts the least eigenvalue λ to 0.
		for place := range flat {
			if place/n != place%n {
				flat[place] /= 1 - least
			}
		}
	}
	return flat, nil
}
