package balanced

import (
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
)

// switches is an engine's record of the buses that each lane holds at a reactive limit.
type switches struct {
	*polar
	memory  *program.Memory
	buses   []switchable
	borders [program.Width]border
	rounds  [program.Width]int // in which the lane has switched
	scratch []float64

	// What check has found in each lane.
	mismatch          [program.Width]float64
	switched, checked [program.Width]bool
	stale             bool // the mismatch must be computed again
	joined            []joining
}

// switchable is a limited bus in one engine.
type switchable struct {
	*limited
	*bordering // nil until the bus first switches
	sides      [program.Width]int
	lanes      int // in which it borders J
	// While it holds its voltage and its mismatch is between these, it is surely within its limits.
	least, most float32
}

// joining is a bus that has just joined a lane's border.
type joining struct {
	bus  *switchable
	lane int
}

func (p *polar) newSwitches(m *program.Memory) *switches {
	s := &switches{polar: p, memory: m, scratch: make([]float64, len(p.Limited))}
	for _, i := range p.Limited {
		b := p.limits[i]
		s.buses = append(s.buses, switchable{limited: b, least: float32(-b.Upper + 3*b.doubt(b.Upper)), most: float32(-b.Lower - 3*b.doubt(b.Lower))})
		s.reset(&s.buses[b.number])
	}
	return s
}

// start gives every lane the sides of the origin.
func (s *switches) start() {
	for k := range s.buses {
		if bus := &s.buses[k]; bus.bordering != nil {
			s.reset(bus)
		}
	}
	for lane := range s.borders {
		s.borders[lane].truncate(0)
		s.rounds[lane] = 0
	}
}

func (s *switches) reset(bus *switchable) {
	for lane := range bus.sides {
		bus.sides[lane] = bus.origin
	}
	bus.lanes = 0
	clear(s.memory.Single(bus.step)[:])
	s.memory.Fill(bus.given, bus.givenAtOrigin())
	s.memory.Fill(bus.atLimit, float64(bus.origin*bus.origin))
}

// check takes each working lane's mismatch, adds its border's equations, and switches the buses that the
// rule says. MATPOWER's rule depends on the order of events, so it waits until the lane has converged. The
// releasing rule has one answer, and switches at every step on the way there.
func (s *switches) check(worst *[program.Width]float32, mask *[program.Width]float64) {
	anyChecked := false
	for lane, working := range mask {
		s.switched[lane], s.checked[lane] = false, false
		if working != 0 {
			s.mismatch[lane] = s.borderMismatch(lane, float64(worst[lane]))
			s.checked[lane] = s.mismatch[lane] <= 1 || s.Rule == grid.ReleaseLimits
			anyChecked = anyChecked || s.checked[lane]
		}
	}
	s.stale, s.joined = false, s.joined[:0]
	for k := 0; k < len(s.buses) && anyChecked; k++ {
		bus := &s.buses[k]
		if bus.origin == 0 && (bus.lanes == 0 || s.Rule != grid.ReleaseLimits) && allBetween(s.memory.Single(bus.mismatch), bus.least, bus.most) {
			continue
		}
		for lane, checked := range s.checked {
			if checked {
				s.checkBus(bus, lane)
			}
		}
	}
}

func allBetween(row *[program.Width]float32, least, most float32) bool {
	for _, x := range row {
		if !(x > least && x < most) {
			return false
		}
	}
	return true
}

func (s *switches) borderMismatch(lane int, worst float64) float64 {
	for _, bus := range s.borders[lane].buses {
		if bus.origin != 0 {
			s.aimAtSetPoint(bus, lane)
		}
		if size := math.Abs(float64(s.memory.Single(bus.mismatch)[lane])); !(size <= worst*bus.tolerance) && !math.IsNaN(worst) {
			worst = size / bus.tolerance
		}
	}
	return worst
}

// voltage returns a bus's |V| and its set-point.
func (s *switches) voltage(bus *switchable, lane int) (size, setPoint float64) {
	m, v := s.memory, s.v[bus.bus].Row
	re, im := m.Row(v)[lane], m.Row(v.Im())[lane]
	return math.Sqrt(float64(re*re) + float64(im*im)), m.Row(bus.setPoint)[lane]
}

// aimAtSetPoint sets s to the u for which the factor (2 + u)/(2 - u) takes |V| to the set-point.
func (s *switches) aimAtSetPoint(bus *switchable, lane int) {
	size, setPoint := s.voltage(bus, lane)
	s.memory.Single(bus.mismatch)[lane] = float32(2 * (setPoint - size) / (setPoint + size))
}

func (s *switches) checkBus(bus *switchable, lane int) {
	side, q, overvoltage := bus.sides[lane], 0.0, 0.0
	switch mismatch := s.memory.Single(bus.mismatch)[lane]; {
	case side != 0 && s.Rule != grid.ReleaseLimits:
		return
	case side != 0: // a margin keeps the lane's own error from sending it back and forth
		size, setPoint := s.voltage(bus, lane)
		overvoltage = size - setPoint - float64(side)*bus.tolerance/10
	case bus.origin != 0:
		q = s.memory.Row(bus.given)[lane]
	case mismatch > bus.least && mismatch < bus.most:
		return
	default:
		q = -float64(mismatch)
	}
	next, excess := bus.Next(side, q, overvoltage)
	if s.Rule == grid.LatchLimits && math.Abs(excess) < bus.doubt(q) {
		s.mismatch[lane] = math.NaN() // too near to tell, so Newton has the lane
	} else if next != side {
		s.move(bus, lane, next)
	}
}

func (s *switches) move(bus *switchable, lane, side int) {
	m, border, given := s.memory, &s.borders[lane], 0.0
	bus.sides[lane], m.Row(bus.atLimit)[lane], s.switched[lane] = side, float64(side*side), true
	if side != 0 {
		given = bus.At(side)
	}
	if joins := (side == 0) != (bus.origin == 0); joins {
		if bus.bordering == nil {
			bus.bordering = s.newBordering(bus.limited)
		}
		border.add(bus)
		bus.lanes++
		s.joined = append(s.joined, joining{bus, lane})
		return
	}
	border.remove(bus)
	bus.lanes--
	m.Single(bus.step)[lane], s.stale = 0, true
	s.give(bus, lane, given-m.Row(bus.given)[lane])
	m.Row(bus.given)[lane] = given
	if side == 0 {
		size, setPoint := s.voltage(bus, lane)
		m.Row(s.v[bus.bus].Row)[lane] *= setPoint / size
		m.Row(s.v[bus.bus].Row.Im())[lane] *= setPoint / size
	}
}

// give makes a bus's units give more reactive power.
func (s *switches) give(bus *switchable, lane int, more float64) {
	s.memory.Row(bus.scheduled)[lane] += more
	s.memory.Row(bus.given)[lane] += more
}

// openBorders writes the equations of the buses that have just joined a border.
func (s *switches) openBorders() {
	for _, j := range s.joined {
		if j.bus.origin != 0 {
			s.aimAtSetPoint(j.bus, j.lane)
			continue
		}
		limit, mismatch := j.bus.At(j.bus.sides[j.lane]), &s.memory.Single(j.bus.mismatch)[j.lane]
		s.give(j.bus, j.lane, limit)
		*mismatch = float32(limit + float64(*mismatch))
	}
}

// solveBorders runs between the two halves of a sweep. It finds z in each working lane, and corrects y.
func (s *switches) solveBorders(mask *[program.Width]float64) {
	m := s.memory
	for k := range s.buses {
		if bus := &s.buses[k]; bus.lanes > 0 {
			m.Forward(bus.predict)
		}
	}
	for lane, working := range mask {
		if working == 0 {
			continue
		}
		s.borders[lane].solve(m, lane, s.scratch)
		for _, bus := range s.borders[lane].buses {
			if bus.origin != 0 {
				s.give(bus, lane, float64(m.Single(bus.step)[lane]))
			}
		}
	}
	for k := range s.buses {
		if bus := &s.buses[k]; bus.lanes > 0 {
			m.Forward(bus.correct)
		}
	}
}
