// Command gridhull-plugin-sweep solves radial balanced networks by backward/forward sweep.
// A study puts it in place of Newton with "solver: sweep".
package main

import (
	"context"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/plugin"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

func main() { plugin.ServeSolver(solver{}) }

type solver struct{}

func (solver) Describe() sdk.Description {
	return sdk.Description{
		Name: "sweep", Version: "1.0.0", Summary: "backward/forward sweep, for radial networks without PV buses",
		Balanced: true,
	}
}

func (solver) Solve(ctx context.Context, problem *sdk.Problem, scenarios [][]float64) ([]sdk.Solution, error) {
	links, err := walk(problem.Balanced)
	if err != nil {
		return nil, err
	}
	solutions := make([]sdk.Solution, len(scenarios))
	for k, scenario := range scenarios {
		if err := ctx.Err(); err != nil {
			return nil, err
		}
		// The host checks the mismatch and computes the outputs.
		solutions[k].State.Voltages, solutions[k].Converged = sweep(powerflow.Apply(problem, scenario).Balanced, links)
	}
	return solutions, nil
}
