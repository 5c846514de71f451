package simplex

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// variable is a column or the slack of a constraint, with the end that it is sent to.
type variable struct {
	isRow bool
	index int
	sign  float64
}

// basis holds the active constraints, and as many variables that lie between their ends to meet them.
type basis struct {
	rows, columns []int
	atUpper       []bool // by active constraint
	leaving       variable
	tableau       []float64 // (I | inverse) of the square matrix of those rows and columns
}

func (b *basis) clear() { b.rows, b.columns, b.atUpper = b.rows[:0], b.columns[:0], b.atUpper[:0] }

// inverseAt returns how a basic variable changes with the end of an active constraint.
func (b *basis) inverseAt(column, row int) float64 {
	n := len(b.rows)
	return b.tableau[column*2*n+n+row]
}

// invert is Gauss-Jordan elimination with partial pivoting, on rows of equal norm.
func (b *basis) invert(constraints []Constraint, norms []float64) bool {
	n := len(b.rows)
	b.tableau = resize(b.tableau, 2*n*n)
	line := func(k int) []float64 { return b.tableau[2*n*k : 2*n*(k+1)] }
	for at, row := range b.rows {
		for k, column := range b.columns {
			line(at)[k] = constraints[row].Row[column] / norms[row]
		}
		line(at)[n+at] = 1 / norms[row]
	}
	for k := range n {
		best := k
		for at := k + 1; at < n; at++ {
			if math.Abs(line(at)[k]) > math.Abs(line(best)[k]) {
				best = at
			}
		}
		pivot, other := line(k), line(best)
		for j := range pivot {
			pivot[j], other[j] = other[j], pivot[j]
		}
		if !(math.Abs(pivot[k]) > 1e-200) {
			return false
		}
		floats.Scale(1/pivot[k], pivot)
		for at := range n {
			if factor := line(at)[k]; at != k && factor != 0 {
				floats.AddScaled(line(at), -factor, pivot)
			}
		}
	}
	return true
}

// breakpoint is a step along a line at which the slope of the bound rises.
type breakpoint struct {
	step, rise float64
	index      int32 // a column, or -1 less the place of an active constraint
}

// partition returns how many breakpoints come before the one at which the rises reach a total, and
// moves them to the front, followed by that one. It is Hoare's selection, by weight.
func partition(breaks []breakpoint, total float64) int {
	low, high := 0, len(breaks)
	for low < high {
		middle := breaks[(low+high)/2].step
		below, above, rises := low, high, 0.0
		for at := low; at < above; {
			switch b := breaks[at]; {
			case b.step < middle:
				breaks[at], breaks[below] = breaks[below], b
				below, at, rises = below+1, at+1, rises+b.rise
			case b.step > middle:
				above--
				breaks[at], breaks[above] = breaks[above], b
			default:
				at++
			}
		}
		if rises >= total {
			high = below
			continue
		}
		total -= rises
		for low = below; low < above; low++ {
			if breaks[low].rise >= total {
				return low
			}
			total -= breaks[low].rise
		}
	}
	return low
}
