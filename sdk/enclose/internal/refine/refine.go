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

// Side is an end of an output's range.
type Side int

// The sides.
const (
	Lower Side = iota
	Upper
)

// sign turns the side's extreme into a maximum.
func (s Side) sign() float64 { return float64(2*s - 1) }

// Goal says how far one output should be refined. Arrays are by Side.
type Goal struct {
	Output           int
	Bounds, Attained [2]float64
	// Gap is the share of the attained width by which the bounds may be wider.
	Gap float64
	// A limit that lies between an attained value and its bound is pursued until one of them passes it.
	Limits [2]float64
	Budget float64
}

// noise is the gap that counts as closed whatever the width: the solver's own accuracy is no better.
const noise = 1e-9

func (g *Goal) allowance() float64 {
	return g.Gap*(g.Attained[Upper]-g.Attained[Lower]) + noise*(1+max(math.Abs(g.Attained[Lower]), math.Abs(g.Attained[Upper])))
}

func (g *Goal) excess(side Side) float64 { return side.sign() * (g.Bounds[side] - g.Attained[side]) }

func (g *Goal) close() bool { return g.excess(Lower)+g.excess(Upper) <= g.allowance() }

// Met reports whether the bounds are within the gap of the attained values, with no limit undecided.
func (g *Goal) Met() bool { return g.close() && !g.Undecided() }

// Excess returns the share of the attained width by which the bounds are wider.
func (g *Goal) Excess() float64 {
	return (g.excess(Lower) + g.excess(Upper)) / max(g.Attained[Upper]-g.Attained[Lower], noise)
}

// Undecided reports whether a limit lies between an attained value and its bound.
func (g *Goal) Undecided() bool { return g.undecided(Lower) || g.undecided(Upper) }

func (g *Goal) undecided(side Side) bool {
	sign := side.sign()
	return sign*g.Attained[side] <= sign*g.Limits[side] && sign*g.Limits[side] < sign*g.Bounds[side] &&
		g.excess(side) > noise*(1+math.Abs(g.Limits[side]))
}

// target returns the bound, times the side's sign, that is good enough. Each side may use half of the
// allowance, and whatever the other leaves.
func (g *Goal) target(side Side) float64 {
	target := side.sign()*g.Attained[side] + g.allowance() - min(g.excess(1-side), g.allowance()/2)
	if g.undecided(side) {
		return min(target, side.sign()*g.Limits[side])
	}
	return target
}

// Climber searches from a scenario for one that takes an output further to one side.
type Climber func(output int, side Side, start []float64) (scenario []float64, value float64)

// Refiner refines one output after another. It serves one goroutine.
type Refiner struct {
	roots []*proof.Enclosure
	climb Climber
	spent float64

	regular map[*proof.Enclosure]bool // the roots whose linear response is known to exist

	secondOrder *model.Quadratics
	quadratics  *model.Machine[model.Quadratic]
	derivatives *model.Machine[model.Derivative]
	scratch     proof.Scratch
	sweeper     proof.Sweeper
	mixer       proof.Mixer
	product     lanes.Program
	mixed       []lanes.Row
	dense       []float64
	slopes      []slope
	cholesky    cholesky
	whole, part analysis
	wholeOf     *subject // whose whole box is analysed in whole
}

// New returns a refiner. Every solution lies in one of the roots, whose models have the same outputs.
func New(roots []*proof.Enclosure, climb Climber) *Refiner {
	secondOrder := &model.Quadratics{}
	return &Refiner{
		roots: roots, climb: climb, regular: map[*proof.Enclosure]bool{}, secondOrder: secondOrder,
		quadratics: &model.Machine[model.Quadratic]{Arithmetic: secondOrder}, derivatives: model.NewDerivatives(),
	}
}

// subject is one root, cut down to the output at hand.
type subject struct {
	root   *proof.Enclosure
	model  *model.Model
	finish model.Finish
	states []interval.Interval
	whole  region
	size   float64
	latest *proof.System // the last linearisation, whose Jacobian finds the next centre
}

func newSubject(root *proof.Enclosure, output int) *subject {
	small, origins := root.Model.Restrict(output)
	s := &subject{
		root: root, model: small, finish: root.Model.Outputs[output].Finisher(root.Argument),
		states: root.Deviations[root.StateRow(0):], size: sizeOf(small),
	}
	s.whole = region{subject: s, box: root.Box, states: root.States, isWhole: true}
	for _, origin := range origins {
		s.whole.arguments = append(s.whole.arguments, root.Argument(origin))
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

// LeastBudget returns about the work of the first step on any output of a root, or infinity if its
// dense matrices would not fit in a few hundred megabytes.
func LeastBudget(root *proof.Enclosure) float64 {
	const mostEntries = 40e6
	arguments, inputs := float64(root.Model.Core.Arguments), float64(len(root.Free))
	if (arguments+float64(root.Model.States)+inputs)*inputs > mostEntries {
		return math.Inf(1)
	}
	const sweepsToLinearise = 20
	sweeps := (2*arguments+4*inputs)/panelRows + sweepsToLinearise
	return sweeps*float64(root.Terms)*costOfSweeping + arguments*inputs*costOfReading/panelRows
}

// Refine narrows the goal's bounds and widens its attained values, until they are close and no limit is
// undecided, or its budget is spent. It returns the scenario of each attained value that it changed,
// and the work done.
func (r *Refiner) Refine(ctx context.Context, goal *Goal) (scenarios [2][]float64, work float64) {
	if r.spent = 0; goal.Budget <= 0 {
		return scenarios, 0
	}
	var subjects []*subject
	for _, root := range r.roots {
		subjects = append(subjects, newSubject(root, goal.Output))
	}
	searches := [2]*search{newSearch(r, goal, Lower, subjects), newSearch(r, goal, Upper, subjects)}
	for r.spent < goal.Budget && ctx.Err() == nil {
		next := choose(goal, searches)
		if next == nil {
			break
		}
		next.step()
	}
	return [2][]float64{searches[Lower].scenario, searches[Upper].scenario}, r.spent
}

// choose returns the side that most needs the next step, if either does.
func choose(goal *Goal, searches [2]*search) *search {
	var chosen *search
	var urgency float64
	for _, s := range searches {
		need := goal.excess(s.side)
		if goal.undecided(s.side) {
			need *= 1e3
		} else if goal.close() {
			continue
		}
		if s.open() && need > urgency {
			chosen, urgency = s, need
		}
	}
	return chosen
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
