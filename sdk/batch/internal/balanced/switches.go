package balanced

import (
	"math"

	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/sparse"
)

// switches is an engine's record of the buses that each lane holds at a reactive limit.
type switches struct {
	*limits
	memory  *program.Memory
	lu      *sparse.LU
	columns [][]float64 // of K = D - C·J⁻¹·B, made when a bus first switches
	lanes   [program.Width]border
	any     bool
	saved   []float32
	work    []float64
}

// border is one lane's switched buses, and the LU factors of their part of K. These grow by a row of L
// and a column of U with each bus: both triangles are packed, and U's diagonal is inverted.
type border struct {
	buses []heldBus
	l, u  []float64
}

type heldBus struct {
	*limited
	side int
}

func (s *switches) reset() {
	s.any = false
	for lane := range s.lanes {
		b := &s.lanes[lane]
		for _, bus := range b.buses {
			s.memory.Single(bus.step)[lane] = 0
		}
		*b = border{b.buses[:0], b.l[:0], b.u[:0]}
	}
}

// check adds the switched buses' Q equations to a lane's mismatch. Once that has converged, it switches
// every bus that is past a limit. A bus too near its limit to tell makes the mismatch NaN.
func (s *switches) check(lane int, mismatch float64) (worst float64, switched bool) {
	m := s.memory
	for _, bus := range s.lanes[lane].buses {
		if size := math.Abs(float64(m.Singles[int(bus.mismatch)+lane])); size > mismatch*bus.tolerance || math.IsNaN(size) {
			mismatch = size / bus.tolerance
		}
	}
	if !(mismatch <= 1) {
		return mismatch, false
	}
	for _, bus := range s.buses {
		// With no generation in the schedule, the mismatch is minus what the units give.
		q := -float64(m.Singles[int(bus.mismatch)+lane])
		if q > bus.clear.Lower && q < bus.clear.Upper || m.Rows[int(bus.switched)+lane] != 0 {
			continue
		}
		excess := max(q-bus.upper, bus.lower-q) - bus.slack
		if math.Abs(excess) < bus.doubt(q) {
			return math.NaN(), false
		}
		if excess > 0 {
			s.hold(lane, bus, q)
			switched = true
		}
	}
	return mismatch, switched
}

func (s *switches) hold(lane int, bus *limited, q float64) {
	side, limit := +1, bus.upper
	if q < bus.upper {
		side, limit = -1, bus.lower
	}
	m := s.memory
	m.Row(bus.switched)[lane], m.Row(bus.held)[lane] = 1, limit
	m.Row(bus.scheduled)[lane] += limit
	m.Single(bus.mismatch)[lane] = float32(limit - q)
	s.any = true

	b, column := &s.lanes[lane], s.column(bus)
	n := len(b.buses)
	for k, other := range b.buses {
		b.u = append(b.u, column[other.number]-dot(b.rowOfL(k), b.u[n*(n+1)/2:]))
		upper := b.columnOfU(k)
		b.l = append(b.l, (s.columns[other.number][bus.number]-dot(upper[:k], b.l[n*(n-1)/2:]))*upper[k])
	}
	b.u = append(b.u, 1/(column[bus.number]-dot(b.rowOfL(n), b.u[n*(n+1)/2:])))
	b.buses = append(b.buses, heldBus{bus, side})
}

func (b *border) rowOfL(k int) []float64    { return b.l[k*(k-1)/2:][:k] }
func (b *border) columnOfU(k int) []float64 { return b.u[k*(k+1)/2:][:k+1] }

func dot(a, b []float64) (sum float64) {
	b = b[:len(a)]
	for k := range a {
		sum += a[k] * b[k]
	}
	return sum
}

func (s *switches) column(bus *limited) []float64 {
	if s.columns[bus.number] != nil {
		return s.columns[bus.number]
	}
	x, column := make([]float64, s.size), make([]float64, len(s.buses))
	for _, c := range bus.b {
		x[c.at] = c.value
	}
	s.lu.Solve(x)
	for k, other := range s.buses {
		for _, c := range other.d {
			if c.at == bus.number {
				column[k] = c.value
			}
		}
		for _, c := range other.c {
			column[k] -= c.value * x[c.at]
		}
	}
	s.columns[bus.number] = column
	return column
}

// compensate finds u in each working lane, and turns r into r - B·u for the sweep that follows.
func (s *switches) compensate(sweep program.Sweep, mask *[program.Width]float64) {
	m := s.memory
	r := m.Singles[s.first:][:s.size*program.Width]
	s.saved = append(s.saved[:0], r...)
	m.Sweep(sweep)
	m.Sweep(s.predict)
	for lane, working := range mask {
		if working != 0 {
			s.solveBorder(lane)
		}
	}
	copy(r, s.saved)
	m.Sweep(s.correct)
}

func (s *switches) solveBorder(lane int) {
	b, x := &s.lanes[lane], s.work[:0]
	for k, bus := range b.buses {
		x = append(x, float64(s.memory.Single(bus.rest)[lane])-dot(b.rowOfL(k), x))
	}
	for k := len(x) - 1; k >= 0; k-- {
		upper := b.columnOfU(k)
		u := x[k] * upper[k]
		for j, entry := range upper[:k] {
			x[j] -= entry * u
		}
		s.memory.Single(b.buses[k].step)[lane] = float32(u)
	}
	s.work = x
}
