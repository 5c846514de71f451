// Package exact solves small power flows to some fifty digits, so that tests can check the last digit
// of a proved bound. It states the equations afresh, in rectangular form and math/big. It imports the
// SDK's contract alone.
package exact

import (
	"errors"
	"math"
	"math/big"

	"gonum.org/v1/gonum/mat"

	"github.com/gridhull/gridhull/sdk"
)

// MostError is more than the error of any output.
const MostError = 1e-40

// network is a problem's equations in one scenario, over real unknowns.
type network interface {
	start(near sdk.State) []number
	// evaluate returns the equations' left sides, and the outputs at the same unknowns.
	evaluate(unknowns []number) (residuals []number, output func(sdk.Output) number)
}

// Outputs returns a problem's outputs in a scenario, at the solution next to a given one. Reactive
// limits are held as that one has them.
func Outputs(p *sdk.Problem, scenario []float64, near sdk.State) ([]*big.Float, error) {
	var net network = &balanced{p, newChanges(p, scenario), near}
	if p.Feeder != nil {
		net = &feeder{p, newChanges(p, scenario)}
	}
	unknowns, err := solve(net, net.start(near))
	if err != nil {
		return nil, err
	}
	_, output := net.evaluate(unknowns)
	values := make([]*big.Float, len(p.Outputs))
	for k := range values {
		values[k] = output(p.Outputs[k]).re
	}
	return values, nil
}

// solve is the chord method. Only the residuals need the digits, so the Jacobian is in floats.
func solve(net network, x []number) ([]number, error) {
	const nudge, mostSteps = 0x1p-100, 40
	n := len(x)
	residuals, _ := net.evaluate(x)
	jacobian := mat.NewDense(n, n, nil)
	for column, value := range x {
		x[column] = value.plus(ofReal(nudge))
		nudged, _ := net.evaluate(x)
		for row := range n {
			jacobian.Set(row, column, real(nudged[row].minus(residuals[row]).near())/nudge)
		}
		x[column] = value
	}
	var lu mat.LU
	lu.Factorize(jacobian)
	right, step := mat.NewVecDense(n, nil), mat.NewVecDense(n, nil)
	for range mostSteps {
		for row, residual := range residuals {
			right.SetVec(row, real(residual.near()))
		}
		if err := lu.SolveVecTo(step, false, right); err != nil {
			return nil, err
		}
		for k := range x {
			x[k] = x[k].minus(ofReal(step.AtVec(k)))
		}
		if step.Norm(math.Inf(1)) < 1e-15*MostError {
			return x, nil
		}
		residuals, _ = net.evaluate(x)
	}
	return nil, errors.New("the exact solution was not reached")
}

// changes holds how far a scenario moves each network value that has an effect on it.
type changes map[sdk.Effect]number

func newChanges(p *sdk.Problem, scenario []float64) changes {
	c := changes{}
	for k, input := range p.Inputs {
		for _, e := range input.Effects {
			change := ofReal(scenario[k]).minus(ofReal(input.Nominal)).scaled(e.Gain)
			c[sdk.Effect{Target: e.Target, Index: e.Index}] = c.value(e.Target, e.Index, 0).plus(change)
		}
	}
	return c
}

func (c changes) has(target sdk.Target, index int) bool {
	_, changed := c[sdk.Effect{Target: target, Index: index}]
	return changed
}

func (c changes) value(target sdk.Target, index int, nominal float64) number {
	if change, changed := c[sdk.Effect{Target: target, Index: index}]; changed {
		return ofReal(nominal).plus(change)
	}
	return ofReal(nominal)
}

func (c changes) complexValue(re, im sdk.Target, index int, nominal complex128) number {
	return number{c.value(re, index, real(nominal)).re, c.value(im, index, imag(nominal)).re}
}

func parts(values ...complex128) (split []number) {
	for _, z := range values {
		split = append(split, ofReal(real(z)), ofReal(imag(z)))
	}
	return split
}

// unknowns hands out a network's unknowns in order.
type unknowns []number

func (u *unknowns) next() number {
	first := (*u)[0]
	*u = (*u)[1:]
	return first
}

func (u *unknowns) nextComplex(count int) []number {
	values := make([]number, count)
	for k := range values {
		values[k] = number{u.next().re, u.next().re}
	}
	return values
}
