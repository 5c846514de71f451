package model

import (
	"math"

	"github.com/gridhull/gridhull/sdk/enclose/arithmetic"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Machine runs blocks in one arithmetic. It serves one goroutine.
type Machine[T any] struct {
	Arithmetic arithmetic.Arithmetic[T]
	registers  []T
}

// Run evaluates a block whose argument k is centre[k] + deviation[k].
func (m *Machine[T]) Run(block *Block, centre []float64, deviation []interval.Interval) {
	if missing := len(block.Steps) - len(m.registers); missing > 0 {
		m.registers = append(m.registers, make([]T, missing)...)
	}
	a, r := m.Arithmetic, m.registers
	a.Begin(centre, deviation)
	for k := range block.Steps {
		switch step := &block.Steps[k]; step.operation {
		case load:
			a.Argument(&r[k], int(step.x))
		case add:
			a.Add(&r[k], &r[step.x], &r[step.y])
		case subtract:
			a.Sub(&r[k], &r[step.x], &r[step.y])
		case multiply:
			a.Mul(&r[k], &r[step.x], &r[step.y])
		case square:
			a.Sqr(&r[k], &r[step.x])
		case scale:
			a.Scale(&r[k], &r[step.x], step.constant)
		case shift:
			a.Shift(&r[k], &r[step.x], step.constant)
		case apply:
			a.Apply(&r[k], &r[step.x], step.function)
		}
	}
}

// Result returns the k-th symbol of the block that was run last.
func (m *Machine[T]) Result(block *Block, k int) *T { return &m.registers[block.Results[k]] }

// Remainder encloses how far the k-th symbol of the block that was run last strays from a plane.
func (m *Machine[T]) Remainder(block *Block, k int, value float64, slopes []float64) interval.Interval {
	return m.Arithmetic.Remainder(m.Result(block, k), value, slopes)
}

// Evaluator is a Machine of any arithmetic.
type Evaluator interface {
	Run(block *Block, centre []float64, deviation []interval.Interval)
	Remainder(block *Block, k int, value float64, slopes []float64) interval.Interval
}

// Tangents runs blocks in plain floats, with derivatives. Nothing is proved by it: it only chooses
// the planes that remainders are measured from.
type Tangents struct {
	values, slopes []float64 // of each step: a value, and its derivative by the step's two operands
	adjoints       []float64
	spreads        []float64 // of each step: about how far it moves over a box
}

// Chorded is a function whose tangent is a poor guide where it bends.
type Chorded interface {
	// Chord returns the slope that stands for the function over a range, if that is not its tangent.
	Chord(x interval.Interval) (slope float64, bends bool)
}

// Widen makes the derivatives of the block that was run last stand for a box of its arguments: a function
// that bends in the box gets its chord.
func (t *Tangents) Widen(block *Block, box []interval.Interval) {
	t.spreads = t.spreads[:0]
	for k := range block.Steps {
		step := &block.Steps[k]
		if f, isChorded := step.function.(Chorded); isChorded {
			x, reach := t.values[step.x], t.spreads[step.x]
			if slope, bends := f.Chord(interval.Interval{Lo: x - reach, Hi: x + reach}); bends {
				t.slopes[2*k] = slope
			}
		}
		if step.operation == load {
			t.spreads = append(t.spreads, (box[step.x].Hi-box[step.x].Lo)/2)
		} else {
			t.spreads = append(t.spreads, math.Abs(t.slopes[2*k])*t.spreads[step.x]+math.Abs(t.slopes[2*k+1])*t.spreads[step.y])
		}
	}
}

// Run sets values to the block's symbols at a point.
func (t *Tangents) Run(block *Block, point, values []float64) {
	t.values, t.slopes = t.values[:0], t.slopes[:0]
	for k := range block.Steps {
		var value, byX, byY float64
		switch step, v := &block.Steps[k], t.values; step.operation {
		case load:
			value = point[step.x]
		case add:
			value, byX, byY = v[step.x]+v[step.y], 1, 1
		case subtract:
			value, byX, byY = v[step.x]-v[step.y], 1, -1
		case multiply:
			value, byX, byY = v[step.x]*v[step.y], v[step.y], v[step.x]
		case square:
			value, byX = v[step.x]*v[step.x], 2*v[step.x]
		case scale:
			byX = step.constant.Mid()
			value = byX * v[step.x]
		case shift:
			value, byX = v[step.x]+step.constant.Mid(), 1
		case apply:
			value, byX = step.function.Approximate(v[step.x])
		}
		t.values, t.slopes = append(t.values, value), append(t.slopes, byX, byY)
	}
	for k, step := range block.Results {
		values[k] = finiteOrZero(t.values[step])
	}
}

// Gradient sets slopes to the derivatives of the k-th symbol of the block that was run last.
func (t *Tangents) Gradient(block *Block, k int, slopes []float64) {
	last := block.Results[k]
	t.adjoints = append(t.adjoints[:0], make([]float64, last+1)...)
	t.adjoints[last] = 1
	clear(slopes)
	for at := last; at >= 0; at-- {
		step, adjoint := &block.Steps[at], t.adjoints[at]
		if step.operation == load {
			slopes[step.x] = finiteOrZero(slopes[step.x] + adjoint)
		} else if adjoint != 0 {
			t.adjoints[step.x] += adjoint * t.slopes[2*at]
			t.adjoints[step.y] += adjoint * t.slopes[2*at+1]
		}
	}
}

func finiteOrZero(x float64) float64 {
	if x-x != 0 {
		return 0
	}
	return x
}
