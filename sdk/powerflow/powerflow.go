// Package powerflow solves a problem's network by Newton's method, for any values of its inputs, and
// gives each output with its gradient. It takes balanced networks and feeders alike.
//
// It imports the SDK's contract and its sparse LU, and nothing of the host.
package powerflow

import (
	"errors"
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

// Outputs returns every output that the network has, in the order of result tables.
func Outputs(p *sdk.Problem) []sdk.Output {
	if p.Feeder != nil {
		return feederOutputs(p)
	}
	return balancedOutputs(p.Balanced)
}

// Apply returns a copy of the problem in which the scenario is the nominal case. It is not assembled.
func Apply(p *sdk.Problem, scenario []float64) *sdk.Problem {
	moved := *p
	moved.Nominal, moved.Admittance, moved.Jacobian, moved.DC = sdk.State{}, sdk.ComplexMatrix{}, sdk.Jacobian{}, nil
	moved.Inputs, moved.Outputs = slices.Clone(p.Inputs), slices.Clone(p.Outputs)
	for k := range moved.Inputs {
		moved.Inputs[k].Nominal = scenario[k]
	}
	if p.Feeder != nil {
		moved.Feeder = applyFeeder(p, scenario)
	} else {
		moved.Balanced = cloneNetwork(p.Balanced)
		applyEffects(moved.Balanced, listEffects(p), scenario)
	}
	return &moved
}

// Solver solves one problem's scenarios, and answers questions on the last solution: at first the
// nominal one, and none after a solve that failed. It serves one goroutine; see [Solver.Clone].
type Solver struct {
	model   model
	problem *sdk.Problem
}

// New returns a solver for an assembled problem.
func New(p *sdk.Problem) (*Solver, error) {
	s := &Solver{problem: p}
	var err error
	switch {
	case (p.Balanced == nil) == (p.Feeder == nil):
		err = errNoNetwork
	case len(p.Nominal.Voltages) == 0:
		err = errors.New("the problem has no nominal solution; call Assemble first")
	case p.Balanced != nil:
		s.model, err = newBalanced(p)
	default:
		s.model, err = newFeeder(p)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

// Clone returns a solver for another goroutine. It is much cheaper than [New].
func (s *Solver) Clone() *Solver { return &Solver{model: s.model.clone(), problem: s.problem} }

// Problem returns the problem that the solver is for.
func (s *Solver) Problem() *sdk.Problem { return s.problem }

// Solve solves a scenario, a value for every input, to the accuracy that rounding allows. It starts
// from the nominal solution, so the answer depends on the scenario alone. It honours reactive limits,
// holds a feeder's controls where they are, and returns a [*NotConvergedError] if it finds no solution.
func (s *Solver) Solve(scenario []float64) error {
	if err := s.checkLength(scenario); err != nil {
		return err
	}
	return s.model.solve(scenario)
}

// SolveControlled is [Solver.Solve] with a feeder's regulators and capacitor controls acting.
func (s *Solver) SolveControlled(scenario []float64) error {
	if err := s.checkLength(scenario); err != nil {
		return err
	}
	return s.model.solveControlled(scenario)
}

// Adopt takes another solver's solution of a scenario as the last one. It returns the largest
// mismatch of any equation, in per unit, which is infinite if the state does not fit the network.
func (s *Solver) Adopt(scenario []float64, state sdk.State) (mismatch float64) {
	if s.checkLength(scenario) != nil {
		return infinity
	}
	return s.model.adopt(scenario, state)
}

// State returns a copy of the last solution.
func (s *Solver) State() sdk.State { return s.model.state() }

// Value returns an output's value.
func (s *Solver) Value(output int) float64 { return s.model.value(output) }

// Values sets dst to every output's value.
func (s *Solver) Values(dst []float64) { s.model.values(dst) }

// Jacobian returns the Jacobian at the last solution.
func (s *Solver) Jacobian() *sdk.Jacobian { return s.model.jacobian() }

// Gradient sets dst to the output's derivative by each input, with one adjoint solve. A bus that is
// at a reactive limit stays there, and a loading follows the end that is loaded most.
func (s *Solver) Gradient(output int, dst []float64) error {
	if err := s.checkLength(dst); err != nil {
		return err
	}
	return s.model.gradient(output, dst)
}

func (s *Solver) checkLength(byInput []float64) error {
	if len(byInput) != len(s.problem.Inputs) {
		return fmt.Errorf("got %d values for %d inputs", len(byInput), len(s.problem.Inputs))
	}
	return nil
}
