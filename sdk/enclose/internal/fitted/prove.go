package fitted

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Prove returns a region that holds every state of rest which is joined to the model's own solution, for
// all inputs in a box. Where it can't, the error is a *proof.Failure, and where there is none, ErrEmpty.
// It sets the controls' stiffness.
func (e *Engine) Prove(m *model.Model, box []sdk.Range) (*Region, error) {
	r, err := e.start(m, box)
	if err != nil {
		return nil, err
	}
	// Cuts cost far more than chords alone, so they are for a region that does not close without them.
	anchor := r.Clone()
	if err = e.include(r, 0); errors.Is(err, proof.ErrTooWide) && len(r.controlPolygons()) > 0 && r.SqueezeCost() < programsPerPass/4 {
		r = anchor
		err = e.include(r, programsPerPass)
	}
	if runaway := r.runaway(); runaway != nil && (err == nil || errors.Is(err, proof.ErrTooWide)) {
		return nil, runaway
	}
	if err != nil || e.prover.Rough && len(m.Outputs) == 0 {
		return r, err
	}
	if err = e.narrow(r); err == nil {
		r.Model, r.Arguments = m, append(r.Arguments, slices.Repeat([]interval.Interval{interval.Entire()}, len(m.Arguments)-len(r.Arguments))...)
		err = e.boundOutputs(r)
	}
	return r, err
}

// start returns the region of the model's core that is its own solution, for all inputs in a box.
func (e *Engine) start(m *model.Model, box []sdk.Range) (*Region, error) {
	core := m.WithoutOutputs()
	r := &Region{Model: core, Box: slices.Concat(box, m.OwnInputs), States: slices.Repeat([]interval.Interval{interval.New(-1, 1)}, m.States)}
	for _, form := range core.Arguments {
		if ofInputs(form) {
			r.Arguments = append(r.Arguments, r.overBox(form))
		} else {
			r.Arguments = append(r.Arguments, proof.Around(m.Near(form), leastMargin))
		}
	}
	if len(m.Controls) == 0 {
		return r, nil
	}
	err := e.measureStiffness(r, m)
	for _, c := range m.Controls {
		r.Arguments[c.Along] = proof.Around(m.Near(m.Arguments[c.Along]), leastMargin)
	}
	return r, err
}

// measureStiffness gives each control the network's own ∂p/∂e, with the other controls doing their work.
// Both derivatives are coefficients on the control's own remainder.
func (e *Engine) measureStiffness(r *Region, m *model.Model) error {
	x, err := e.relax(r, false)
	if err != nil {
		return err
	}
	controls := slices.DeleteFunc(slices.Clone(m.Controls), func(c *model.Control) bool { return c.Position < 0 })
	for panel := range slices.Chunk(controls, lanes.Width/2) {
		var rows []proof.Row
		for _, c := range panel {
			rows = append(rows, x.Rows[c.Position], x.Rows[c.Reading])
		}
		var slopes lanes.Row
		x.Bound(&e.workers[0].reducer, rows, x.whole, make([]proof.Bound, len(rows)), func(first int, coefficients []lanes.Row) {
			for lane := range rows {
				if at := x.FirstSymbol + panel[lane/2].Symbol - first; 0 <= at && at < len(coefficients) {
					slopes[lane] = coefficients[at][lane]
				}
			}
		})
		for k, c := range panel {
			stiffness := slopes[2*k] / slopes[2*k+1]
			c.Falls = !(stiffness > 0)
			if stiffness = math.Abs(stiffness); stiffness > 0 {
				m.SetStiffness(c, min(max(stiffness, 1e-9), 1e9))
			}
		}
	}
	return nil
}

// runaway names a control that has another state of rest nearby, at an end. For a generator that is the
// lower half of the nose, just short of the collapse that its limit brings on.
func (r *Region) runaway() error {
	for _, c := range r.Model.Controls {
		if !c.Falls {
			continue
		}
		position := r.Arguments[c.Position]
		if min(c.Highest.Lo-position.Hi, position.Lo-c.Lowest.Hi) < c.Reach*c.Stiffness {
			return &proof.Failure{Reason: fmt.Sprintf("%s moves its own reading the wrong way, so it can run to an end of its range", c.Name)}
		}
	}
	return nil
}

const (
	mostPasses, settlingPasses = 40, 4
	// A trial region is the last image, widened by a share of its last growth and of its radius.
	firstOvershoot, lastOvershoot, inflation = 0.5, 2.0, 0.004
	leastMargin                              = 1e-9
)

// include grows a region until every solution in it lies strictly inside it, and leaves the image in it.
// No solution can then leave the region as the inputs and the controls move.
//
// Each control's w is bounded without cuts. So the map that takes the remainders at the nearest point of the
// region has a fixed point, by Kakutani's theorem, and the bounds show that this is a solution.
func (e *Engine) include(r *Region, programs float64) error {
	along, others := r.unknowns()
	rows, anchor := slices.Concat(along, others), slices.Clone(r.Arguments)
	var previous []interval.Interval
	var watch divergence
	for pass := range mostPasses {
		x, err := e.relax(r, false)
		if err != nil {
			return err
		}
		image, err := e.image(x, along, others, programs)
		if err != nil {
			return err
		}
		outside := countOutside(r.Arguments, rows, image)
		if outside == 0 {
			if held, err := e.includeStates(x); err != nil || held {
				for k, argument := range rows {
					r.Arguments[argument] = image[k]
				}
				return err
			}
			continue
		}
		if watch.diverges(image) {
			break
		}
		overshoot := firstOvershoot
		if 10*outside < len(rows) { // the few rows that still grow take a long step
			overshoot = lastOvershoot
		}
		for k, argument := range rows {
			// After the first passes a region only grows, or the changing planes could keep it from settling.
			kept := anchor[argument]
			if pass >= settlingPasses {
				kept = r.Arguments[argument]
			}
			r.Arguments[argument] = trial(image, previous, k, overshoot, inflation*(1+float64(pass)/3)).Hull(kept)
		}
		previous = image
	}
	return proof.ErrTooWide
}

// trial widens an image. One that is no more than rounding changes from pass to pass, and so is doubled.
func trial(image, previous []interval.Interval, k int, overshoot, share float64) interval.Interval {
	const rounding = 1e-7
	margin := share*image[k].Rad() + min(image[k].Rad(), rounding) + leastMargin*(1+image[k].Mag())
	wider := interval.New(image[k].Lo-margin, image[k].Hi+margin)
	if previous != nil {
		wider.Lo -= overshoot * max(previous[k].Lo-image[k].Lo, 0)
		wider.Hi += overshoot * max(image[k].Hi-previous[k].Hi, 0)
	}
	return wider
}

// unknowns returns the arguments of the core that depend on more than the inputs: the controls' w, and
// the others.
func (r *Region) unknowns() (along, others []int) {
	for _, c := range r.Model.Controls {
		if !ofInputs(r.Model.Arguments[c.Along]) {
			along = append(along, c.Along)
		}
	}
	for k, form := range r.Model.Arguments[:r.Model.Core.Arguments] {
		if _, isAlong := slices.BinarySearch(along, k); !isAlong && !ofInputs(form) {
			others = append(others, k)
		}
	}
	return along, others
}

// image bounds the solutions in a trial region, with the controls anywhere between their steps. It may
// spend some work on linear programs.
func (e *Engine) image(x *relaxation, along, others []int, programs float64) ([]interval.Interval, error) {
	defer e.countPass()
	image, err := e.bound(x, nil, along, 0)
	if err != nil {
		return nil, err
	}
	var rest []interval.Interval
	if programs > 0 {
		if c, _, empty := x.cutsOf(&e.workers[0], x.region.controlPolygons(), nil); empty == nil {
			rest, err = e.bound(x, c, others, stepsWithin(programs, x, c, len(others)))
		}
	}
	// Cuts can't all hold while the trial region is still too small to have a solution in it.
	if err == nil && (rest == nil || slices.ContainsFunc(rest, interval.Interval.IsEmpty)) {
		rest, err = e.bound(x, nil, others, 0)
	}
	for _, control := range x.Model.Controls {
		if at, found := slices.BinarySearch(others, control.Position); found && err == nil {
			if within := rest[at].Intersect(control.Positions()); !within.IsEmpty() {
				rest[at] = within
			}
		}
	}
	return append(image, rest...), err
}

func (e *Engine) countPass() {
	if e.prover.Passed != nil {
		e.prover.Passed()
	}
}

// countOutside is the inclusion test. It counts the rows whose image is not strictly inside the trial region.
func countOutside(trial []interval.Interval, rows []int, image []interval.Interval) (count int) {
	for k, row := range rows {
		if !(trial[row].Lo < image[k].Lo && image[k].Hi < trial[row].Hi) {
			count++
		}
	}
	return count
}

// includeStates reports whether the states' image lies strictly inside their box, and then shrinks the box
// to it. As that box is symmetric, the matrix of multipliers is then regular, and a fixed point solves the
// equations. Otherwise it makes the box roomy: the states' columns hold only what the inexact solve leaves.
func (e *Engine) includeStates(x *relaxation) (held bool, err error) {
	rows, states := make([]int, x.Model.States), x.region.States
	for state := range rows {
		rows[state] = x.StateRow(state)
	}
	image, err := e.bound(x, nil, rows, 0)
	held, largest := true, 1.0
	x.region.States = image
	for state, bounds := range image {
		held, largest = held && bounds.Mag() < states[state].Hi, max(largest, bounds.Mag())
	}
	for state, bounds := range image {
		if !held {
			image[state] = proof.Around(0, 4*bounds.Mag()+0.1*largest)
		}
	}
	return held, err
}

// divergence watches the images grow. Their growth may speed up where a law bends, but not for long.
type divergence struct {
	size, growth float64
	faster       int
}

func (d *divergence) diverges(image []interval.Interval) bool {
	size := 0.0
	for _, bounds := range image {
		size += bounds.Width()
	}
	growth := size - d.size
	d.faster++
	if growth <= d.growth || growth < 0.01*size {
		d.faster = 0
	}
	d.size, d.growth = size, growth
	return !(size <= math.MaxFloat64) || d.faster > 3
}
