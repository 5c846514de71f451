// Package margin finds how far a box can grow: up to which scale every limit is proved to hold, and
// at which a scenario violates one. It imports the SDK and verdict.
package margin

import (
	"fmt"
	"math"
	"slices"
	"strconv"

	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Scales are shares of the problem's box.
const (
	// Largest is the scale at which the search gives up looking for a violation.
	Largest  = 1024
	smallest = 1.0 / 4096
	// resolution is the relative width at which a bisection stops.
	resolution = 2e-3
	// reach is how many times the proved scale the search for a violation goes.
	reach = 32
)

// Trial is the bounds and verdicts at one scale.
type Trial struct {
	Scale    float64
	Problem  *sdk.Problem
	Result   *sdk.Result
	Verdicts []verdict.Verdict
	Kind     verdict.Kind // of all limits together
}

// Margin is the outcome of a search.
type Margin struct {
	Safe      *Trial // the largest scale that was proved safe; nil if none was
	Undecided *Trial // the smallest above it that was not; nil if the search reached Largest
	Violated  *Trial // the smallest with a violation; nil if none was found
	Tried     []Step
}

// Step is a trial in brief.
type Step struct {
	Scale float64
	Kind  verdict.Kind
}

// Bound runs a bounding method on a box.
type Bound func(box []sdk.Range) (*sdk.Result, error)

type search struct {
	Margin
	problem *sdk.Problem
	bound   Bound
	blind   float64 // the smallest scale, not proved safe, at which the method reached no value
}

// Find searches the scales of a problem's box. Every claim rests on one trial, so it holds even where
// the method's success is not monotone in the scale.
func Find(p *sdk.Problem, bound Bound) (*Margin, error) {
	s := &search{problem: p, bound: bound, blind: math.Inf(1)}
	for _, next := range []func() float64{s.nextForSafe, s.nextForViolated} {
		for scale := next(); scale > 0; scale = next() {
			if err := s.try(scale); err != nil {
				return nil, err
			}
		}
	}
	return &s.Margin, nil
}

// nextForSafe doubles or halves until it brackets the end of safety, and then bisects. It returns 0 when done.
func (s *search) nextForSafe() float64 {
	switch {
	case s.Safe == nil && s.Undecided == nil:
		return 1
	case s.Undecided == nil && s.Safe.Scale < Largest:
		return 2 * s.Safe.Scale
	case s.Safe == nil && s.Undecided.Scale > smallest:
		return short(s.Undecided.Scale / 2)
	case s.Safe == nil || s.Undecided == nil:
		return 0
	}
	return between(s.Safe.Scale, s.Undecided.Scale)
}

// nextForViolated climbs from the end of safety by growing strides, and bisects once it meets a
// violation, or a box so far past collapse that the method finds no scenario in it.
func (s *search) nextForViolated() float64 {
	if s.Undecided == nil {
		return 0
	}
	base, ceiling := s.Undecided.Scale, scaleOf(s.Violated)
	if s.Violated == nil {
		ceiling = s.blind
	}
	below := base
	for _, step := range s.Tried {
		if step.Scale < ceiling {
			below = max(below, step.Scale)
		}
	}
	next := short(max(below*1.01, below+2*(below-base)))
	switch {
	case s.Violated == nil && next > min(max(reach*base, 1), Largest):
		return 0
	case next < (below+ceiling)/2:
		return next
	default:
		return between(below, ceiling)
	}
}

func between(low, high float64) float64 {
	if high-low <= resolution*high {
		return 0
	}
	return short((low + high) / 2)
}

// short rounds a scale to four digits, so that it prints as it is.
func short(scale float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(scale, 'g', 4, 64), 64)
	return rounded
}

func (s *search) try(scale float64) error {
	box := s.problem.ScaledBox(scale)
	result, err := s.bound(box)
	if err != nil {
		return err
	}
	t := &Trial{Scale: scale, Problem: s.problem.WithBox(box), Result: result, Kind: verdict.Undecided}
	if err := verdict.Refute(t.Problem, result, result); err != nil {
		return fmt.Errorf("a witness lies outside a proved bound: %w", err)
	}
	t.Verdicts = verdict.Judge(t.Problem, result, false)
	switch {
	case verdict.Count(t.Verdicts, verdict.Safe) == len(s.problem.Limits):
		t.Kind, s.Safe = verdict.Safe, t
	case verdict.Count(t.Verdicts, verdict.Violated) > 0:
		t.Kind = verdict.Violated
		if scale < scaleOf(s.Violated) {
			s.Violated = t
		}
	}
	if t.Kind != verdict.Safe && scale < scaleOf(s.Undecided) {
		s.Undecided = t
	}
	view := verdict.NewView(result)
	if t.Kind == verdict.Undecided && !slices.ContainsFunc(result.Rows, func(row sdk.Row) bool { return view.Reached(row) != nil }) {
		s.blind = min(s.blind, scale)
	}
	s.Tried = append(s.Tried, Step{scale, t.Kind})
	return nil
}

func scaleOf(t *Trial) float64 {
	if t == nil {
		return math.Inf(1)
	}
	return t.Scale
}
