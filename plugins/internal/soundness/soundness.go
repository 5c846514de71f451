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
	"strings"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
	"github.com/gridhull/gridhull/sdk/sdktest"
)

// tolerance is what Newton's method may be off by, as a share of 1 + |value|.
const tolerance = 2e-8

// Hunt holds a result's proved rows against the witnesses, which chase each output's extremes, and
// against random corners and interior points. If the box is unproved, it tries the share of it that
// the result says is proved. It returns an error for the first solution outside a bound, and for a
// scenario with no solution where a unique one was proved. Acting controls start from random positions.
func Hunt(ctx context.Context, seed uint64, p *sdk.Problem, run func(*sdk.Problem) (*sdk.Result, error)) (Tally, error) {
	tally := Tally{Problems: 1}
	result, err := run(p)
	if err != nil {
		return Tally{}, err
	}
	if err := tally.noteOtherBranch(p, result); err != nil {
		return tally, err
	}
	if share := result.ProvedShare; share > 0 {
		tally.note(TooWide, true)
		p = p.WithBox(p.ScaledBox(share))
		if result, err = run(p); err != nil {
			return Tally{}, err
		}
		if err := tally.noteOtherBranch(p, result); err != nil {
			return tally, err
		}
		if !slices.ContainsFunc(result.Rows, isProved) && tally.Met[OtherBranch] == 0 {
			return Tally{}, fmt.Errorf("a share of %g was said to be proved, and is not", share)
		}
	}
	const draws = 60
	rng := rand.New(rand.NewPCG(seed, 1))
	unique := !p.ActiveControls && !strings.Contains(strings.Join(result.Notes, ""), "only one solution")
	cuts := provedCuts(result)
	for _, alpha := range slices.Sorted(maps.Keys(cuts)) {
		cut := p.WithBox(p.ScaledBox(1 - alpha)) // an input without cuts is a triangle
		var trials []trial
		for range draws {
			trials = append(trials, trial{scenario: sdktest.RandomScenario(rng, cut), position: sdktest.RandomPosition(rng, p)})
		}
		for number := 1; alpha == 0 && number <= len(result.Witnesses.Scenarios); number++ {
			trials = append(trials, trial{result.Witnesses.Scenario(number), result.Witnesses.Scenarios[number-1].Position, true})
		}
		if err := tally.check(p, cuts[alpha], trials, unique); err != nil {
			return tally, err
		}
	}
	return tally, ctx.Err()
}

// noteOtherBranch counts a proof that the engine withdrew because the solver gave a value outside it. That is a
// fault, except where the solver is known to change branch: under MATPOWER's rule, or close to collapse.
func (t *Tally) noteOtherBranch(p *sdk.Problem, result *sdk.Result) error {
	at := slices.IndexFunc(result.Warnings, func(w string) bool { return strings.Contains(w, "solver leaves the branch") })
	t.note(OtherBranch, at >= 0)
	far := len(p.Inputs) > 0 && p.Inputs[len(p.Inputs)-1].Name == factorName
	if at < 0 || far || p.Balanced != nil && p.Balanced.ReactiveLimits {
		return nil
	}
	return fmt.Errorf("the engine found a value outside the proved bounds: %s", result.Warnings[at])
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

// trial is a scenario, and the position that the controls start from. At a witness they must not move.
type trial struct {
	scenario  []float64
	position  *sdk.Position
	isWitness bool
}

func (t trial) solve(solver *powerflow.Solver) error {
	if !solver.Problem().ActiveControls {
		return solver.Solve(t.scenario)
	}
	if !t.isWitness {
		// Near collapse, a poor starting position can leave Newton's method on a low-voltage solution, which no
		// proof is about. So the position that the controls end on is solved afresh, as replay would.
		if err := solver.SolveFrom(t.scenario, t.position); err != nil {
			return err
		}
		t.position = solver.State().Position
	}
	if err := solver.SolveAt(t.scenario, t.position); err != nil || solver.Acting() == "" {
		return err
	}
	return fmt.Errorf("%s is not at rest", solver.Acting())
}

func (t *Tally) check(p *sdk.Problem, rows []sdk.Row, trials []trial, unique bool) error {
	t.Proved, t.Rows = 1, t.Rows+len(rows)
	t.note(Fitted, !unique)
	solver, err := powerflow.New(p)
	if err != nil {
		return err
	}
	var states []sdk.State
	for _, trial := range trials {
		scenario := trial.scenario
		if err := trial.solve(solver); err != nil && (unique || trial.isWitness) {
			return fmt.Errorf("a solution was said to exist for %v: %w", scenario, err)
		} else if err != nil {
			t.note(Restless, true)
			continue
		}
		t.Scenarios++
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
