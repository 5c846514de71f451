package kernel

import "math"

// Grid cuts a function's domain into pieces by the leading bits of a key, which is the lesser of
// x + Rising and Falling - x. So pieces shrink towards an end where the key is 0, as they must for a
// quantile function.
type Grid struct {
	Rising, Falling float64
	Shift           uint64 // the key's low bits, which are its offset in a piece
	Top             uint64 // the leading bits of piece 0; piece k has k less
	Pieces          uint64 // on each side, below 2^32
}

// Mapping scales what goes into a table and what comes out, and holds the result in a range.
type Mapping struct {
	InScale, InOffset   float64
	OutScale, OutOffset float64
	Lower, Upper        float64
}

// In returns the table's argument for a value.
func (m *Mapping) In(value float64) float64 { return math.FMA(value, m.InScale, m.InOffset) }

// Out returns the result for a value of the table.
func (m *Mapping) Out(y float64) float64 {
	y = math.FMA(y, m.OutScale, m.OutOffset)
	if y <= m.Lower {
		return m.Lower
	}
	if y >= m.Upper {
		return m.Upper
	}
	return y
}

// Cubic is a polynomial in the offset, by rising power. It is NaN where a table has no answer.
type Cubic [4]float64

// At returns the polynomial's value.
func (c *Cubic) At(t float64) float64 {
	return math.FMA(math.FMA(math.FMA(c[3], t, c[2]), t, c[1]), t, c[0])
}

// Lookup passes a row through a table, which has each piece's rising and then its falling side, and one
// more pair for all that lies outside. It returns the lanes that had no answer, and leaves them as they were.
func Lookup(row *Row, grid *Grid, cubics []Cubic, mapping *Mapping) uint32 {
	cubics = cubics[:2*grid.Pieces+2]
	missed, done := vectorLookup(row, grid, cubics, mapping)
	if done {
		return missed
	}
	for lane, value := range row {
		x := mapping.In(value)
		key, side := x+grid.Rising, uint64(0)
		if other := grid.Falling - x; other < key {
			key, side = other, 1
		}
		leading := math.Float64bits(key) >> grid.Shift
		piece := min(uint64(uint32(grid.Top-leading)), grid.Pieces)
		if y := cubics[2*piece+side].At(key - math.Float64frombits(leading<<grid.Shift)); math.IsNaN(y) {
			missed |= 1 << lane
		} else {
			row[lane] = mapping.Out(y)
		}
	}
	return missed
}
