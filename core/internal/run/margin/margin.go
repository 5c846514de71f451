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
	// closeResolution is that of a close search, which ends on neighbouring numbers of four digits.
	closeResolution = 1e-4
	// mostSlabs is how many trials may go into proving the scales under the safe one.
	mostSlabs = 24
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
	// Throughout says that every smaller scale is proved safe too.
	Throughout bool
	Tried      []Step
}

// Step is a trial in brief.
type Step struct {
	Scale float64
	Kind  verdict.Kind
}

// Bound runs a bounding method on a problem, with some options on top of the user's.
type Bound func(p *sdk.Problem, options sdk.Options) (*sdk.Result, error)

// Deciding returns the options that tighten bounds until no limit is undecided, with a budget for each output.
func Deciding(budget int) sdk.Options {
	return sdk.Options{"refine": "0.5", "targets": "undecided", "budget": strconv.Itoa(budget), "witnesses": "true"}
}

// Judge runs a method and holds its result against the problem's limits.
func Judge(p *sdk.Problem, bound Bound, options sdk.Options) (*Trial, error) {
	result, err := bound(p, options)
	if err != nil {
		return nil, err
	}
	if err := verdict.Refute(p, result, result); err != nil {
		return nil, fmt.Errorf("a witness lies outside a proved bound: %w", err)
	}
	t := &Trial{Problem: p, Result: result, Verdicts: verdict.Judge(p, result, false), Kind: verdict.Undecided}
	switch {
	case len(p.Limits) > 0 && verdict.Count(t.Verdicts, verdict.Safe) == len(p.Limits):
		t.Kind = verdict.Safe
	case verdict.Count(t.Verdicts, verdict.Violated) > 0:
		t.Kind = verdict.Violated
	}
	return t, nil
}

// IsProved reports whether a trial has bounds on every limit.
func (t *Trial) IsProved() bool {
	return len(t.Verdicts) == len(t.Problem.Limits) && !slices.ContainsFunc(t.Verdicts, func(v verdict.Verdict) bool { return math.IsNaN(v.Bounds.Lower) })
}

type search struct {
	Margin
	Growth
	bound   Bound
	closely bool
	blind   float64 // the smallest scale, not proved safe, at which the method reached no value
}

// Find searches the scales of a problem's box. Every claim rests on one trial, so it holds even where
// the method's success is not monotone in the scale. A close search refines what a trial leaves undecided.
func Find(g Growth, bound Bound, closely bool) (*Margin, error) {
	s := &search{Growth: g, bound: bound, closely: closely, blind: math.Inf(1)}
	for _, next := range []func() float64{s.nextForSafe, s.nextForViolated} {
		for scale := next(); scale > 0; scale = next() {
			if err := s.try(scale); err != nil {
				return nil, err
			}
		}
	}
	var err error
	if s.Throughout = s.isNested(); s.Safe != nil && !s.Throughout {
		s.Throughout, err = s.cover(s.Safe.Scale)
	}
	return &s.Margin, err
}

// cover proves every scale up to one, where smaller boxes stick out of larger ones. It takes the scales in
// slabs, and halves a slab that it cannot prove.
func (s *search) cover(last float64) (bool, error) {
	low, ends := 0.0, []float64{last}
	for range mostSlabs {
		high := ends[len(ends)-1]
		switch t, err := s.judge(s.Between(low, high)); {
		case err != nil:
			return false, err
		case t.Kind != verdict.Safe:
			ends = append(ends, (low+high)/2)
		case high == last:
			return true, nil
		default:
			low, ends = high, ends[:len(ends)-1]
		}
	}
	return false, nil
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
	return s.between(s.Safe.Scale, s.Undecided.Scale)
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
		return s.between(below, ceiling)
	}
}

func (s *search) between(low, high float64) float64 {
	middle := short((low + high) / 2)
	if high-low <= closeResolution*high || high-low <= resolution*high && !s.closely || middle <= low || middle >= high {
		return 0
	}
	return middle
}

// short rounds a scale to four digits, so that it prints as it is.
func short(scale float64) float64 {
	rounded, _ := strconv.ParseFloat(strconv.FormatFloat(scale, 'g', 4, 64), 64)
	return rounded
}

func (s *search) judge(p *sdk.Problem) (*Trial, error) {
	const budget = 1000 // about a second
	t, err := Judge(p, s.bound, nil)
	if err == nil && s.closely && t.Kind == verdict.Undecided && t.IsProved() {
		return Judge(p, s.bound, Deciding(budget))
	}
	return t, err
}

func (s *search) try(scale float64) error {
	t, err := s.judge(s.At(scale))
	if err != nil {
		return err
	}
	if t.Scale = scale; t.Kind == verdict.Safe {
		s.Safe = t
	}
	if t.Kind == verdict.Violated && scale < scaleOf(s.Violated) {
		s.Violated = t
	}
	result := t.Result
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
