package grid

import (
	"fmt"
	"math"

	"github.com/gridhull/gridhull/sdk"
)

// maxRounds is when a control counts as hunting.
const maxRounds = 100

// Loop is the control loop of one scenario. An engine solves at Position, calls Sample with the readings,
// and, while moves are pending, calls Act and solves again.
type Loop struct {
	// Position has an entry for every control. Act changes it in place.
	Position sdk.Position

	controls *Controls
	modes    [][2]Mode // by regulator
	opened   []bool    // by capacitor control: it has opened in this loop, and must discharge
	pending  []move
	rounds   int
}

// move is what a control will do when its delay is the shortest.
type move struct {
	kind    moveKind
	control int
	steps   float64
	delay   estimate
}

type moveKind int

const (
	moveTap moveKind = iota
	turnRound
	switchStep
)

// NewLoop returns a loop at the nominal position.
func (c *Controls) NewLoop() *Loop {
	l := &Loop{controls: c, opened: make([]bool, len(c.Capacitors))}
	for k := range c.Regulators {
		l.modes = append(l.modes, [2]Mode{c.Regulators[k].Mode(false), c.Regulators[k].Mode(true)})
	}
	l.Start(nil)
	return l
}

// Start begins again from a position that [Controls.Fits], or from the nominal one for nil.
func (l *Loop) Start(from *sdk.Position) {
	l.controls.complete(&l.Position, from)
	clear(l.opened)
	l.pending, l.rounds = l.pending[:0], 0
}

// Sample lets every control take its readings, and reports whether any wants to move. errors says how far
// each reading may be off, or is nil. The answer is sure if all readings within those lead to the same moves.
func (l *Loop) Sample(readings, errors []float64) (pending, sure bool) {
	m := meter{values: readings, errors: errors}
	l.pending = l.pending[:0]
	for k := range l.controls.Regulators {
		l.sampleRegulator(&m, k)
	}
	for k := range l.controls.Capacitors {
		l.sampleCapacitor(&m, k)
	}
	for k, a := range l.pending {
		for _, b := range l.pending[:k] {
			m.above(estimate{a.delay.value, a.delay.error + b.delay.error}, b.delay.value)
		}
	}
	return len(l.pending) > 0, !m.unsure
}

func (l *Loop) sampleRegulator(m *meter, k int) {
	r, tap, mode := &l.controls.Regulators[k], l.Position.Taps[k], &l.modes[k][0]
	if r.Locked {
		return
	}
	if l.Position.Reversed[k] {
		mode = &l.modes[k][1]
	}
	if r.Inflow != None && (m.below(m.read(r.Inflow), mode.Inflow.Lower) || m.above(m.read(r.Inflow), mode.Inflow.Upper)) {
		l.pending = append(l.pending, move{kind: turnRound, control: k, delay: estimate{value: r.ReverseDelay}})
	}
	change, delay := r.wanted(m, mode, tap)
	if change.value == 0 {
		return
	}
	if change.error > 0 && r.steps(tap, change.value-change.error) != r.steps(tap, change.value+change.error) {
		m.unsure = true
	}
	if steps := r.steps(tap, change.value); steps != 0 {
		l.pending = append(l.pending, move{moveTap, k, steps, delay})
	}
}

func (l *Loop) sampleCapacitor(m *meter, k int) {
	b := &l.controls.Capacitors[k]
	direction, delay := b.wanted(m, l.Position.Closed[k]), b.OffDelay
	if direction > 0 {
		delay = b.OnDelay
		if l.opened[k] {
			delay += b.DeadTime
		}
	}
	if direction != 0 {
		l.pending = append(l.pending, move{switchStep, k, float64(direction), estimate{value: delay}})
	}
}

// Acting names the first control that wanted to move at the last Sample, or is empty.
func (l *Loop) Acting() string {
	switch {
	case len(l.pending) == 0:
		return ""
	case l.pending[0].kind == switchStep:
		return l.controls.Capacitors[l.pending[0].control].Name
	}
	return l.controls.Regulators[l.pending[0].control].Name
}

// Act carries out the pending moves that share the shortest delay. It fails if a control hunts.
func (l *Loop) Act() error {
	l.rounds++
	if l.rounds == maxRounds {
		return fmt.Errorf("the controls did not come to rest in %d rounds: %s still acts; widen its band", maxRounds, l.Acting())
	}
	soonest := math.Inf(1)
	for _, a := range l.pending {
		soonest = min(soonest, a.delay.value)
	}
	for _, a := range l.pending {
		if a.delay.value == soonest {
			l.carryOut(a)
		}
	}
	return nil
}

func (l *Loop) carryOut(a move) {
	p, k := &l.Position, a.control
	switch a.kind {
	case moveTap:
		r := &l.controls.Regulators[k]
		tap := min(max(p.Taps[k]+float64(a.steps*r.Step), r.MinTap), r.MaxTap)
		for _, other := range r.Gang {
			p.Taps[other] = tap
		}
	case turnRound:
		p.Reversed[k] = !p.Reversed[k]
	case switchStep:
		p.Closed[k] += int(a.steps)
		l.opened[k] = l.opened[k] || a.steps < 0 && len(l.controls.Capacitors[k].Steps) == 2
	}
}
