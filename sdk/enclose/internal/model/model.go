// Package model states a system of equations in the shape that the enclosure engine needs: linear
// forms, and small nonlinear blocks between them.
//
//	0 = Equations(x, ε, s),     z = Arguments(x, ε, s),     s = Blocks(z)
//
// x are the states, ε the inputs and s the symbols. Every coefficient is an interval around the exact
// one. The package knows no power flow, and imports the SDK's contract and number types.
package model

import (
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Model is a system of equations and its outputs. States are counted from an approximate solution at
// the centre of the inputs' box, so x = 0 is close to a solution there.
type Model struct {
	States    int
	Equations []Form
	Arguments []Form // each uses only symbols of blocks that were made before it
	Blocks    []Block
	Symbols   int
	Outputs   []Output

	// Only package fitted reads these. OwnInputs are the ranges of the inputs after the problem's.
	HasRelations bool
	Controls     []*Control
	Switches     []*Switch
	OwnInputs    []sdk.Range

	// Core counts what the equations use. It comes first; the rest serves outputs alone.
	Core struct{ Arguments, Blocks, Symbols int }

	centre   [3][]float64 // by kind of variable, while the model is written; states are 0
	tangents Tangents
}

// New returns an empty model whose states are counted from the solution at a scenario.
func New(scenario []float64) *Model {
	return &Model{centre: [3][]float64{Input: slices.Clip(scenario)}}
}

// Near returns about the value that a form has at that solution.
func (m *Model) Near(form Form) float64 { return form.Approximate(&m.centre) }

// NearComplex is Near for a complex form.
func (m *Model) NearComplex(z Complex) complex128 { return complex(m.Near(z.Re), m.Near(z.Im)) }

// Output is Finish of the greatest of some arguments.
type Output struct {
	Pieces []int
	Finish Finish
	// The output may have a further term with |term| ≤ Σ |z[k]| over the arguments k in Errors. In a
	// feeder's losses, that is what rounding leaves of an element's matrix.
	Errors []int
}

// Finish encloses a function that never falls.
type Finish func(interval.Interval) interval.Interval

// Finisher returns Finish with the further term allowed for, given the bounds of every argument.
func (o Output) Finisher(argument func(int) interval.Interval) Finish {
	term := 0.0
	for _, index := range o.Errors {
		term = interval.AddUp(term, argument(index).Mag())
	}
	return func(y interval.Interval) interval.Interval { return o.Finish(y.Add(interval.New(-term, term))) }
}

// Enclose returns the output's bounds, given those of every argument.
func (o Output) Enclose(argument func(int) interval.Interval) interval.Interval {
	greatest := argument(o.Pieces[0])
	for _, piece := range o.Pieces[1:] {
		bounds := argument(piece)
		greatest = interval.New(max(greatest.Lo, bounds.Lo), max(greatest.Hi, bounds.Hi))
	}
	return o.Finisher(argument)(greatest)
}

// OutputBounds returns the bounds of every output, given those of every argument.
func (m *Model) OutputBounds(argument func(int) interval.Interval) []interval.Interval {
	bounds := make([]interval.Interval, len(m.Outputs))
	for k, output := range m.Outputs {
		bounds[k] = output.Enclose(argument)
	}
	return bounds
}

// NewState adds an unknown.
func (m *Model) NewState() Form {
	m.States++
	m.centre[State] = append(m.centre[State], 0)
	return Variable(State, m.States-1)
}

// Require adds equations form = 0.
func (m *Model) Require(forms ...Form) { m.Equations = append(m.Equations, forms...) }

// CloseCore marks the end of the equations.
func (m *Model) CloseCore() {
	m.Core.Arguments, m.Core.Blocks, m.Core.Symbols = len(m.Arguments), len(m.Blocks), m.Symbols
}

// Argument is a form that the engine bounds as a whole, so that blocks can use it.
type Argument struct {
	Form
	index int // negative for a constant
}

// NewArgument adds an argument.
func (m *Model) NewArgument(form Form) Argument {
	if form.IsConstant() {
		return Argument{Form: form, index: -1}
	}
	return Argument{Form: form, index: m.Keep(form)}
}

// Index returns the place in Model.Arguments of an argument that is no constant.
func (a Argument) Index() int { return a.index }

// Keep adds an argument, even a constant one, and returns its place.
func (m *Model) Keep(form Form) int {
	m.Arguments = append(m.Arguments, form)
	return len(m.Arguments) - 1
}

// NewOutput adds the output finish(max(pieces)).
func (m *Model) NewOutput(finish Finish, pieces ...Form) {
	output := Output{Finish: finish}
	for _, piece := range pieces {
		output.Pieces = append(output.Pieces, m.Keep(piece))
	}
	m.Outputs = append(m.Outputs, output)
}

// AddError lets the last output stray from its pieces by up to a form's magnitude.
func (m *Model) AddError(form Form) {
	output := &m.Outputs[len(m.Outputs)-1]
	output.Errors = append(output.Errors, m.Keep(form))
}

// BlockOf returns the block that gives a symbol.
func (m *Model) BlockOf(symbol int) int {
	after, _ := slices.BinarySearchFunc(m.Blocks, symbol+1, func(b Block, next int) int { return b.FirstSymbol - next })
	return after - 1
}

// Walk visits every argument and block, each after all that it uses.
func (m *Model) Walk(argument, block func(index int)) {
	next := 0
	for index := range m.Blocks {
		for last := slices.Max(m.Blocks[index].Arguments); next <= last; next++ {
			argument(next)
		}
		block(index)
	}
	for ; next < len(m.Arguments); next++ {
		argument(next)
	}
}
