// Package powerflow solves a problem's network by Newton's method, for any values of its inputs, and
// gives each output with its gradient. It takes balanced networks and feeders alike.
//
// docs/solver.md gives the equations and the rules of the controls.
package powerflow

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/balanced"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/feeder"
)

// ReactiveTolerance is how far, in MVAr, a bus's units may pass their summed reactive limit before
// the bus switches under Balanced.ReactiveLimits. It is MATPOWER's.
const ReactiveTolerance = grid.LatchTolerance

// Outputs returns every output that the network has, in the order of result tables.
func Outputs(p *sdk.Problem) []sdk.Output { return grid.Outputs(p) }

// SolveDC returns each output's nominal value in the DC model of a balanced network, which need not
// be assembled. The model has no voltage magnitudes, reactive power or losses: those outputs are NaN.
func SolveDC(p *sdk.Problem) ([]float64, error) {
	if p.Balanced == nil {
		return nil, errors.New("the DC model is for balanced networks only")
	}
	if err := grid.Check(p); err != nil {
		return nil, err
	}
	return balanced.SolveDC(p)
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
		moved.Feeder = feeder.Apply(p, scenario)
	} else {
		moved.Balanced = grid.Clone(p.Balanced)
		grid.Move(moved.Balanced, grid.BalancedEffects(p.Inputs), scenario)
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
	if err := grid.Check(p); err != nil {
		return nil, err
	}
	var m model
	var err error
	switch {
	case len(p.Nominal.Voltages) == 0:
		err = errors.New("the problem has no nominal solution; call Assemble first")
	case p.Balanced != nil:
		var b balancedModel
		b.Model, err = balanced.New(p)
		m = b
	default:
		var f feederModel
		f.Model, err = feeder.New(p)
		m = f
	}
	if err != nil {
		return nil, exported(err)
	}
	return &Solver{model: m, problem: p}, nil
}

// Clone returns a solver for another goroutine. It is much cheaper than [New].
func (s *Solver) Clone() *Solver { return &Solver{model: s.model.clone(), problem: s.problem} }

// Problem returns the problem that the solver is for.
func (s *Solver) Problem() *sdk.Problem { return s.problem }

// Solve solves a scenario, a value for every input, to the accuracy that rounding allows. It starts
// from the nominal solution, so the answer depends on the scenario alone. It honours reactive limits, and
// holds a feeder's controls where they are unless the problem has ActiveControls. It returns a
// [*NotConvergedError] if Newton's method fails, and another error if a control never comes to rest.
func (s *Solver) Solve(scenario []float64) error {
	if s.problem.ActiveControls {
		return s.SolveControlled(scenario)
	}
	return s.SolveAt(scenario, s.problem.Nominal.Position)
}

// SolveControlled is [Solver.Solve] with a feeder's regulators and capacitor controls acting.
func (s *Solver) SolveControlled(scenario []float64) error {
	return s.SolveFrom(scenario, s.problem.Nominal.Position)
}

// SolveAt is [Solver.Solve] with a feeder's taps and capacitors held at a position, or for nil at the
// feeder's own. Reactive limits still act as the problem says. [Solver.Acting] tells whether that is a
// state of rest.
func (s *Solver) SolveAt(scenario []float64, position *sdk.Position) error {
	if err := s.checkLength(scenario); err != nil {
		return err
	}
	return exported(s.model.SolveAt(scenario, position))
}

// SolveFrom is [Solver.SolveAt], and then the control loop from that position.
func (s *Solver) SolveFrom(scenario []float64, position *sdk.Position) error {
	if err := s.SolveAt(scenario, position); err != nil {
		return err
	}
	return exported(s.model.Control())
}

// Continue solves a scenario from the last solution, and not from the nominal one. No control acts, and no
// generator reaches or leaves a limit. Small steps therefore follow one branch of solutions.
func (s *Solver) Continue(scenario []float64) error {
	if err := s.checkLength(scenario); err != nil {
		return err
	}
	return exported(s.model.Continue(scenario))
}

// Adopt takes another solver's solution of a scenario as the last one. It returns the largest
// mismatch of any equation, in per unit, which is infinite if the state does not fit the network.
func (s *Solver) Adopt(scenario []float64, state sdk.State) (mismatch float64) {
	if s.checkLength(scenario) != nil {
		return math.Inf(1)
	}
	return s.model.Adopt(scenario, state)
}

// State returns a copy of the last solution.
func (s *Solver) State() sdk.State { return s.model.State() }

// Acting names a control that would act at the last solution: a regulator, a capacitor control, or a
// generator whose reactive limits apply. It is empty at a state of rest.
func (s *Solver) Acting() string { return s.model.Acting() }

// Readings returns a copy of all that a feeder's regulators and capacitor controls measure at the last
// solution, control by control.
func (s *Solver) Readings() []float64 { return slices.Clone(s.model.Readings()) }

// Value returns an output's value.
func (s *Solver) Value(output int) float64 { return s.model.Value(output) }

// Values sets dst to every output's value.
func (s *Solver) Values(dst []float64) {
	for k := range s.problem.Outputs {
		dst[k] = s.model.Value(k)
	}
}

// Admittance returns the admittance matrix of the last solution's scenario and position.
func (s *Solver) Admittance() sdk.ComplexMatrix { return s.model.Admittance() }

// Jacobian returns the Jacobian at the last solution.
func (s *Solver) Jacobian() *sdk.Jacobian { return s.model.Jacobian() }

// Gradient sets dst to the output's derivative by each input, with one adjoint solve. Taps and capacitors
// stay where they are, a generator at a reactive limit stays there, and a loading follows the end that is
// loaded most. The numbers after the last output stand for the [Solver.Readings].
func (s *Solver) Gradient(output int, dst []float64) error {
	if err := s.checkLength(dst); err != nil {
		return err
	}
	return exported(s.model.Gradient(output, dst))
}

func (s *Solver) checkLength(byInput []float64) error {
	if len(byInput) != len(s.problem.Inputs) {
		return fmt.Errorf("got %d values for %d inputs", len(byInput), len(s.problem.Inputs))
	}
	return nil
}
