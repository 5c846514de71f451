package proof

import (
	"context"
	"math"

	"github.com/gridhull/gridhull/sdk/enclose/internal/lanes"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/internal/parallel"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Enclosure holds the solutions of a system over its box.
type Enclosure struct {
	*System
	Values     []interval.Interval // by column
	Deviations []interval.Interval // by row
}

// NewEnclosure returns an enclosure whose inputs are set, with every other value 0.
func NewEnclosure(s *System) *Enclosure {
	e := &Enclosure{System: s, Values: make([]interval.Interval, s.Columns), Deviations: make([]interval.Interval, len(s.Rows))}
	e.Values[ConstantColumn] = interval.Point(1)
	for k, input := range s.Free {
		radius := interval.New(s.Box[input].Lower, s.Box[input].Upper).Sub(interval.Point(s.Inputs[input])).Mag()
		e.Values[s.FirstInput+k] = interval.New(-radius, radius)
	}
	return e
}

// Argument returns the bounds of an argument.
func (e *Enclosure) Argument(argument int) interval.Interval {
	if form := e.Model.Arguments[argument]; form.IsConstant() {
		return form.Constant
	}
	return e.Deviations[argument].Add(interval.Point(e.Arguments[argument]))
}

// Scratch holds a block's box while it is evaluated.
type Scratch struct {
	centre    []float64
	deviation []interval.Interval
}

// Run evaluates a block over its arguments' deviations, widened to hold the point.
func (e *Enclosure) Run(evaluator model.Evaluator, block *model.Block, scratch *Scratch) {
	scratch.centre, scratch.deviation = e.centreOf(block, scratch.centre), scratch.deviation[:0]
	for _, argument := range block.Arguments {
		scratch.deviation = append(scratch.deviation, e.Deviations[argument].Hull(interval.Interval{}))
	}
	evaluator.Run(block, scratch.centre, scratch.deviation)
}

// Steepness bounds how fast the remainders of a block change: it calls found with the magnitude of
// each one's slope by each argument, between any two points of the box.
func (e *Enclosure) Steepness(machine *model.Machine[model.Derivative], block *model.Block, scratch *Scratch, found func(symbol, argument int, slope float64)) {
	e.Run(machine, block, scratch)
	for k := range block.Results {
		symbol := block.FirstSymbol + k
		for at, slope := range machine.Result(block, k).Slopes {
			found(symbol, block.Arguments[at], slope.Sub(interval.Point(e.slopes[symbol][at])).Mag())
		}
	}
}

// Natural narrows an argument that is a multiple of one symbol to that symbol's plain interval value.
// Far from the point, that beats a plane plus a remainder: a square is never negative, for one.
func (e *Enclosure) Natural(machine *model.Machine[model.Derivative], argument int, scratch *Scratch) {
	form := e.Model.Arguments[argument]
	if len(form.Terms) != 1 || form.Terms[0].Kind != model.Symbol {
		return
	}
	symbol := int(form.Terms[0].Index)
	block := &e.Model.Blocks[e.Model.BlockOf(symbol)]
	e.Run(machine, block, scratch)
	value := machine.Result(block, symbol-block.FirstSymbol).Range.Mul(form.Terms[0].Gain).Add(form.Constant)
	e.Deviations[argument] = Meet(e.Deviations[argument], value.Sub(interval.Point(e.Arguments[argument])))
}

// Meet returns the intersection of two enclosures of one number. It can be empty only after a fault,
// so then nothing is known.
func Meet(x, y interval.Interval) interval.Interval {
	if both := x.Intersect(y); !both.IsEmpty() {
		return both
	}
	return interval.Entire()
}

// pool spreads an enclosure's work over goroutines.
type pool struct {
	*Enclosure
	ctx     context.Context
	workers []worker
}

type worker struct {
	evaluator   model.Evaluator
	derivatives *model.Machine[model.Derivative]
	reducer     Reducer
	scratch     Scratch
}

func (c *pool) each(count int, do func(w *worker, index int)) error {
	return parallel.For(c.ctx, len(c.workers), count, func(w, index int) { do(&c.workers[w], index) })
}

// boundBlocks sets the remainders of some blocks from their arguments' deviations.
func (c *pool) boundBlocks(blocks []int) error {
	return c.each(len(blocks), func(w *worker, index int) {
		block := &c.Model.Blocks[blocks[index]]
		c.Run(w.evaluator, block, &w.scratch)
		for k := range block.Results {
			symbol := block.FirstSymbol + k
			remainder := w.evaluator.Remainder(block, k, c.Symbols[symbol], c.slopes[symbol])
			if !(remainder.Mag() <= math.MaxFloat64) {
				remainder = interval.Entire()
			}
			c.Values[c.FirstSymbol+symbol] = remainder
		}
	})
}

// boundRows returns the bounds of some rows, with a second sum over ±second unless that is nil.
func (c *pool) boundRows(rows []int, second []float64) ([]Bound, error) {
	weights := c.Weigh(c.Values, Magnitudes(c.Values), second, second)
	bounds := make([]Bound, len(rows))
	err := c.each((len(rows)+lanes.Width-1)/lanes.Width, func(w *worker, panel int) {
		var buffer [lanes.Width]Row
		first := panel * lanes.Width
		chosen := buffer[:min(lanes.Width, len(rows)-first)]
		for lane := range chosen {
			chosen[lane] = c.Rows[rows[first+lane]]
		}
		c.Bound(&w.reducer, chosen, weights, bounds[first:], nil)
	})
	return bounds, err
}
