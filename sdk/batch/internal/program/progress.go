package program

import "math"

const (
	// mostSteps bounds the wait of a strip for one slow lane. Full Newton costs about as much.
	mostSteps = 40
	// Margin keeps the rounding of a scaled mismatch from passing one that is just too large.
	Margin = 1.0001
)

// Progress decides, lane by lane, when an iteration stops.
type Progress struct {
	// Mask is 1 in the lanes that are still at work. A step leaves the others as they are.
	Mask *[Width]float64
	// Steps is how many each lane took.
	Steps [Width]int
	// Setbacks is how often a lane may fail to gain before it is given up. A lane that passes a corner of a
	// control's curve can lose ground and still converge.
	Setbacks int

	solved                *[Width]bool
	working, taken, least int
	lanes                 [Width]history
}

type history struct {
	steps, setbacks  int
	last, beforeLast float64
}

// NewProgress returns one that tests no lane before leastSteps.
func NewProgress(mask *[Width]float64, leastSteps int) Progress {
	return Progress{Mask: mask, least: leastSteps}
}

// Step counts a step, and reports whether the lanes are to be judged after it.
func (p *Progress) Step() bool {
	p.taken++
	return p.taken >= p.least
}

// Start sets every lane to work.
func (p *Progress) Start(solved *[Width]bool) {
	p.solved, p.working, p.taken = solved, Width, 0
	for l := range Width {
		p.Mask[l], solved[l] = 1, false
		p.Restart(l)
	}
}

// Restart forgets a lane's history, since its equations have changed.
func (p *Progress) Restart(lane int) {
	p.lanes[lane] = history{last: math.Inf(1), beforeLast: math.Inf(1)}
}

// Judge takes a working lane's mismatch over its tolerance, or the square of that. The lane is solved
// at 1 or less, and given up if two steps have brought no gain.
func (p *Progress) Judge(lane int, mismatch float64) {
	if mismatch <= 1 {
		p.Stop(lane, true)
	} else {
		p.Persist(lane, mismatch)
	}
}

// Persist is [Progress.Judge] for a lane that must go on however small its mismatch is.
func (p *Progress) Persist(lane int, mismatch float64) {
	h := &p.lanes[lane]
	if !(mismatch < h.beforeLast) {
		h.setbacks++
	}
	if h.setbacks > p.Setbacks || h.steps == mostSteps {
		p.Stop(lane, false)
	}
	h.steps, h.last, h.beforeLast = h.steps+1, mismatch, h.last
}

// Stop ends a working lane.
func (p *Progress) Stop(lane int, solved bool) {
	p.Mask[lane], p.solved[lane], p.Steps[lane] = 0, solved, p.taken
	p.working--
}

// Done reports whether every lane has stopped.
func (p *Progress) Done() bool { return p.working == 0 }
