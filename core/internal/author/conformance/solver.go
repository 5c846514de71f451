package conformance

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

func (k *kit) scenarios(problem *sdk.Problem, count int) [][]float64 {
	scenarios := [][]float64{problem.NominalScenario()}
	for len(scenarios) < count {
		scenarios = append(scenarios, sdktest.RandomScenario(k.rng, problem))
	}
	return scenarios
}

// solve returns a solver's solutions, once each has been put into the network's equations.
func (k *kit) solve(ctx context.Context, problem *sdk.Problem, scenarios [][]float64) ([]sdk.Solution, error) {
	ctx, cancel := k.withTimeout(ctx)
	defer cancel()
	solutions, err := k.plugin.Solve(ctx, problem, scenarios)
	if err != nil {
		return nil, err
	}
	equations, err := powerflow.New(problem)
	if err != nil {
		return nil, err
	}
	for n, solution := range solutions {
		if !solution.Converged {
			continue
		}
		if mismatch := equations.Adopt(scenarios[n], solution.State); !(mismatch <= powerflow.SolvedMismatch) {
			return nil, fmt.Errorf("a solution marked converged has a mismatch of %.3g per unit, above %g\n%s",
				mismatch, powerflow.SolvedMismatch, describeScenario(problem, scenarios[n]))
		}
	}
	if !slices.ContainsFunc(solutions, func(s sdk.Solution) bool { return s.Converged }) {
		return nil, fmt.Errorf("it %w to converge, even on the nominal case", process.ErrFailed)
	}
	return solutions, nil
}

func (k *kit) checkSolutions(ctx context.Context) (string, error) {
	var t tally
	for _, problem := range k.problems() {
		if err := t.add(problem, k.solveBothWays(ctx, problem)); err != nil {
			return "", err
		}
	}
	return t.summary("they satisfy the equations, in any order,")
}

// solveBothWays shows that an answer depends on its scenario alone, however runs are cut into batches.
func (k *kit) solveBothWays(ctx context.Context, problem *sdk.Problem) error {
	scenarios := k.scenarios(problem, 20)
	forward, err := k.solve(ctx, problem, scenarios)
	if err != nil {
		return err
	}
	slices.Reverse(scenarios)
	backward, err := k.solve(ctx, problem, scenarios)
	if err != nil {
		return err
	}
	slices.Reverse(backward)
	if !slices.EqualFunc(forward, backward, func(a, b sdk.Solution) bool {
		return a.Converged == b.Converged && (!a.Converged || slices.Equal(a.State.Voltages, b.State.Voltages))
	}) {
		return errors.New("the solutions change with the order of the scenarios; start each from the same state")
	}
	return nil
}

// largeBatch makes the solutions pass 4 MiB too.
const largeBatch = 1500

func (k *kit) checkLargeBatch(ctx context.Context) (string, error) {
	problem := k.largeProblem()
	_, err := k.solve(ctx, problem, k.scenarios(problem, largeBatch))
	if declined(err) {
		return "", skip("declined: " + err.Error())
	}
	return fmt.Sprintf("%d scenarios of %d nodes, padded to %d MiB", largeBatch, len(problem.Nominal.Voltages), largeBytes>>20), err
}

func (k *kit) checkSolverCancellation(ctx context.Context) (string, error) {
	problem := k.largeProblem()
	scenarios := k.scenarios(problem, 10*largeBatch)
	err := cancelled(ctx, func(ctx context.Context, _ func()) error {
		_, err := k.plugin.Solve(ctx, problem, scenarios)
		return err
	})
	if declined(err) {
		return "", skip("it declines the large problem")
	}
	return "it stops in time", err
}
