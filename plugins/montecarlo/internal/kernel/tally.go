package kernel

import (
	"math"
	"math/bits"
)

// Running holds one output's sums and extremes, each in four parts: lane l goes to part l mod 4.
type Running struct {
	Sum, Squares [4]float64 // of value - Centre
	Least, Most  [4]float64
	// A value falls in bin (value - Centre)·Scale + bins/2, rounded down, or else in the first or last.
	Centre, Scale float64
	_             [2]float64
}

// Tally adds the lanes in mask of each row of values to its Running, and to its histogram of the given
// number of bins in counts. The caller empties counts before they overflow.
func Tally(values []float64, mask uint32, running []Running, counts []uint16, bins int) {
	values, counts = values[:len(running)*Lanes], counts[:len(running)*bins]
	if mask == AllLanes && vectorTally(values, running, counts, bins) {
		return
	}
	for k := range running {
		running[k].add(RowAt(values, k), mask, counts[k*bins:(k+1)*bins])
	}
}

// add sums in the order of the vector kernels: lanes 8 apart first, then those 4 apart.
func (r *Running) add(row *Row, mask uint32, counts []uint16) {
	var sum, squares [8]float64
	middle, last := float64(len(counts)/2), float64(len(counts)-1)
	for ; mask != 0; mask &= mask - 1 {
		lane := bits.TrailingZeros32(mask) % Lanes
		value := row[lane]
		if value < r.Least[lane%4] {
			r.Least[lane%4] = value
		}
		if value > r.Most[lane%4] {
			r.Most[lane%4] = value
		}
		deviation := value - r.Centre
		sum[lane%8] += deviation
		squares[lane%8] = math.FMA(deviation, deviation, squares[lane%8])
		switch bin := math.FMA(deviation, r.Scale, middle); {
		case bin >= last:
			counts[len(counts)-1]++
		case bin > 0:
			counts[int(bin)]++
		default:
			counts[0]++
		}
	}
	for part := range 4 {
		r.Sum[part] += sum[part] + sum[part+4]
		r.Squares[part] += squares[part] + squares[part+4]
	}
}

// Limit counts the values of one row that lie below Lower or above Upper.
type Limit struct {
	Row          int
	Lower, Upper float64
	Below, Above uint64
}

// Outside counts the lanes in mask against each limit, and returns those that break any. Every limit's
// row must be in values.
func Outside(values []float64, mask uint32, limits []Limit) uint32 {
	if mask == AllLanes && len(limits) > 0 {
		if some, done := vectorOutside(values, limits); done {
			return some
		}
	}
	var some uint32
	for k := range limits {
		limit := &limits[k]
		below, above := limit.Broken(values)
		limit.Below += uint64(bits.OnesCount32(below & mask))
		limit.Above += uint64(bits.OnesCount32(above & mask))
		some |= below | above
	}
	return some & mask
}

// Broken returns the lanes that lie below the limit, and those above.
func (l *Limit) Broken(values []float64) (below, above uint32) {
	for lane, value := range RowAt(values, l.Row) {
		if value < l.Lower {
			below |= 1 << lane
		}
		if value > l.Upper {
			above |= 1 << lane
		}
	}
	return below, above
}
