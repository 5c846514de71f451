package powerflow

import (
	"errors"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/balanced"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/feeder"
	"github.com/gridhull/gridhull/sdk/powerflow/internal/newton"
)

// model is the power flow of one kind of network. Its methods mean what [Solver]'s do, which has
// checked the lengths of their arguments. A new model holds the nominal solution as its last one.
type model interface {
	clone() model
	SolveAt(scenario []float64, position *sdk.Position) error
	Control() error // runs the control loop from the last solution
	Continue(scenario []float64) error
	Adopt(scenario []float64, state sdk.State) (mismatch float64)

	State() sdk.State
	Acting() string
	Readings() []float64
	Value(output int) float64
	Admittance() sdk.ComplexMatrix
	Jacobian() *sdk.Jacobian
	Gradient(output int, dst []float64) error
}

type feederModel struct{ *feeder.Model }

func (m feederModel) clone() model { return feederModel{m.Clone()} }

// balancedModel has no control with a position.
type balancedModel struct{ *balanced.Model }

func (m balancedModel) clone() model                                      { return balancedModel{m.Clone()} }
func (m balancedModel) SolveAt(scenario []float64, _ *sdk.Position) error { return m.Solve(scenario) }
func (m balancedModel) Readings() []float64                               { return nil }
func (m balancedModel) Control() error                                    { return nil }

// NotConvergedError says that Newton's method found no solution, and where it was furthest from one.
type NotConvergedError struct {
	Bus        string  // where the mismatch was worst, at the best point reached
	Mismatch   float64 // there, in MVA
	Iterations int
	Singular   bool // the Jacobian could not be factorised, at Bus
}

func (e *NotConvergedError) Error() string { return (*newton.Failure)(e).Error() }

// exported gives a failure its public type.
func exported(err error) error {
	if failure, ok := errors.AsType[*newton.Failure](err); ok {
		return (*NotConvergedError)(failure)
	}
	return err
}
