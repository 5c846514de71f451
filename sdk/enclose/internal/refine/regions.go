package refine

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk/enclose/internal/fitted"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// RegionRefiner refines the bounds of fitted regions, one output after another. It keeps only the states in
// which the output is beyond the value that would be good enough, and sets out to show that there are none.
// It serves one goroutine.
type RegionRefiner struct {
	enclosures []*fitted.Region
	prover     proof.Prover
	climb      Climber
}

// NewForRegions returns a refiner. Every solution lies in one of the enclosures, whose models have the same outputs.
func NewForRegions(enclosures []*fitted.Region, prover proof.Prover, climb Climber) *RegionRefiner {
	return &RegionRefiner{enclosures, proof.Prover{NewEvaluator: prover.NewEvaluator}, climb}
}

// node is a part of an enclosure that may hold a side's extreme.
type node struct {
	*fitted.Region
	piece  int
	finish model.Finish
	reach  float64 // the bound on the output, times the side's sign
	floor  float64 // it holds only the states that reach this far
	sliced bool    // it is the outer half of a range of the output
	stuck  bool
}

// regionSearch refines one side of an output. Its extreme lies in one of the nodes, or is at most floor.
type regionSearch struct {
	*RegionRefiner
	engine   *fitted.Engine
	goal     *Goal
	side     Side
	nodes    []*node
	floor    float64
	scenario []float64
	climbed  int
}

// Refine is [Refiner.Refine] for regions.
func (r *RegionRefiner) Refine(ctx context.Context, goal *Goal) (scenarios [2][]float64, work float64) {
	if goal.Budget <= 0 {
		return scenarios, 0
	}
	engine := fitted.NewEngine(ctx, r.prover)
	var searches [2]*regionSearch
	for side := range searches {
		searches[side] = &regionSearch{RegionRefiner: r, engine: engine, goal: goal, side: Side(side), floor: math.Inf(-1)}
		searches[side].start()
	}
	for work < goal.Budget && ctx.Err() == nil {
		side, found := goal.neediest(func(side Side) bool { return searches[side].open() })
		if !found {
			break
		}
		work += searches[side].step()
	}
	return [2][]float64{searches[Lower].scenario, searches[Upper].scenario}, work
}

func (s *regionSearch) start() {
	for _, enclosure := range s.enclosures {
		whole := enclosure.Restrict(s.goal.Output)
		finish := enclosure.Model.Outputs[s.goal.Output].Finisher(enclosure.Argument)
		for _, piece := range s.side.pieces(whole.Model, whole.Arguments) {
			s.add(&node{Region: whole.Clone(), piece: piece, finish: finish, floor: math.Inf(-1)})
		}
	}
}

func (s *regionSearch) add(n *node) {
	n.reach = math.Inf(1)
	if bound := s.side.end(n.Arguments[n.piece]); bound <= math.MaxFloat64 {
		n.reach = s.side.outputAt(n.finish, bound)
	}
	place := len(s.nodes)
	for place > 0 && s.nodes[place-1].reach > n.reach {
		place--
	}
	s.nodes = slices.Insert(s.nodes, place, n)
}

func (s *regionSearch) open() bool {
	if len(s.nodes) == 0 {
		return false
	}
	worst := s.nodes[len(s.nodes)-1]
	return !worst.stuck && worst.reach <= math.MaxFloat64 && worst.reach > max(s.goal.target(s.side), s.floor)
}

// step works on the node that reaches furthest, and returns the work done.
func (s *regionSearch) step() (work float64) {
	n := s.nodes[len(s.nodes)-1]
	s.nodes = s.nodes[:len(s.nodes)-1]
	parts, seen := s.squeeze(n)
	for _, part := range parts {
		s.add(part)
	}
	if seen != nil && s.climbed < 2 && n.reach > s.goal.target(s.side) && len(parts) > 1 {
		work += s.improveWitness(seen.Scenario, n)
	}
	reach, sign := s.floor, s.side.sign()
	if len(s.nodes) > 0 {
		reach = max(reach, s.nodes[len(s.nodes)-1].reach)
	}
	if reach < sign*s.goal.Bounds[s.side] {
		s.goal.Bounds[s.side] = sign * reach
	}
	return work + s.engine.Spent()
}

// squeeze narrows a node, and returns those that take its place. It splits one that has stopped shrinking.
func (s *regionSearch) squeeze(n *node) ([]*node, *fitted.Squeezed) {
	const worthAnother = 0.06
	sign := s.side.sign()
	err := s.cutOff(n)
	var seen *fitted.Squeezed
	before := n.Arguments[n.piece].Width()
	if err == nil {
		seen, err = s.engine.Squeeze(n.Region, n.piece, sign)
	}
	switch {
	case errors.Is(err, fitted.ErrEmpty):
		return nil, nil
	case err != nil:
		n.stuck = true
		return []*node{n}, nil
	}
	window := n.Arguments[n.piece]
	if seen.Gain > worthAnother || window.Width() < (1-2*worthAnother)*before {
		return []*node{n}, seen
	}
	split, slicing := fitted.Split{Argument: n.piece, At: window.Mid()}, true
	if len(seen.Splits) > 0 && (n.sliced || seen.Splits[0].Loss > 0.15*window.Width()) {
		split, slicing = seen.Splits[0], false
	} else if n.sliced {
		n.stuck = true
		return []*node{n}, seen
	}
	var parts []*node
	for _, half := range n.Halves(split) {
		outer := s.side.end(half.Arguments[n.piece]) == s.side.end(window)
		parts = append(parts, &node{Region: half, piece: n.piece, finish: n.finish, floor: n.floor, sliced: slicing && outer})
	}
	return parts, seen
}

// cutOff drops the states of a node in which the output is good enough.
func (s *regionSearch) cutOff(n *node) error {
	// It aims a little inside the target, which moves as the other side is refined.
	target, sign := s.goal.target(s.side)-0.02*s.goal.allowance(), s.side.sign()
	bounds := n.Arguments[n.piece]
	low := -(1 - s.side).end(bounds)
	if target <= n.floor || !(s.side.outputAt(n.finish, low) <= target) {
		return nil
	}
	low = s.side.pieceAt(n.finish, low, s.side.end(bounds), target)
	n.floor, s.floor = target, max(s.floor, target)
	if sign < 0 {
		return n.Impose(n.piece, interval.Interval{Lo: math.Inf(-1), Hi: -low})
	}
	return n.Impose(n.piece, interval.Interval{Lo: low, Hi: math.Inf(1)})
}

func (s *regionSearch) improveWitness(start []float64, n *node) (work float64) {
	s.climbed++
	sign := s.side.sign()
	if scenario, value := s.climb(s.goal.Output, s.side, start); scenario != nil && sign*value > sign*s.goal.Attained[s.side] {
		s.scenario, s.goal.Attained[s.side] = scenario, value
	}
	return sizeOf(n.Model) * costOfClimbing
}
