package sdk

import (
	"context"
	"fmt"
	"math"
	"slices"
)

// ValueSolver is a Host that can solve scenarios without sending their states. The gridhull host is one.
type ValueSolver interface {
	// SolveValues does what the function of that name describes.
	SolveValues(ctx context.Context, count int, inputs, values []float64) error
}

// SolveValues is the fast form of Host.Solve. It reads count scenarios from inputs, one after another,
// and writes each one's outputs to values in the same way. A scenario with no solution gets NaN.
func SolveValues(ctx context.Context, host Host, count int, inputs, values []float64) error {
	if count == 0 {
		return nil
	}
	if count < 0 || len(inputs)%count != 0 || len(values)%count != 0 {
		return fmt.Errorf("%d inputs and %d values are not those of %d scenarios", len(inputs), len(values), count)
	}
	if fast, ok := host.(ValueSolver); ok {
		return fast.SolveValues(ctx, count, inputs, values)
	}
	width, outputs := len(inputs)/count, len(values)/count
	scenarios := make([][]float64, count)
	for k := range scenarios {
		scenarios[k] = inputs[k*width : (k+1)*width]
	}
	solutions, err := host.Solve(ctx, scenarios)
	for k, solution := range solutions {
		if !solution.Converged {
			solution.Values = slices.Repeat([]float64{math.NaN()}, outputs)
		}
		if len(solution.Values) != outputs {
			return fmt.Errorf("there is room for %d values of each scenario, and the problem has %d outputs", outputs, len(solution.Values))
		}
		copy(values[k*outputs:], solution.Values)
	}
	return err
}
