package powerflow

import (
	"fmt"

	"github.com/gridhull/gridhull/sdk"
)

// model is the power flow of one kind of network. Its methods mean what [Solver]'s do, which has
// checked the lengths of their arguments. A new model holds the nominal solution as its last one.
type model interface {
	clone() model
	solve(scenario []float64) error
	solveControlled(scenario []float64) error
	adopt(scenario []float64, state sdk.State) (mismatch float64)

	state() sdk.State
	value(output int) float64
	values(dst []float64)
	jacobian() *sdk.Jacobian
	gradient(output int, dst []float64) error
}

// NotConvergedError says that Newton's method found no solution, and where it was furthest from one.
type NotConvergedError struct {
	Bus        string  // where the mismatch was worst, at the best point reached
	Mismatch   float64 // there, in MVA
	Iterations int
	Singular   bool // the Jacobian could not be factorised, at Bus
}

func (e *NotConvergedError) Error() string {
	if e.Singular {
		return fmt.Sprintf("the power flow has a singular Jacobian at bus %s; check that the bus is connected "+
			"to a source, and the impedances of its branches", e.Bus)
	}
	return fmt.Sprintf("the power flow did not converge in %d iterations: the mismatch is worst at bus %s (%.3g MVA); "+
		"the network may not be able to carry its load, so try less load, and check the units of the loads "+
		"and impedances near that bus", e.Iterations, e.Bus, e.Mismatch)
}
