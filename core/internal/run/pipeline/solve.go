package pipeline

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// solvers solves one problem's scenarios for callbacks, by Newton or by the problem's solver plugin.
type solvers struct {
	problem *sdk.Problem
	held    *lease
	first   func() (*powerflow.Solver, error) // only ever cloned
	mu      sync.Mutex
	spare   []*powerflow.Solver
}

func newSolvers(p *sdk.Problem, held *lease) *solvers {
	return &solvers{problem: p, held: held, first: sync.OnceValues(func() (*powerflow.Solver, error) { return powerflow.New(p) })}
}

// with lends a Newton solver.
func (s *solvers) with(use func(*powerflow.Solver) error) error {
	first, err := s.first()
	if err != nil {
		return err
	}
	s.mu.Lock()
	if len(s.spare) == 0 {
		s.spare = append(s.spare, first.Clone())
	}
	solver := s.spare[len(s.spare)-1]
	s.spare = s.spare[:len(s.spare)-1]
	s.mu.Unlock()
	defer func() {
		s.mu.Lock()
		defer s.mu.Unlock()
		s.spare = append(s.spare, solver)
	}()
	return use(solver)
}

// propose returns the solver plugin's answers, or blank ones where there is no such plugin.
func (s *solvers) propose(ctx context.Context, scenarios [][]float64) ([]sdk.Solution, error) {
	if s.problem.Solver == "" {
		return make([]sdk.Solution, len(scenarios)), nil
	}
	plugin, err := s.held.get(ctx, s.problem.Solver)
	if err != nil {
		return nil, err
	}
	return plugin.Solve(ctx, forSolver(plugin.Description, s.problem), scenarios)
}

// settle leaves the solver at a scenario's solution, and reports whether there is one.
func (s *solvers) settle(solver *powerflow.Solver, scenario []float64, proposed sdk.Solution) (bool, error) {
	if s.problem.Solver == "" {
		return solver.Solve(scenario) == nil, nil
	}
	if !proposed.Converged {
		return false, nil
	}
	return true, checkMismatch(s.problem.Solver, solver.Adopt(scenario, proposed.State))
}

func checkMismatch(solver string, mismatch float64) error {
	if mismatch <= powerflow.SolvedMismatch {
		return nil
	}
	return fmt.Errorf("solver %s called a state converged whose mismatch is %.3g pu; it must reach %g", solver, mismatch, powerflow.SolvedMismatch)
}

func (s *solvers) solve(ctx context.Context, scenarios [][]float64, workers int) ([]sdk.Solution, error) {
	solutions, err := s.propose(ctx, scenarios)
	if err != nil {
		return nil, err
	}
	group, ctx := errgroup.WithContext(ctx)
	var taken atomic.Int64
	work := func(solver *powerflow.Solver) error {
		for k := taken.Add(1) - 1; k < int64(len(scenarios)) && ctx.Err() == nil; k = taken.Add(1) - 1 {
			solved, err := s.settle(solver, scenarios[k], solutions[k])
			if err != nil {
				return err
			}
			solutions[k] = sdk.Solution{}
			if solved {
				solutions[k] = sdk.Solution{Converged: true, State: solver.State(), Values: make([]float64, len(s.problem.Outputs))}
				solver.Values(solutions[k].Values)
			}
		}
		return context.Cause(ctx)
	}
	for range min(workers, len(scenarios)) {
		group.Go(func() error { return s.with(work) })
	}
	return solutions, group.Wait()
}

func (s *solvers) jacobian(ctx context.Context, scenario []float64) (jacobian *sdk.Jacobian, err error) {
	proposed, err := s.propose(ctx, [][]float64{scenario})
	if err != nil {
		return nil, err
	}
	err = s.with(func(solver *powerflow.Solver) error {
		solved, err := s.settle(solver, scenario, proposed[0])
		if err == nil && !solved {
			err = fmt.Errorf("the scenario has no solution, and so no Jacobian")
		}
		if err == nil {
			jacobian = solver.Jacobian()
		}
		return err
	})
	return jacobian, err
}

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
		return fmt.Errorf("solver %s found no solution of the nominal case; remove solver to try Newton", p.Solver)
	}
	mismatch, err := powerflow.AssembleAt(p, solutions[0].State)
	if tooLarge := checkMismatch(p.Solver, mismatch); tooLarge != nil {
		return tooLarge
	}
	return err
}
