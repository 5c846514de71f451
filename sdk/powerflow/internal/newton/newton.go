// Package newton holds what the two kinds of network share of Newton's method: how it fails.
package newton

import "fmt"

// Failure says that Newton's method found no solution. Callers see it as a powerflow.NotConvergedError.
type Failure struct {
	Bus        string
	Mismatch   float64
	Iterations int
	Singular   bool
}

func (e *Failure) Error() string {
	if e.Singular {
		return fmt.Sprintf("the power flow has a singular Jacobian at bus %s; check that the bus is connected "+
			"to a source, and the impedances of its branches", e.Bus)
	}
	return fmt.Sprintf("the power flow did not converge in %d iterations: the mismatch is worst at bus %s (%.3g MVA); "+
		"the network may not be able to carry its load, so try less load, and check the units of the loads "+
		"and impedances near that bus", e.Iterations, e.Bus, e.Mismatch)
}

// Restless is the error for a generator that goes to its reactive limit and back without end.
func Restless(generator string) error {
	return fmt.Errorf("%s goes to its reactive limit and back without coming to rest, as happens near voltage collapse; "+
		"try less load, or wider limits there", generator)
}
