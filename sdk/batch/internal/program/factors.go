package program

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// Factors is an LU factorisation in blocks of one or two pivots. With D the diagonal blocks of L,
//
//	y = b - (L·D⁻¹ - I)·y,    x = (diagonal blocks of U)⁻¹·(D⁻¹·y - (the rest of U)·x)
//
// so a block that depends on no other has nothing to do on the way forward.
type Factors struct {
	// Equations and Unknowns are those of each pivot.
	Equations, Unknowns []int
	blocks              []block
	blockOf             []int // by pivot
}

type block struct {
	first, size       int
	forward, backward []column      // by pivot, the newest last
	inverse           [2][2]float64 // on y, going backward
}

// column is an operand with its coefficient in each row of a block.
type column struct {
	at    int
	gains [2]float64
}

// NewFactors takes a factorisation apart.
func NewFactors(lu *sparse.LU) *Factors {
	l, u, diagonal, equations, unknowns := lu.Factors()
	f := &Factors{Equations: equations, Unknowns: unknowns}
	var inner []float64 // by block: the entry of L inside it
	for i := 0; i < len(diagonal); {
		b := block{first: i, size: 1}
		if i+1 < len(diagonal) && alike(l, u, i) {
			b.size = 2
		}
		var below, above float64
		b.forward, below = b.columns(l)
		b.backward, above = b.columns(u)
		for k, c := range b.forward {
			if other := f.blockOf[c.at]; c.at != f.blocks[other].first {
				b.forward = addColumn(b.forward, k, c.at-1, -inner[other], c.gains)
			}
		}
		slices.SortFunc(b.forward, func(x, y column) int { return x.at - y.at })
		slices.Reverse(b.backward)
		b.invert(diagonal[i:], below, above)
		for range b.size {
			f.blockOf = append(f.blockOf, len(f.blocks))
		}
		f.blocks, inner = append(f.blocks, b), append(inner, below)
		i += b.size
	}
	return f
}

// addColumn adds scale·gains to the column at a pivot, which is just before place if it is there.
func addColumn(columns []column, place, at int, scale float64, gains [2]float64) []column {
	if place--; place < 0 || columns[place].at != at {
		place, columns = len(columns), append(columns, column{at: at})
	}
	for r, gain := range gains {
		columns[place].gains[r] += scale * gain
	}
	return columns
}

// alike reports whether pivots i and i+1 have nearly the same entries outside their block.
func alike(l, u sdk.Matrix, i int) bool {
	b, apart, together := block{first: i, size: 2}, 0, 0
	for _, triangle := range []sdk.Matrix{l, u} {
		columns, _ := b.columns(triangle)
		apart, together = apart+triangle.Starts[i+2]-triangle.Starts[i], together+len(columns)
	}
	return 8*together <= 5*(apart-2)
}

// columns merges a block's rows of a triangle, negated and by rising pivot. It also returns the entry
// inside the block.
func (b *block) columns(triangle sdk.Matrix) (merged []column, inside float64) {
	merged = make([]column, 0, triangle.Starts[b.first+b.size]-triangle.Starts[b.first])
	for r := range b.size {
		place := 0
		for k := triangle.Starts[b.first+r]; k < triangle.Starts[b.first+r+1]; k++ {
			at := triangle.Columns[k]
			if at >= b.first && at < b.first+b.size {
				inside = triangle.Values[k]
				continue
			}
			for place < len(merged) && merged[place].at < at {
				place++
			}
			if place == len(merged) || merged[place].at != at {
				merged = slices.Insert(merged, place, column{at: at})
			}
			merged[place].gains[r] = -triangle.Values[k]
		}
	}
	return merged, inside
}

// invert divides the way backward by the block's own factors.
func (b *block) invert(diagonal []float64, below, above float64) {
	divide := func(v [2]float64) [2]float64 {
		if b.size == 2 {
			v[1] /= diagonal[1]
		}
		return [2]float64{(v[0] - above*v[1]) / diagonal[0], v[1]}
	}
	b.inverse = [2][2]float64{divide([2]float64{1, -below}), divide([2]float64{0, 1})}
	for k, c := range b.backward {
		b.backward[k].gains = divide(c.gains)
	}
}

// Entry is one entry of a sparse vector.
type Entry struct {
	At    int
	Value float64
}

// Forward takes a right side b, by equation, and returns the y that the way forward makes of it, by pivot.
func (f *Factors) Forward(b []Entry) []Entry {
	y := byPivot(b, f.Equations)
	for _, block := range f.blocks {
		for _, c := range block.forward {
			for r := 0; r < block.size && y[c.at] != 0; r++ {
				y[block.first+r] += float64(c.gains[r] * y[c.at])
			}
		}
	}
	return nonzero(y)
}

// Weights takes a row c, by unknown, and returns the w, by pivot, for which c·x = w·y.
func (f *Factors) Weights(c []Entry) []Entry {
	w := byPivot(c, f.Unknowns)
	for _, block := range f.blocks {
		var onX [2]float64
		copy(onX[:], w[block.first:][:block.size])
		if onX == [2]float64{} {
			continue
		}
		dot := func(gains [2]float64) float64 { return float64(onX[0]*gains[0]) + float64(onX[1]*gains[1]) }
		for _, c := range block.backward {
			w[c.at] += dot(c.gains)
		}
		for r := range block.size {
			w[block.first+r] = dot(block.inverse[r])
		}
	}
	return nonzero(w)
}

func byPivot(vector []Entry, order []int) []float64 {
	dense := make([]float64, len(order))
	for _, e := range vector {
		dense[slices.Index(order, e.At)] += e.Value
	}
	return dense
}

func nonzero(dense []float64) (entries []Entry) {
	for at, value := range dense {
		if value != 0 {
			entries = append(entries, Entry{at, value})
		}
	}
	return entries
}

// SingleSweep solves in float32, in place. Each equation's right side starts in the row of its pivot's
// unknown.
func (f *Factors) SingleSweep(unknowns []Single) Sweep {
	place := func(pivot int) int { return int(unknowns[f.Unknowns[pivot]]) }
	var forward, backward schedule
	for _, b := range f.blocks {
		if line := b.line(b.forward, place, place, place); len(line.columns) > 0 {
			forward.add(line)
		}
	}
	for _, b := range slices.Backward(f.blocks) {
		backward.add(b.line(b.backward, place, place, place))
	}
	return Sweep{single: true, forward: forward.stream(true, false), backward: backward.stream(true, true)}
}

// Sweeps solves for a right side that is a sum of rows in a few equations, and 0 in the rest. The first
// sweep finds the unknowns that are needed, and those that they depend on. The second finds the others,
// from the first one's Results alone.
func (f *Factors) Sweeps(right [][]Term, unknowns []Row, needed []bool) (first, rest Sweep) {
	x := func(pivot int) int { return int(unknowns[f.Unknowns[pivot]]) }
	early := f.ancestors(needed)
	ys := make([]int, len(unknowns)) // by pivot; Zero where y is
	y := func(pivot int) int { return ys[pivot] }
	var forward, backward, final schedule
	for k, b := range f.blocks {
		line := b.line(b.forward, x, y, y)
		for r := range b.size {
			line.addRight(r, right[f.Equations[b.first+r]])
		}
		places := line.heads
		if len(line.columns) > 0 || !early[k] && line.heads != [2]int{} {
			forward.add(line)
			places = line.results
		}
		copy(ys[b.first:], places[:b.size])
		for _, place := range line.results[:b.size] {
			if early[k] || places == line.results {
				first.Results = append(first.Results, Row(place))
			}
		}
	}
	for k, b := range slices.Backward(f.blocks) {
		if line := b.line(b.backward, x, y, x); early[k] {
			backward.add(line)
		} else {
			final.add(line)
		}
	}
	first.forward, first.backward = forward.stream(false, false), backward.stream(false, true)
	return first, Sweep{backward: final.stream(false, true)}
}

// ancestors says which blocks the needed unknowns depend on, going backward.
func (f *Factors) ancestors(needed []bool) []bool {
	marked := make([]bool, len(f.blocks))
	for pivot, unknown := range f.Unknowns {
		k := f.blockOf[pivot]
		if marked[k] = marked[k] || needed[unknown]; marked[k] {
			for _, c := range f.blocks[k].backward {
				marked[f.blockOf[c.at]] = true
			}
		}
	}
	return marked
}

// line puts a block's work in terms of places, and leaves out what is 0.
func (b *block) line(columns []column, result, head, operand func(pivot int) int) line {
	l := line{size: b.size, inverse: b.inverse, columns: make([]column, 0, len(columns))}
	for r := range b.size {
		l.results[r], l.heads[r] = result(b.first+r), head(b.first+r)
	}
	for _, c := range columns {
		if c.at = operand(c.at); c.at != 0 && c.gains != [2]float64{} {
			l.columns = append(l.columns, c)
		}
	}
	return l
}
