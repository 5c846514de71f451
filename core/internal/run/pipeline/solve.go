package pipeline

import (
	"context"
	"errors"
	"fmt"
	"math"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// stateTolerance is the mismatch of a solution that is sent with its state, in per unit. It is far
// below that of samples, since a method may take differences of such solutions.
const stateTolerance = 1e-11

// solvers solves one problem's scenarios for callbacks: on the lanes, or by the problem's solver plugin.
type solvers struct {
	problem *sdk.Problem
	held    *lease

	newton                 *lender[*powerflow.Solver]
	valueLanes, stateLanes *lender[*lanes]
}

func newSolvers(p *sdk.Problem, held *lease) *solvers {
	return &solvers{
		problem: p, held: held,
		newton:     newLender(func() (*powerflow.Solver, error) { return powerflow.New(p) }),
		valueLanes: newLender(func() (*lanes, error) { return newLanes(p, batch.Options{}) }),
		stateLanes: newLender(func() (*lanes, error) { return newLanes(p, batch.Options{Tolerance: stateTolerance, KeepStates: true}) }),
	}
}

// lender lends clones of a solver, which it makes when the first is needed.
type lender[S interface{ Clone() S }] struct {
	original func() (S, error)
	mu       sync.Mutex
	spare    []S
}

func newLender[S interface{ Clone() S }](build func() (S, error)) *lender[S] {
	return &lender[S]{original: sync.OnceValues(build)}
}

func (l *lender[S]) with(use func(S) error) error {
	original, err := l.original()
	if err != nil {
		return err
	}
	l.mu.Lock()
	if len(l.spare) == 0 {
		l.spare = append(l.spare, original.Clone())
	}
	solver := l.spare[len(l.spare)-1]
	l.spare = l.spare[:len(l.spare)-1]
	l.mu.Unlock()
	defer func() {
		l.mu.Lock()
		defer l.mu.Unlock()
		l.spare = append(l.spare, solver)
	}()
	return use(solver)
}

// each does the jobs 0 to count-1 on several workers.
func (l *lender[S]) each(ctx context.Context, workers, count int, do func(solver S, job int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	var taken atomic.Int64
	work := func(solver S) error {
		for job := int(taken.Add(1) - 1); job < count && ctx.Err() == nil; job = int(taken.Add(1) - 1) {
			if err := do(solver, job); err != nil {
				return err
			}
		}
		return context.Cause(ctx)
	}
	for range min(workers, count) {
		group.Go(func() error { return l.with(work) })
	}
	return group.Wait()
}

// lanes is a batch solver with its rows.
type lanes struct {
	*batch.Solver
	problem        *sdk.Problem
	inputs, values []float64
	solved         [batch.Lanes]bool
}

func newLanes(p *sdk.Problem, options batch.Options) (*lanes, error) {
	options.ActiveControls = p.ActiveControls
	solver, err := batch.New(p, options)
	return &lanes{Solver: solver, problem: p}, err
}

func (l *lanes) Clone() *lanes {
	return &lanes{Solver: l.Solver.Clone(), problem: l.problem, inputs: batch.NewRows(len(l.problem.Inputs)), values: batch.NewRows(len(l.problem.Outputs))}
}

// solve solves a scenario in each of the first lanes, and the nominal case in the rest.
func (l *lanes) solve(scenarios [][]float64) {
	for lane, scenario := range scenarios {
		for k, value := range scenario {
			l.inputs[k*batch.Lanes+lane] = value
		}
	}
	for lane := len(scenarios); lane < batch.Lanes; lane++ {
		for k := range l.problem.Inputs {
			l.inputs[k*batch.Lanes+lane] = l.problem.Inputs[k].Nominal
		}
	}
	l.Solve(l.inputs, l.values, &l.solved)
}

func (l *lanes) copyValues(dst []float64, lane int) {
	for k := range dst {
		dst[k] = l.values[k*batch.Lanes+lane]
	}
}

// onLanes solves scenarios, and shows each to take in the lane that holds it.
func onLanes(ctx context.Context, from *lender[*lanes], workers int, scenarios [][]float64, take func(scenario int, l *lanes, lane int)) error {
	return from.each(ctx, workers, (len(scenarios)+batch.Lanes-1)/batch.Lanes, func(l *lanes, job int) error {
		first := job * batch.Lanes
		some := scenarios[first:min(first+batch.Lanes, len(scenarios))]
		l.solve(some)
		for lane := range some {
			take(first+lane, l, lane)
		}
		return nil
	})
}

func (s *solvers) solve(ctx context.Context, scenarios [][]float64, workers int) ([]sdk.Solution, error) {
	if s.problem.Solver != "" {
		return s.solveByPlugin(ctx, scenarios, workers)
	}
	solutions := make([]sdk.Solution, len(scenarios))
	return solutions, onLanes(ctx, s.stateLanes, workers, scenarios, func(k int, l *lanes, lane int) {
		if l.solved[lane] {
			solutions[k] = sdk.Solution{Converged: true, State: l.State(lane), Values: make([]float64, len(s.problem.Outputs))}
			l.copyValues(solutions[k].Values, lane)
		}
	})
}

func (s *solvers) solveValues(ctx context.Context, count int, inputs, values []float64, workers int) error {
	width, outputs := len(s.problem.Inputs), len(s.problem.Outputs)
	scenarios := make([][]float64, count)
	for k := range scenarios {
		scenarios[k] = inputs[k*width : (k+1)*width]
	}
	if s.problem.Solver == "" {
		return onLanes(ctx, s.valueLanes, workers, scenarios, func(k int, l *lanes, lane int) { l.copyValues(values[k*outputs:(k+1)*outputs], lane) })
	}
	solutions, err := s.solveByPlugin(ctx, scenarios, workers)
	for k := range values {
		values[k] = math.NaN()
	}
	for k, solution := range solutions {
		copy(values[k*outputs:], solution.Values)
	}
	return err
}

// solveByPlugin checks the solver plugin's states, and computes the outputs from them.
func (s *solvers) solveByPlugin(ctx context.Context, scenarios [][]float64, workers int) ([]sdk.Solution, error) {
	plugin, err := s.held.get(ctx, s.problem.Solver)
	if err != nil {
		return nil, err
	}
	solutions, err := plugin.Solve(ctx, forSolver(plugin.Description, s.problem), scenarios)
	if err != nil {
		return nil, err
	}
	return solutions, s.newton.each(ctx, workers, len(scenarios), func(solver *powerflow.Solver, k int) error {
		proposed := solutions[k]
		if solutions[k] = (sdk.Solution{}); !proposed.Converged {
			return nil
		}
		if err := checkMismatch(s.problem.Solver, solver.Adopt(scenarios[k], proposed.State)); err != nil {
			return err
		}
		solutions[k] = sdk.Solution{Converged: true, State: solver.State(), Values: make([]float64, len(s.problem.Outputs))}
		solver.Values(solutions[k].Values)
		return nil
	})
}

func checkMismatch(solver string, mismatch float64) error {
	if mismatch <= powerflow.SolvedMismatch {
		return nil
	}
	return fmt.Errorf("solver %s called a state converged whose mismatch is %.3g pu; it must reach %g", solver, mismatch, powerflow.SolvedMismatch)
}

var errNoJacobian = errors.New("the scenario has no solution, and so no Jacobian")

func (s *solvers) jacobian(ctx context.Context, scenario []float64) (jacobian *sdk.Jacobian, err error) {
	reach := func(solver *powerflow.Solver) bool { return solver.Solve(scenario) == nil }
	if s.problem.Solver != "" {
		solutions, err := s.solveByPlugin(ctx, [][]float64{scenario}, 1)
		if err != nil {
			return nil, err
		}
		reach = func(solver *powerflow.Solver) bool {
			return solutions[0].Converged && solver.Adopt(scenario, solutions[0].State) <= powerflow.SolvedMismatch
		}
	}
	err = s.newton.with(func(solver *powerflow.Solver) error {
		if !reach(solver) {
			return errNoJacobian
		}
		jacobian = solver.Jacobian()
		return nil
	})
	return jacobian, err
}

var errSolverGaveUp = errors.New("found no solution of the nominal case")

// assembleWith assembles a problem about the nominal solution that a solver plugin finds.
func assembleWith(ctx context.Context, plugin *process.Plugin, p *sdk.Problem) error {
	if err := powerflow.Prepare(p); err != nil {
		return err
	}
	start := forSolver(plugin.Description, p) // a copy: the plugin keeps what it is sent, and assembly changes p
	solutions, err := plugin.Solve(ctx, start, [][]float64{p.NominalScenario()})
	if err != nil {
		return err
	}
	if !solutions[0].Converged {
		return fmt.Errorf("solver %s %w; remove solver to try Newton", p.Solver, errSolverGaveUp)
	}
	mismatch, err := powerflow.AssembleAt(p, solutions[0].State)
	if tooLarge := checkMismatch(p.Solver, mismatch); tooLarge != nil {
		return tooLarge
	}
	return err
}
