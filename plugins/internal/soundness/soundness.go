// Package soundness throws random networks and boxes at bounding methods, and hunts for a solution
// outside a proved bound. The solutions come from Newton's method, which shares no equation with the
// proofs. It serves the tests and the soak command, and imports the SDK.
package soundness

import (
	"context"
	"fmt"
	"maps"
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
	stress, reach := math.Pow(rng.Float64(), 2), rng.Float64()
	if threePhase {
		return sdktest.RandomFeeder(rng, sdktest.Shape{Buses: 2 + rng.IntN(7), Stress: 0.05 + 0.94*stress, Spread: 0.02 * math.Pow(50, reach)})
	}
	return sdktest.RandomBalanced(rng, sdktest.Shape{
		Stress: 0.05 + 0.9*stress, Spread: 0.005 * math.Pow(200, reach), ReactiveLimits: rng.IntN(4) == 0,
	})
}

// tolerance is what Newton's method may be off by, as a share of 1 + |value|.
const tolerance = 2e-8

// Hunt holds a result's proved rows against the witnesses, which chase each output's extremes, and
// against random corners and interior points. If the box is unproved, it tries the share of it that
// the result says is proved. It returns an error for the first solution outside a bound, and for a
// scenario with no solution where one was proved.
func Hunt(ctx context.Context, seed uint64, p *sdk.Problem, run func(*sdk.Problem) (*sdk.Result, error)) (Tally, error) {
	tally := Tally{Problems: 1}
	result, err := run(p)
	if err != nil {
		return Tally{}, err
	}
	if share := result.ProvedShare; share > 0 {
		tally.noteFailure(result.Warnings)
		p = p.WithBox(p.ScaledBox(share))
		if result, err = run(p); err != nil {
			return Tally{}, err
		}
		if !slices.ContainsFunc(result.Rows, isProved) {
			return Tally{}, fmt.Errorf("a share of %g was said to be proved, and is not", share)
		}
	}
	const draws = 60
	rng := rand.New(rand.NewPCG(seed, 1))
	cuts := provedCuts(result)
	for _, alpha := range slices.Sorted(maps.Keys(cuts)) {
		cut := p.WithBox(p.ScaledBox(1 - alpha)) // an input without cuts is a triangle
		var scenarios [][]float64
		for range draws {
			scenarios = append(scenarios, sdktest.RandomScenario(rng, cut))
		}
		for number := 1; alpha == 0 && number <= len(result.Witnesses.Scenarios); number++ {
			scenarios = append(scenarios, result.Witnesses.Scenario(number))
		}
		if err := tally.check(p, cuts[alpha], scenarios); err != nil {
			return tally, err
		}
	}
	return tally, ctx.Err()
}

func isProved(row sdk.Row) bool { return row.Status == sdk.Proved }

// provedCuts returns the proved rows by their cut, which is 0 for the whole box.
func provedCuts(result *sdk.Result) map[float64][]sdk.Row {
	cuts, column := map[float64][]sdk.Row{}, slices.Index(result.Columns, sdk.Alpha)
	for _, row := range result.Rows {
		alpha := 0.0
		if column >= 0 {
			alpha = row.Values[column]
		}
		if isProved(row) {
			cuts[alpha] = append(cuts[alpha], row)
		}
	}
	return cuts
}

func (t *Tally) check(p *sdk.Problem, rows []sdk.Row, scenarios [][]float64) error {
	t.Proved, t.Rows, t.Scenarios = 1, t.Rows+len(rows), t.Scenarios+len(scenarios)
	solver, err := powerflow.New(p)
	if err != nil {
		return err
	}
	var states []sdk.State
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
		states = append(states, solver.State())
	}
	t.noteProof(p, states)
	return nil
}
