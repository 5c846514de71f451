package sdk

import (
	"context"
	"io"
)

// Method is a way to find how far outputs move.
type Method interface {
	Describe() Description
	// Run returns promptly once ctx is done. A proof that is not reached is a Result, not an error.
	Run(ctx context.Context, request *Request, host Host) (*Result, error)
}

// Checker is a Method with rules beyond its Description. The host asks before any step runs.
type Checker interface {
	Check(request *Request) error
}

// Solver is a plugin that solves scenarios in place of Newton.
type Solver interface {
	Describe() Description
	// Solve returns a Solution for each scenario, with Converged and State set. The host checks the
	// mismatch and computes the outputs. For the nominal solve, problem.Nominal is only a start.
	Solve(ctx context.Context, problem *Problem, scenarios [][]float64) ([]Solution, error)
}

// Request is one run of a method.
type Request struct {
	Problem *Problem
	Options Options // checked against the Description, with defaults filled in
	Workers int     // at least 1; results must not depend on it
	// Focus is a hint, which a method may ignore. It is nil where every output matters alike.
	Focus *Focus

	// The rest is for methods whose Description says Shards.

	// Shard asks for one part of the work, as Result.Part, when Shards is above 0. It counts from 0.
	Shard, Shards int
	// Parts holds every shard's Result.Part, in order, and asks for the Result of an undivided run.
	Parts [][]byte
	// Resume is the last state that an interrupted run of this request gave to Host.Checkpoint.
	Resume []byte
}

// Focus says where a bounding method should spend witnesses and refinement, in one of many outages or times:
// on these outputs, and on any whose limit its bounds do not prove. It still bounds every output.
type Focus struct {
	Outputs []int // in rising order
}

// Host is what a running method can ask of the host. It is safe for concurrent use.
type Host interface {
	// Solve solves scenarios, each a value for every input. One with no solution is not an error.
	Solve(ctx context.Context, scenarios [][]float64) ([]Solution, error)
	// Jacobian returns the Jacobian at a scenario's solution.
	Jacobian(ctx context.Context, scenario []float64) (*Jacobian, error)
	// Run runs another method on this problem.
	Run(ctx context.Context, call Call) (*Result, error)
	// Progress tells the user how far a stage has come. It is cheap to call often.
	Progress(stage string, done, total int)
	// Checkpoint stores state for Request.Resume. It still works for a second and a half after the run's
	// context is done, so that a method can save on its way out.
	Checkpoint(state []byte) error
	// Create opens the file <step>.<name> among the run's results, for data too large for a Table.
	Create(name string) (io.WriteCloser, error)
}

// Solution is a solved scenario.
type Solution struct {
	Converged bool
	State     State
	Values    []float64 // by output
}

// Call asks for another method's result.
type Call struct {
	Method  string
	Options Options
	Box     []Range // by input; empty for the problem's own
}
