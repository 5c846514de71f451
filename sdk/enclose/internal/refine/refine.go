// Package refine tightens the proved bounds of one output at a time, by branch and bound over the
// inputs. Each region is bounded by a quadratic model of the output, the inputs in which the output is
// monotone there are pinned to their ends, and only if that stalls is the region halved.
//
// The package knows no power flow. It imports the proof, the model and the SDK's number types.
package refine

import (
	"context"
	"math"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Refiner refines one output after another. It serves one goroutine.
type Refiner struct {
	enclosures []*proof.Enclosure
	climb      Climber
	spent      float64

	regular map[*proof.Enclosure]bool // the enclosures whose linear response is known to exist

	secondOrder *model.Quadratics
	quadratics  *model.Machine[model.Quadratic]
	derivatives *model.Machine[model.Derivative]
	scratch     proof.Scratch
	reducer     proof.Reducer
	mixer       proof.Mixer
	product     lanes.Program
	mixed       []lanes.Row
	dense       []float64
	slopes      []slope
	cholesky    cholesky
	whole, part analysis
	wholeOf     *subject // whose whole box is analysed in whole
}

// New returns a refiner. Every solution lies in one of the enclosures, whose models have the same outputs.
func New(enclosures []*proof.Enclosure, climb Climber) *Refiner {
	secondOrder := &model.Quadratics{}
	return &Refiner{
		enclosures: enclosures, climb: climb, regular: map[*proof.Enclosure]bool{}, secondOrder: secondOrder,
		quadratics: &model.Machine[model.Quadratic]{Arithmetic: secondOrder}, derivatives: model.NewDerivatives(),
	}
}

// subject is one enclosure, cut down to the output at hand.
type subject struct {
	enclosure *proof.Enclosure
	model     *model.Model
	finish    model.Finish
	states    []interval.Interval
	whole     region
	size      float64
	latest    *proof.System // the last linearisation, whose Jacobian finds the next centre
}

func newSubject(enclosure *proof.Enclosure, output int) *subject {
	small, origins := enclosure.Model.Restrict(output)
	s := &subject{
		enclosure: enclosure, model: small, finish: enclosure.Model.Outputs[output].Finisher(enclosure.Argument),
		states: enclosure.Deviations[enclosure.StateRow(0):], size: sizeOf(small),
	}
	s.whole = region{subject: s, box: enclosure.Box, states: enclosure.States, isWhole: true}
	for _, origin := range origins {
		s.whole.arguments = append(s.whole.arguments, enclosure.Argument(origin))
	}
	return s
}

// sizeOf counts a model's terms and steps.
func sizeOf(m *model.Model) float64 {
	size := 0
	for _, forms := range [][]model.Form{m.Equations, m.Arguments} {
		for _, form := range forms {
			size += 1 + len(form.Terms)
		}
	}
	for k := range m.Blocks {
		size += len(m.Blocks[k].Steps)
	}
	return float64(size)
}

// LeastBudget returns about the work of the first step on any output of an enclosure, or infinity if its
// dense matrices would not fit in a few hundred megabytes.
func LeastBudget(enclosure *proof.Enclosure) float64 {
	const mostEntries = 40e6
	arguments, inputs := float64(enclosure.Model.Core.Arguments), float64(len(enclosure.Free))
	if (arguments+float64(enclosure.Model.States)+inputs)*inputs > mostEntries {
		return math.Inf(1)
	}
	const reductionsToLinearise = 20
	reductions := (2*arguments+4*inputs)/panelRows + reductionsToLinearise
	return reductions*float64(enclosure.Terms)*costOfReducing + arguments*inputs*costOfReading/panelRows
}

// Refine narrows the goal's bounds and widens its attained values, until they are close and no limit is
// undecided, or its budget is spent. It returns the scenario of each attained value that it changed,
// and the work done.
func (r *Refiner) Refine(ctx context.Context, goal *Goal) (scenarios [2][]float64, work float64) {
	if r.spent = 0; goal.Budget <= 0 {
		return scenarios, 0
	}
	var subjects []*subject
	for _, enclosure := range r.enclosures {
		subjects = append(subjects, newSubject(enclosure, goal.Output))
	}
	searches := [2]*search{newSearch(r, goal, Lower, subjects), newSearch(r, goal, Upper, subjects)}
	for r.spent < goal.Budget && ctx.Err() == nil {
		side, found := goal.neediest(func(side Side) bool { return searches[side].open() })
		if !found {
			break
		}
		searches[side].step()
	}
	return [2][]float64{searches[Lower].scenario, searches[Upper].scenario}, r.spent
}

// region is a part of the box, with what is known of the solutions there.
type region struct {
	*subject
	box       []sdk.Range
	arguments []interval.Interval
	states    []float64 // near the solution at the centre
	isWhole   bool

	piece   int
	bound   float64 // on the piece, times the side's sign
	reach   float64 // the same on the output
	bounded bool    // whether the quadratic model has been tried
	stuck   bool    // whether nothing more can be done
}
