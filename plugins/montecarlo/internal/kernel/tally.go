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

// Tally gathers the sums, extremes and histograms of some outputs.
type Tally struct {
	Running []Running
	bins    int
	counts  []uint16 // by output, then bin
	// The vector kernels leave the bins of several batches waiting, so that each histogram is brought
	// into the cache once for them all.
	waiting []uint16 // by batch, then output, then lane
	batches int
}

const (
	// Capacity is the most samples that a Tally holds between calls to Drain.
	Capacity = math.MaxUint16

	mostWaiting = 8
)

// NewTally returns an empty tally with up to 2^16 bins for each output. The caller sets Centre and Scale.
func NewTally(outputs, bins int) *Tally {
	t := &Tally{Running: make([]Running, outputs), bins: bins, counts: make([]uint16, outputs*bins), waiting: make([]uint16, mostWaiting*outputs*Lanes)}
	for k := range t.Running {
		t.Running[k].Reset()
	}
	return t
}

// Reset empties the sums and extremes.
func (r *Running) Reset() {
	up, down := math.Inf(1), math.Inf(-1)
	r.Sum, r.Squares, r.Least, r.Most = [4]float64{}, [4]float64{}, [4]float64{up, up, up, up}, [4]float64{down, down, down, down}
}

// Add takes in the lanes in mask of a row for each output.
func (t *Tally) Add(values []float64, mask uint32) {
	size := len(t.Running) * Lanes
	if mask == AllLanes && size > 0 && vectorTally(values[:size], t.Running, t.waiting[t.batches*size:][:size], t.bins) {
		if t.batches++; t.batches == mostWaiting {
			t.countWaiting()
		}
		return
	}
	for k := range t.Running {
		t.Running[k].add(RowAt(values, k), mask, t.counts[k*t.bins:][:t.bins])
	}
}

func (t *Tally) countWaiting() {
	if t.batches > 0 {
		vectorCount(t.waiting, len(t.Running), t.batches, t.counts, t.bins)
		t.batches = 0
	}
}

// Drain adds the histograms to totals, and empties them.
func (t *Tally) Drain(totals []uint64) {
	t.countWaiting()
	totals = totals[:len(t.counts)]
	for k, count := range t.counts {
		totals[k] += uint64(count)
	}
	clear(t.counts)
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
