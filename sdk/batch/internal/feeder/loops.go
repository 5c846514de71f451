package feeder

import (
	"math"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch/internal/program"
	"github.com/gridhull/gridhull/sdk/batch/internal/remainder"
)

// loops runs the control loop in each lane of one engine.
type loops struct {
	*controls
	memory         *program.Memory
	lanes          [program.Width]*grid.Loop
	resting        [program.Width]bool
	values, errors []float64 // by reading
}

func (c *controls) newLoops(m *program.Memory) remainder.Controls {
	l := &loops{controls: c, memory: m, values: make([]float64, len(c.readings)), errors: make([]float64, len(c.readings))}
	for lane := range l.lanes {
		l.lanes[lane] = c.rules.NewLoop()
	}
	return l
}

func (l *loops) Start() {
	for lane, loop := range l.lanes {
		loop.Start(&l.start)
		l.resting[lane] = len(l.readings) == 0
	}
	for _, t := range l.taps {
		l.memory.Fill(t.eta, 0)
		l.memory.Fill(t.kappa, 0)
	}
	for _, b := range l.banks {
		for _, change := range b.changes {
			l.memory.Fill(change, 0)
			l.memory.Fill(change.Im(), 0)
		}
	}
}

func (l *loops) Follow() {
	for _, g := range l.generators {
		g.follow(l.memory)
	}
}

// Decide moves a lane's controls as soon as the rest of its error could not change the move.
func (l *loops) Decide(lane int, mismatch remainder.Mismatch) remainder.Decision {
	const rounding = 1e-12 // of a reading, here or in Newton's method
	if l.resting[lane] {
		return remainder.AtRest
	}
	for k := range l.readings {
		r := &l.readings[k]
		value := l.memory.Row(r.row)[lane]
		l.values[k] = value
		l.errors[k] = r.bound.Devices*mismatch.Devices + r.bound.Others*mismatch.Others + rounding*math.Abs(value)
	}
	switch pending, sure := l.lanes[lane].Sample(l.values, l.errors); {
	case !sure:
		return remainder.Unsure
	case !pending:
		l.resting[lane] = true
		return remainder.AtRest
	case l.lanes[lane].Act() != nil:
		return remainder.Hunting
	}
	l.place(lane)
	return remainder.Moved
}

// place writes a lane's position to its rows.
func (l *loops) place(lane int) {
	m, position := l.memory, &l.lanes[lane].Position
	for _, t := range l.taps {
		from, to := l.start.Taps[t.regulator], position.Taps[t.regulator]
		m.Row(t.eta)[lane], m.Row(t.kappa)[lane] = (from-to)/to, (from-to)/from
	}
	for k, b := range l.banks {
		steps := l.rules.Capacitors[k].Steps
		from, to := steps[l.start.Closed[k]], steps[position.Closed[k]]
		for n, entry := range b.entries {
			change := to[entry] - from[entry]
			m.Row(b.changes[n])[lane], m.Row(b.changes[n].Im())[lane] = real(change), imag(change)
		}
	}
}

func (l *loops) Describe(lane int, state *sdk.State) {
	state.Position = l.rules.Stored(&l.lanes[lane].Position)
	for k, g := range l.generators {
		if _, side := g.wanted(l.memory, lane); side != 0 {
			if state.AtLimit == nil {
				state.AtLimit = make([]int, len(l.generators))
			}
			state.AtLimit[k] = side
		}
	}
}
