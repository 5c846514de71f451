package proof

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/interval"
)

// Point is where a model is linearised. Any floats would do for a proof; it is tight when they nearly
// solve the equations.
type Point struct {
	States, Inputs, Symbols, Arguments []float64

	slopes [][]float64 // by symbol, then by its block's argument
}

// NewPoint returns the point with the given states at the centre of a box.
func NewPoint(m *model.Model, box []sdk.Range, states []float64) *Point {
	p := &Point{
		States: slices.Clone(states), Inputs: Centre(box),
		Symbols: make([]float64, m.Symbols), Arguments: make([]float64, len(m.Arguments)),
	}
	p.evaluate(m, &model.Tangents{})
	return p
}

// Centre returns the scenario in the middle of a box.
func Centre(box []sdk.Range) []float64 {
	centre := make([]float64, len(box))
	for k, r := range box {
		centre[k] = interval.New(r.Lower, r.Upper).Mid()
	}
	return centre
}

func (p *Point) value(form model.Form) float64 {
	return form.Approximate(&[3][]float64{model.State: p.States, model.Input: p.Inputs, model.Symbol: p.Symbols})
}

func (p *Point) centreOf(block *model.Block, buffer []float64) []float64 {
	buffer = buffer[:0]
	for _, argument := range block.Arguments {
		buffer = append(buffer, p.Arguments[argument])
	}
	return buffer
}

// evaluate brings the arguments and symbols in line with the states and inputs.
func (p *Point) evaluate(m *model.Model, tangents *model.Tangents) {
	var centre []float64
	m.Walk(func(argument int) {
		p.Arguments[argument] = p.value(m.Arguments[argument])
	}, func(index int) {
		block := &m.Blocks[index]
		centre = p.centreOf(block, centre)
		tangents.Run(block, centre, p.Symbols[block.FirstSymbol:])
	})
}

// SetSlopes gives every symbol a plane other than its tangent.
func (p *Point) SetSlopes(slopes [][]float64) { p.slopes = slopes }

func (p *Point) differentiate(m *model.Model) {
	count := 0
	for k := range m.Blocks {
		count += len(m.Blocks[k].Arguments) * len(m.Blocks[k].Results)
	}
	var tangents model.Tangents
	var centre []float64
	storage := make([]float64, count)
	p.slopes = make([][]float64, m.Symbols)
	for index := range m.Blocks {
		block := &m.Blocks[index]
		centre = p.centreOf(block, centre)
		tangents.Run(block, centre, p.Symbols[block.FirstSymbol:])
		for k := range block.Results {
			p.slopes[block.FirstSymbol+k], storage = storage[:len(centre)], storage[len(centre):]
			tangents.Gradient(block, k, p.slopes[block.FirstSymbol+k])
		}
	}
}

// Slopes returns the plane that a symbol's remainder is measured from, by its block's argument.
func (p *Point) Slopes(symbol int) []float64 { return p.slopes[symbol] }

// ChordSteps moves the point's states toward a solution by the chord method on the system's Jacobian.
// It returns the number of steps.
func (s *System) ChordSteps(p *Point) int {
	const mostSteps, settled = 25, 1e-10
	var tangents model.Tangents
	step, previous := make([]float64, s.Model.States), math.Inf(1)
	for steps := range mostSteps {
		for k, equation := range s.Model.Equations {
			step[k] = p.value(equation)
		}
		s.transposedJacobian.SolveTransposed(step)
		size := 0.0
		for _, change := range step {
			size = max(size, math.Abs(change))
		}
		if !(size > settled && size < previous) {
			return steps
		}
		for k, change := range step {
			p.States[k] -= change
		}
		p.evaluate(s.Model, &tangents)
		previous = size
	}
	return mostSteps
}
