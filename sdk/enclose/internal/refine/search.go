package refine

import (
	"cmp"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// search refines one side of an output. The extreme lies in one of its regions.
type search struct {
	*Refiner
	goal     *Goal
	side     Side
	regions  []*region // by rising reach
	scenario []float64 // of the attained value, if the search found it
	tried    float64   // the highest promise of a scenario that a climb started from
}

// newSearch starts with a region for each piece that can set the side.
func newSearch(r *Refiner, goal *Goal, side Side, subjects []*subject) *search {
	s := &search{Refiner: r, goal: goal, side: side, tried: math.Inf(-1)}
	for _, subject := range subjects {
		for _, piece := range side.pieces(subject.model, subject.whole.arguments) {
			start := subject.whole
			start.piece, start.bound = piece, math.Inf(1)
			s.tighten(&start, s.side.end(start.arguments[piece]))
			s.insert(&start)
		}
	}
	return s
}

func (s *search) tighten(at *region, bound float64) {
	if bound < at.bound {
		at.bound = bound
	}
	at.reach = math.Inf(1)
	if at.bound <= math.MaxFloat64 {
		at.reach = s.side.outputAt(at.finish, at.bound)
	}
}

func (s *search) insert(at *region) {
	place, _ := slices.BinarySearchFunc(s.regions, at.reach, func(r *region, reach float64) int { return cmp.Compare(r.reach, reach) })
	s.regions = slices.Insert(s.regions, place, at)
}

func (s *search) worst() *region { return s.regions[len(s.regions)-1] }

func (s *search) open() bool {
	return !s.worst().stuck && s.worst().reach <= math.MaxFloat64 && s.worst().reach > s.goal.target(s.side)
}

// step works on the region that reaches furthest.
func (s *search) step() {
	at := s.worst()
	s.regions = s.regions[:len(s.regions)-1]
	for _, part := range s.examine(at) {
		s.insert(part)
	}
	if sign := s.side.sign(); s.worst().reach < sign*s.goal.Bounds[s.side] {
		s.goal.Bounds[s.side] = sign * s.worst().reach
	}
}

// examine bounds a region, and returns the regions that take its place. The whole box is only bounded
// at its first visit, since that may be enough once the other side has been bounded too.
func (s *search) examine(at *region) []*region {
	a := s.analysisOf(at)
	if a == nil {
		at.stuck = true
		return []*region{at}
	}
	s.tighten(at, s.side.end(a.Argument(at.piece)))
	g := s.gradientOf(a, at.piece, s.side.sign())
	if !at.bounded && a.linear && at.reach > s.goal.target(s.side) {
		s.boundByQuadratic(a, at, g)
	}
	postpone := at.isWhole && !at.bounded || s.spent >= s.goal.Budget
	if at.bounded = true; postpone || at.reach <= s.goal.target(s.side) {
		return []*region{at}
	}
	if len(a.Free) == 0 {
		at.stuck = true
		return []*region{at}
	}
	var parts []*region
	for _, box := range s.divide(a, at, g) {
		parts = append(parts, &region{
			subject: at.subject, box: box, arguments: a.within(box), states: a.States,
			piece: at.piece, bound: at.bound,
		})
		part := parts[len(parts)-1]
		s.tighten(part, s.side.end(part.arguments[part.piece]))
		s.charge(float64(len(a.Rows)*len(a.Free)) * costOfReading / panelRows)
	}
	return parts
}

func (s *search) analysisOf(at *region) *analysis {
	switch {
	case !at.isWhole:
		if s.analyse(&s.part, at.subject, at) {
			return &s.part
		}
		return nil
	case s.wholeOf != at.subject:
		if s.wholeOf = nil; !s.analyse(&s.whole, at.subject, at) {
			return nil
		}
		s.wholeOf = at.subject
	}
	return &s.whole
}

func (s *search) boundByQuadratic(a *analysis, at *region, g gradient) {
	q, constant := s.quadraticModel(a, g)
	centre := s.side.sign() * a.Arguments[at.piece]
	offset := interval.AddUp(centre, constant)
	target := s.side.pieceAt(at.finish, 2*centre-at.bound, at.bound, s.goal.target(s.side))
	found := s.maximise(g.inputs, q, target-offset, at.bound-offset)
	s.tighten(at, interval.AddUp(offset, found.bound))

	// The model's best point is worth a climb if its plain first-order value already promises more.
	promise := centre
	for k, value := range found.at {
		promise += g.inputs[k] * value
	}
	if at.reach > s.goal.target(s.side) && found.at != nil {
		s.improveWitness(a, at, found.at, s.side.outputAt(at.finish, min(promise, centre+found.value)))
	}
}

func (s *search) improveWitness(a *analysis, at *region, scaled []float64, promise float64) {
	sign := s.side.sign()
	if !(promise > max(s.tried, sign*s.goal.Attained[s.side])+s.goal.allowance()/20) {
		return
	}
	s.tried = promise
	start := slices.Clone(a.Inputs)
	for k, input := range a.Free {
		start[input] = min(max(start[input]+scaled[k]*a.radius[k], at.box[input].Lower), at.box[input].Upper)
	}
	s.charge(at.size * costOfClimbing)
	if scenario, value := s.climb(s.goal.Output, s.side, start); scenario != nil && sign*value > sign*s.goal.Attained[s.side] {
		s.scenario, s.goal.Attained[s.side] = scenario, value
	}
}

// divide returns boxes that between them hold the region's extreme. It pins every input in which the
// piece is monotone. If that removes little of the slopes' errors, it also halves the input with the greatest.
func (s *search) divide(a *analysis, at *region, g gradient) [][]sdk.Range {
	const worthPinning = 0.08
	errors, proved := s.slopeErrors(a, at.piece, g)
	box := slices.Clone(at.box)
	var pinned, total float64
	worst := -1
	for k, input := range a.Free {
		total += errors[k]
		switch slope := g.inputs[k]; {
		case proved && slope > errors[k]:
			box[input].Lower, pinned = box[input].Upper, pinned+errors[k]
		case proved && -slope > errors[k]:
			box[input].Upper, pinned = box[input].Lower, pinned+errors[k]
		case worst < 0 || errors[k] > errors[worst]:
			worst = k
		}
	}
	if worst < 0 || pinned > worthPinning*total {
		return [][]sdk.Range{box}
	}
	input, other := a.Free[worst], slices.Clone(box)
	box[input].Upper, other[input].Lower = a.Inputs[input], a.Inputs[input]
	return [][]sdk.Range{box, other}
}
