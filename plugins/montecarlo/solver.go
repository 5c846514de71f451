package montecarlo

import (
	"context"
	"fmt"
	"math/bits"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
)

const lanes = batch.Lanes

var _ [lanes]float64 = kernel.Row{} // the solver's rows are the kernels'

// solver solves a batch of scenarios for one goroutine.
type solver interface {
	// solve fills values for the first count lanes of inputs, and may overwrite the other lanes. It
	// returns those that have a solution, and how many of them needed full Newton.
	solve(ctx context.Context, inputs, values []float64, count int) (solved uint32, fallbacks int64, err error)
	clone() solver
}

func firstLanes(count int) uint32 { return uint32(uint64(1)<<count - 1) }

// laneSolver solves in this process.
type laneSolver struct {
	solver  *batch.Solver
	nominal []float64
}

func (s laneSolver) clone() solver { return laneSolver{s.solver.Clone(), s.nominal} }

func (s laneSolver) solve(_ context.Context, inputs, values []float64, count int) (uint32, int64, error) {
	for lane := count; lane < lanes; lane++ {
		for k, value := range s.nominal {
			inputs[k*lanes+lane] = value
		}
	}
	var flags [lanes]bool
	before := s.solver.Counts().Newton
	s.solver.Solve(inputs, values, &flags)
	var solved uint32
	for lane, ok := range flags[:count] {
		if ok {
			solved |= 1 << lane
		}
	}
	return solved, min(s.solver.Counts().Newton-before, int64(bits.OnesCount32(solved))), nil
}

// hostSolver asks the host, which knows the solver plugin.
type hostSolver struct {
	host sdk.Host
}

func (s hostSolver) clone() solver { return s }

func (s hostSolver) solve(ctx context.Context, inputs, values []float64, count int) (uint32, int64, error) {
	scenarios := make([][]float64, count)
	for lane := range scenarios {
		scenarios[lane] = laneOf(inputs, lane)
	}
	solutions, err := s.host.Solve(ctx, scenarios)
	if err != nil {
		return 0, 0, err
	}
	if len(solutions) != count {
		return 0, 0, fmt.Errorf("the host answered %d scenarios with %d solutions", count, len(solutions))
	}
	var solved uint32
	for lane, solution := range solutions {
		if solution.Converged {
			solved |= 1 << lane
			for k, value := range solution.Values {
				values[k*lanes+lane] = value
			}
		}
	}
	return solved, 0, nil
}

// laneOf returns one lane of each row.
func laneOf(rows []float64, lane int) []float64 {
	values := make([]float64, len(rows)/lanes)
	for k := range values {
		values[k] = rows[k*lanes+lane]
	}
	return values
}
