package proof

import (
	"context"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Prover proves enclosures with one arithmetic.
type Prover struct {
	NewEvaluator func() model.Evaluator
	Workers      int
	// Rough stops at the first box that is proved, for a caller that wants no more than a yes or no.
	Rough bool
	// Passed, if set, is called after each pass over the network.
	Passed func()
}

const (
	mostPasses = 60
	// A trial box is the last image, widened by a share of its last growth and of its radius.
	overshoot, inflation = 0.3, 0.002
	// Narrowing ends when a pass gains less than this share of the summed radii.
	worthNarrowing = 5e-4
)

// ErrTooWide is the failure of the inclusion test.
var ErrTooWide = &Failure{Reason: "the box is too wide for the inclusion test"}

// Prove returns an enclosure in which, for every input in the box, the model has exactly one solution.
// Where it can't, the error is a *Failure.
func (p Prover) Prove(ctx context.Context, m *model.Model, box []sdk.Range) (*Enclosure, error) {
	system, err := Linearise(m, box, NewPoint(m, box, make([]float64, m.States)), false)
	if err != nil {
		return nil, err
	}
	plan := stagesOf(m)
	run := &attempt{Prover: p, cycle: plan.cycle, pool: pool{NewEnclosure(system), ctx, make([]worker, max(p.Workers, 1))}}
	for k := range run.workers {
		run.workers[k].evaluator, run.workers[k].derivatives = p.NewEvaluator(), model.NewDerivatives()
	}
	for state := range m.States {
		run.states = append(run.states, system.StateRow(state))
	}
	for _, step := range []func() error{
		func() error { return run.follow(plan.before) },
		run.include, run.narrow, run.contract,
		func() error { return run.follow(plan.after) },
		run.polishOutputs,
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	return run.Enclosure, nil
}

// attempt is one proof under way.
type attempt struct {
	Prover
	pool
	cycle  stage
	states []int // their rows
}

func (a *attempt) pass(rows []int, second []float64) ([]Bound, error) {
	if a.Passed != nil {
		defer a.Passed()
	}
	return a.boundRows(rows, second)
}

// follow bounds stages that feed no cycle, one after the other.
func (a *attempt) follow(stages []stage) error {
	for _, stage := range stages {
		bounds, err := a.pass(stage.arguments, nil)
		if err != nil {
			return err
		}
		for k, argument := range stage.arguments {
			a.Deviations[argument] = bounds[k].Value
		}
		if err := a.boundBlocks(stage.blocks); err != nil {
			return err
		}
	}
	return nil
}

func (a *attempt) polishOutputs() error {
	return a.each(len(a.Model.Outputs), func(w *worker, output int) {
		for _, piece := range a.Model.Outputs[output].Pieces {
			a.Natural(w.derivatives, piece, &w.scratch)
		}
	})
}

// include finds a box of the cycle's arguments and the states that is mapped into itself, so that
// Brouwer's theorem gives a fixed point in it for every input. It leaves the image in the enclosure.
func (a *attempt) include() error {
	if _, err := a.includeStates(); err != nil {
		return err
	}
	var image, previous []Bound
	var watch divergence
	for range mostPasses {
		var err error
		if image, err = a.pass(a.cycle.arguments, nil); err != nil {
			return err
		}
		if previous != nil && a.holds(a.cycle.arguments, image) {
			if held, err := a.includeStates(); err != nil || held {
				a.shrinkTo(a.cycle.arguments, image)
				return err
			}
			continue
		}
		if watch.diverges(image) {
			break
		}
		for k, argument := range a.cycle.arguments {
			a.Deviations[argument] = trial(image, previous, k)
		}
		previous = image
		if err := a.boundBlocks(a.cycle.blocks); err != nil {
			return err
		}
	}
	return ErrTooWide
}

func trial(image, previous []Bound, k int) interval.Interval {
	box := image[k].Value
	margin := inflation*box.Rad() + 1e-15
	below, above := margin, margin
	if previous != nil {
		below += overshoot * max(previous[k].Value.Lo-box.Lo, 0)
		above += overshoot * max(box.Hi-previous[k].Value.Hi, 0)
	}
	return interval.New(box.Lo-below, box.Hi+above)
}

// holds is the inclusion test.
func (a *attempt) holds(rows []int, image []Bound) bool {
	for k, row := range rows {
		if box := a.Deviations[row]; !(box.Mag() <= huge && box.Lo <= image[k].Value.Lo && image[k].Value.Hi <= box.Hi) {
			return false
		}
	}
	return true
}

// includeStates reports whether the states' box holds its image, and then shrinks it to that. If not,
// it makes the box roomy: the states' columns hold only what the inexact solve leaves, so room is cheap.
func (a *attempt) includeStates() (bool, error) {
	image, err := a.pass(a.states, nil)
	if err != nil {
		return false, err
	}
	held := a.holds(a.states, image)
	largest := 0.0
	for _, bound := range image {
		largest = max(largest, bound.Value.Mag())
	}
	for state, row := range a.states {
		box := image[state].Value
		if !held {
			box = Around(0, 2*box.Mag()+0.01*largest)
		}
		a.Deviations[row], a.Values[FirstState+state] = box, box
	}
	return held, nil
}

// shrinkTo narrows some rows to their image, and returns the share of their summed radii that went.
func (a *attempt) shrinkTo(rows []int, image []Bound) float64 {
	before, after := Underflow, Underflow
	for k, row := range rows {
		before += a.Deviations[row].Width()
		a.Deviations[row] = Meet(a.Deviations[row], image[k].Value)
		after += a.Deviations[row].Width()
	}
	return 1 - after/before
}

// narrow applies the map again, which keeps every fixed point, while that pays.
func (a *attempt) narrow() error {
	for range mostPasses {
		if err := a.boundBlocks(a.cycle.blocks); err != nil || a.Rough {
			return err
		}
		image, err := a.pass(a.cycle.arguments, nil)
		if err != nil {
			return err
		}
		if !(a.shrinkTo(a.cycle.arguments, image) > worthNarrowing) {
			break
		}
	}
	return a.boundBlocks(a.cycle.blocks)
}

// contract looks for positive weights v with P·v < v, where P bounds the map's slopes on the box. Then
// the fixed point is unique, and the matrix of multipliers is regular, so that it solves the equations.
func (a *attempt) contract() error {
	const tries = 12
	rows := slices.Concat(a.cycle.arguments, a.states)
	weights, mean := make([]float64, len(a.Rows)), 0.0
	for _, row := range rows {
		mean += a.Deviations[row].Mag() / float64(len(rows))
	}
	for _, row := range rows {
		weights[row] = a.Deviations[row].Mag() + 0.01*mean + 1e-12
	}
	for range tries {
		columns, err := a.changes(weights)
		if err != nil {
			return err
		}
		image, err := a.pass(rows, columns)
		if err != nil {
			return err
		}
		contracts := true
		for k, row := range rows {
			contracts = contracts && image[k].Second < weights[row] && weights[row] <= huge
			weights[row] = image[k].Second + 0.05*weights[row]
		}
		if contracts {
			return nil
		}
	}
	return &Failure{Reason: "a solution exists throughout the box, but could not be shown to be unique"}
}

// changes returns how much each column can change when each row changes by at most its weight.
func (a *attempt) changes(weights []float64) ([]float64, error) {
	columns := make([]float64, a.Columns)
	copy(columns[FirstState:], weights[a.StateRow(0):])
	return columns, a.each(len(a.cycle.blocks), func(w *worker, index int) {
		a.Steepness(w.derivatives, &a.Model.Blocks[a.cycle.blocks[index]], &w.scratch, func(symbol, argument int, slope float64) {
			change := &columns[a.FirstSymbol+symbol]
			*change = capped(interval.AddUp(*change, interval.MulUp(slope, weights[argument])))
		})
	})
}

// divergence watches the images grow. The map is convex in the box, so once the growth speeds up it
// does not slow again.
type divergence struct {
	size, growth float64
	faster       int
}

func (d *divergence) diverges(image []Bound) bool {
	size := 0.0
	for _, bound := range image {
		size += bound.Value.Width()
	}
	growth := size - d.size
	d.faster++
	if growth <= d.growth || growth < inflation*size {
		d.faster = 0
	}
	d.size, d.growth = size, growth
	return !(size <= math.MaxFloat64) || d.faster > 2
}
