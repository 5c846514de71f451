// Package soundness throws random networks and boxes at bounding methods, and hunts for a solution
// outside a proved bound. The solutions come from Newton's method, which shares no equation with the
// proofs. It serves the tests and the soak command, and imports the SDK.
package soundness

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// Problem returns the random problem of a seed: balanced or three-phase, with every kind of input,
// from a light load to boxes that reach past voltage collapse.
func Problem(seed uint64, threePhase bool) *sdk.Problem {
	rng := rand.New(rand.NewPCG(seed, 0x6772696468756c6c))
	stress := math.Pow(rng.Float64(), 2)
	if threePhase {
		return sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 2 + rng.IntN(7), Stress: 0.05 + 0.94*stress, Spread: 0.03 + 0.15*stress})
	}
	return sdktest.RandomBalanced(rng, sdktest.Shape{
		Stress: 0.05 + 0.9*stress, Spread: 0.005 * math.Pow(200, rng.Float64()), ReactiveLimits: rng.IntN(4) == 0,
	})
}

// Tally counts what hunts have tried.
type Tally struct {
	Problems, Proved, Rows, Scenarios int
}

// Add adds another tally.
func (t *Tally) Add(other Tally) {
	t.Problems, t.Proved = t.Problems+other.Problems, t.Proved+other.Proved
	t.Rows, t.Scenarios = t.Rows+other.Rows, t.Scenarios+other.Scenarios
}

// tolerance is what Newton's method may be off by, as a share of 1 + |value|.
const tolerance = 2e-8

// Hunt holds a result's proved rows against the witnesses, which chase each output's extremes, and
// against random corners and interior points. If the box is unproved, it tries the share of it that
// the result says is proved. It returns an error for the first solution outside a bound, and for a
// scenario with no solution where one was proved.
func Hunt(ctx context.Context, seed uint64, p *sdk.Problem, run func(*sdk.Problem) (*sdk.Result, error)) (Tally, error) {
	result, err := run(p)
	if err != nil {
		return Tally{}, err
	}
	if share := result.ProvedShare; share > 0 && !slices.Contains(result.Columns, sdk.Alpha) {
		p = p.WithBox(p.ScaledBox(share))
		if result, err = run(p); err != nil {
			return Tally{}, err
		}
		if !slices.ContainsFunc(result.Rows, isProved) {
			return Tally{}, fmt.Errorf("a share of %g was said to be proved, and is not", share)
		}
	}
	rows := slices.DeleteFunc(slices.Clone(result.Rows), func(row sdk.Row) bool { return !isProved(row) || !isSupport(result, row) })
	if len(rows) == 0 {
		return Tally{Problems: 1}, nil
	}
	const draws = 60
	rng := rand.New(rand.NewPCG(seed, 1))
	var scenarios [][]float64
	for range draws {
		scenarios = append(scenarios, sdktest.RandomScenario(rng, p))
	}
	for number := range result.Witnesses.Scenarios {
		scenarios = append(scenarios, result.Witnesses.Scenario(number+1))
	}
	return Tally{Problems: 1, Proved: 1, Rows: len(rows), Scenarios: len(scenarios)}, check(ctx, p, rows, scenarios)
}

func isProved(row sdk.Row) bool { return row.Status == sdk.Proved }

// isSupport reports whether a row is for the whole box, and not for a narrower cut of it.
func isSupport(result *sdk.Result, row sdk.Row) bool {
	alpha := slices.Index(result.Columns, sdk.Alpha)
	return alpha < 0 || row.Values[alpha] == 0
}

func check(ctx context.Context, p *sdk.Problem, rows []sdk.Row, scenarios [][]float64) error {
	solver, err := powerflow.New(p)
	if err != nil {
		return err
	}
	for _, scenario := range scenarios {
		if err := solver.Solve(scenario); err != nil {
			return fmt.Errorf("a solution was proved to exist for %v: %w", scenario, err)
		}
		for _, row := range rows {
			value := solver.Value(row.Output)
			if slack := tolerance * (1 + math.Abs(value)); !(row.Lower-slack <= value && value <= row.Upper+slack) {
				return fmt.Errorf("%s is %v, outside the proved [%v, %v], for %v", p.Outputs[row.Output].Label(), value, row.Lower, row.Upper, scenario)
			}
		}
	}
	return ctx.Err()
}
