package process

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// mostNumbers keeps an answer within a message, and a plugin from using up the host's memory.
const mostNumbers = 1 << 27

func checkAnswerSize(rows, columns int) error {
	if rows < 0 || rows > mostNumbers/max(columns, 1) {
		return fmt.Errorf("an answer of %d rows of %d numbers cannot be sent; ask for at most %d rows at a time", rows, columns, mostNumbers/max(columns, 1))
	}
	return nil
}

// headroom is never touched, and so takes no memory. It puts off the collector, which on the host's
// small heap would otherwise run after every batch.
var headroom = sync.OnceValue(func() []byte { return make([]byte, 32<<20) })

// spareNumbers holds the arrays of earlier batches.
var spareNumbers = sync.Pool{New: func() any { return new([]float64) }}

func (c *callbacks) solveBatch(ctx context.Context, batch *pb.Batch) (*pb.SolvedBatch, error) {
	count, width, outputs := int(batch.Count), len(c.problem.Inputs), len(c.problem.Outputs)
	if err := checkAnswerSize(count, max(width, outputs)); err != nil {
		return nil, err
	}
	headroom()
	spare := spareNumbers.Get().(*[]float64)
	defer spareNumbers.Put(spare)
	*spare = slices.Grow((*spare)[:0], count*(width+outputs))
	inputs, values := (*spare)[:count*width], (*spare)[count*width:count*(width+outputs)]
	if !wire.Unpack(inputs, batch.Inputs) {
		return nil, fmt.Errorf("the batch has %d bytes for %d scenarios of %d inputs", len(batch.Inputs), count, width)
	}
	scenarios := make([][]float64, count)
	for k := range scenarios {
		scenarios[k] = inputs[k*width : (k+1)*width]
	}
	if err := checkScenarios(c.problem, scenarios...); err != nil {
		return nil, err
	}
	if batch.States {
		solutions, err := c.host.Solve(ctx, scenarios)
		return packSolutions(solutions, outputs), err
	}
	if err := sdk.SolveValues(ctx, c.host, count, inputs, values); err != nil {
		return nil, err
	}
	solved := &pb.SolvedBatch{Values: wire.Pack(values), Converged: make([]byte, count)}
	for k := range count {
		if slices.ContainsFunc(values[k*outputs:(k+1)*outputs], func(value float64) bool { return !math.IsNaN(value) }) {
			solved.Converged[k] = 1
		}
	}
	return solved, nil
}

func packSolutions(solutions []sdk.Solution, outputs int) *pb.SolvedBatch {
	solved := &pb.SolvedBatch{Converged: make([]byte, len(solutions))}
	values := slices.Repeat([]float64{math.NaN()}, len(solutions)*outputs)
	for k, solution := range solutions {
		if solution.Converged {
			solved.Converged[k] = 1
			copy(values[k*outputs:], solution.Values)
		}
		solved.States = append(solved.States, wire.Convert[*pb.State](solution.State))
	}
	solved.Values = wire.Pack(values)
	return solved
}

// gradients returns outputs' derivatives by every input, at the solution that the host finds.
func (c *callbacks) gradients(ctx context.Context, request *pb.Gradients) ([]byte, error) {
	outputs, width := request.Outputs, len(c.problem.Inputs)
	for k := range c.problem.Outputs {
		if len(request.Outputs) == 0 {
			outputs = append(outputs, int64(k))
		}
	}
	if err := errors.Join(checkScenarios(c.problem, request.Scenario), checkAnswerSize(len(outputs), width)); err != nil {
		return nil, err
	}
	solutions, err := c.host.Solve(ctx, [][]float64{request.Scenario})
	if err != nil {
		return nil, err
	}
	if !solutions[0].Converged {
		return nil, errors.New("the scenario has no solution, and so no gradients")
	}
	solver, err := c.newton()
	if err != nil {
		return nil, err
	}
	solver = solver.Clone()
	solver.Adopt(request.Scenario, solutions[0].State)
	gradients := make([]float64, len(outputs)*width)
	for k, output := range outputs {
		if output < 0 || int(output) >= len(c.problem.Outputs) {
			return nil, fmt.Errorf("there is no output %d; the problem has %d", output, len(c.problem.Outputs))
		}
		if err := errors.Join(ctx.Err(), solver.Gradient(int(output), gradients[k*width:(k+1)*width])); err != nil {
			return nil, err
		}
	}
	return wire.Pack(gradients), nil
}
