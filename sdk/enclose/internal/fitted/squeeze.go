package fitted

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// FromEnclosure returns the region of a proof by tangents.
func FromEnclosure(e *proof.Enclosure) *Region {
	r := &Region{Model: e.Model, Box: e.Box, States: e.Deviations[e.StateRow(0):]}
	for argument := range e.Model.Arguments {
		r.Arguments = append(r.Arguments, e.Argument(argument))
	}
	return r
}

// Squeezed is what one call of Squeeze saw.
type Squeezed struct {
	// Gain is the share by which the arguments' bounds shrank, on average.
	Gain float64
	// Scenario holds the inputs at which the relaxation is at its extreme.
	Scenario []float64
	// Splits are the places at which the region could be cut in two, the most promising first.
	Splits []Split
}

// Split cuts a region where an argument has some value. Loss is about how much of the bound it may win.
type Split struct {
	Argument int
	At, Loss float64
}

// Halves returns the two parts of a region, but for one that is empty at a glance.
func (r *Region) Halves(s Split) (halves []*Region) {
	for _, side := range [2]interval.Interval{{Lo: math.Inf(-1), Hi: s.At}, {Lo: s.At, Hi: math.Inf(1)}} {
		if half := r.Clone(); half.Impose(s.Argument, side) == nil && half.applyRules() == nil {
			halves = append(halves, half)
		}
	}
	return halves
}

// SqueezeCost returns about the work of one call of Squeeze, which is a dense row for each argument.
func (r *Region) SqueezeCost() float64 {
	core, rowsTouched := r.Model.Core, 40.0
	return float64(core.Arguments) * (float64(core.Symbols+len(r.Box))*rowsTouched*costOfPivoting + 100*costOfFitting)
}

// Squeeze narrows a region in which sign·piece has been cut off below. Only states near its extreme are left
// then, and most arguments move with it, so their bounds shrink and the planes fit better. It returns ErrEmpty
// if nothing is left.
func (e *Engine) Squeeze(r *Region, piece int, sign float64) (*Squeezed, error) {
	if err := r.applyRules(); err != nil {
		return nil, err
	}
	before, w := r.Clone(), &e.workers[0]
	x, err := e.relax(r, true)
	if err != nil {
		return nil, err
	}
	doubtful, others := r.byDoubt()
	// The piece's own bounds join the cuts later. As the objective's only multiplier they would hide the rest.
	imposed := slices.DeleteFunc(slices.Clone(r.Imposed), func(argument int) bool { return argument == piece })
	c, forms, err := x.cutsOf(w, r.polygons(), imposed, append(r.controlArguments(), piece)...)
	if err != nil {
		return nil, err
	}
	steps := 20 + 3*len(c.constraints)
	w.solvers[0].Reset(c.constraints)
	reduced := c.most(w, &w.solvers[0], forms[piece], sign, steps)
	above, point := reduced.clone(), w.solvers[0].Point()
	if err := r.meet(piece, signed(interval.Interval{Lo: math.Inf(-1), Hi: above.bounds().Hi}, sign)); err != nil {
		return nil, err
	}
	seen := &Squeezed{Scenario: x.scenarioAt(point), Splits: x.splits(w, forms, forms[piece], above, point)}

	// The bound's own multipliers merge the cuts into one, which is far cheaper for the many other arguments.
	merged := &cuts{}
	if err := merged.add(above, interval.Interval{Lo: signed(r.Arguments[piece], sign).Lo, Hi: math.Inf(1)}); err != nil {
		return nil, err
	}
	if len(merged.constraints) > 0 {
		r.Box = x.boxWithin(merged)
	}
	if err := c.add(forms[piece], r.Arguments[piece]); err != nil {
		return nil, err
	}
	for _, argument := range imposed {
		if !slices.Contains(doubtful, argument) {
			if err := merged.add(forms[argument], r.Arguments[argument]); err != nil {
				return nil, err
			}
		}
	}
	if err := e.shrink(x, c, doubtful, steps); err != nil {
		return nil, err
	}
	if err := e.shrink(x, merged, others, 2*len(merged.constraints)); err != nil {
		return nil, err
	}
	seen.Gain = max(r.gainOn(before, others), r.gainOn(before, doubtful))
	return seen, r.takePlainValues()
}

func signed(x interval.Interval, sign float64) interval.Interval {
	if sign < 0 {
		return interval.Interval{Lo: -x.Hi, Hi: -x.Lo}
	}
	return x
}

// controlArguments returns those that a split could be chosen by.
func (r *Region) controlArguments() (arguments []int) {
	for _, c := range r.Model.Controls {
		if c.Steps != nil {
			arguments = append(arguments, c.Position)
		}
	}
	for _, s := range r.Model.Switches {
		if r.undecided(s) {
			arguments = append(arguments, s.Value.Index())
		}
	}
	return arguments
}

func (x *relaxation) scenarioAt(point []float64) []float64 {
	scenario := slices.Clone(x.Inputs)
	for k, input := range x.Free {
		if at, varies := x.noiseOf(x.FirstInput + k); varies {
			scenario[input] = min(max(scenario[input]+point[at]*x.radii[at], x.Box[input].Lower), x.Box[input].Upper)
		}
	}
	return scenario[:len(scenario)-len(x.Model.OwnInputs)]
}

// boxWithin narrows the inputs by a cut Row·ξ ≥ Lower. With all others at their best, an input can be no
// further from its own best end than the room that the cut leaves, over its coefficient.
func (x *relaxation) boxWithin(c *cuts) []sdk.Range {
	cut, box := c.constraints[0], slices.Clone(x.Box)
	room := interval.AddUp(c.reaches[0], -cut.Lower)
	for k, input := range x.Free {
		at, varies := x.noiseOf(x.FirstInput + k)
		if !varies || !(room < 2*math.Abs(cut.Row[at])) {
			continue
		}
		noise := signed(interval.New(interval.AddDown(1, -interval.DivUp(room, math.Abs(cut.Row[at]))), 1), cut.Row[at])
		value := noise.Scale(x.radii[at]).Add(interval.Point(x.values[x.FirstInput+k].Mid())).Add(interval.Point(x.Inputs[input]))
		if lower, upper := max(box[input].Lower, value.Lo), min(box[input].Upper, value.Hi); lower <= upper {
			box[input] = sdk.Range{Lower: lower, Upper: upper}
		}
	}
	return box
}

// splits ranks the ways in which the relaxation's extreme point is no state of rest: a control off its set or
// between its steps, a switch between 0 and 1, or remainders that no block attains.
func (x *relaxation) splits(w *worker, forms map[int]*form, objective, reduced *form, point []float64) (splits []Split) {
	r := x.region
	at := func(argument int) float64 {
		return forms[argument].offset.Mid() + floats.Dot(forms[argument].terms, point)
	}
	slopeBy := func(column int) float64 {
		if noise, varies := x.noiseOf(column); varies {
			return math.Abs(objective.terms[noise]) / x.radii[noise]
		}
		return 0
	}
	for _, c := range x.Model.Controls {
		byReading := slopeBy(x.FirstSymbol + c.Symbol)
		if r.inDoubt(c) && forms[c.Along] != nil {
			along, reading := at(c.Along), at(c.Reading)
			allowed := c.Readings(interval.Point(along))
			splits = append(splits, Split{c.Along, r.middleBend(c), byReading * max(reading-allowed.Hi, allowed.Lo-reading)})
		}
		if c.Steps != nil {
			position, bounds := at(c.Position), r.Arguments[c.Position]
			if position = min(max(position, bounds.Lo), bounds.Hi); bounds.Lo < position && position < bounds.Hi {
				below, above := c.Steps(interval.New(bounds.Lo, position)), c.Steps(interval.New(position, bounds.Hi))
				const made = 0.3 // the inputs can make up for most of a step
				splits = append(splits, Split{c.Position, position, made * byReading * min(position-below.Hi, above.Lo-position) / c.Stiffness})
			}
		}
	}
	for _, s := range x.Model.Switches {
		if k, free := slices.BinarySearch(x.Free, s.Input); free && r.undecided(s) {
			value := at(s.Value.Index())
			splits = append(splits, Split{s.Value.Index(), 0.5, slopeBy(x.FirstInput+k) * (0.05 + min(value, 1-value))})
		}
	}
	splits = append(splits, x.widestTerm(w, reduced))
	splits = slices.DeleteFunc(splits, func(s Split) bool {
		return !(0 < s.Loss && s.Loss <= math.MaxFloat64 && r.Arguments[s.Argument].Lo < s.At && s.At < r.Arguments[s.Argument].Hi)
	})
	slices.SortStableFunc(splits, func(a, b Split) int { return int(math.Copysign(1, b.Loss-a.Loss)) })
	return splits
}

// middleBend returns the bend of a control's set that is nearest to the middle of its range.
func (r *Region) middleBend(c *model.Control) float64 {
	middle, nearest := r.Arguments[c.Along].Mid(), math.Inf(1)
	for _, bend := range c.Bends(r.Arguments[c.Along]) {
		if math.Abs(bend.X.Mid()-middle) < math.Abs(nearest-middle) {
			nearest = bend.X.Mid()
		}
	}
	return nearest
}

// widestTerm finds the block whose remainders add most to a bound, and halves the argument that shrinks them most.
func (x *relaxation) widestTerm(w *worker, reduced *form) Split {
	var widest *model.Block
	var weights []float64
	greatest := 0.0
	for index := range x.Model.Blocks {
		block, loss := &x.Model.Blocks[index], 0.0
		if _, isControl := block.Relation.(*model.RestSet); isControl {
			continue
		}
		own := make([]float64, len(block.Results))
		for k := range own {
			if noise, varies := x.noiseOf(x.FirstSymbol + block.FirstSymbol + k); varies {
				own[k], loss = math.Abs(reduced.terms[noise])/x.radii[noise], loss+math.Abs(reduced.terms[noise])
			}
		}
		if loss > greatest {
			widest, weights, greatest = block, own, loss
		}
	}
	best, trial := Split{}, x.region.Clone()
	for k := 0; widest != nil && k < len(widest.Arguments); k++ {
		argument := widest.Arguments[k]
		whole, planes, left := trial.Arguments[argument], planesOf(widest), 0.0
		trial.Arguments[argument] = proof.Around(x.Arguments[argument], whole.Rad()/2)
		w.fit(widest, trial, x.Point, planes)
		trial.Arguments[argument] = whole
		for symbol, plane := range planes {
			left += weights[symbol] * plane.Remainder.Rad()
		}
		if greatest-left > best.Loss {
			best = Split{argument, x.Arguments[argument], greatest - left}
		}
	}
	return best
}
