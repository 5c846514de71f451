package enclose

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/internal/witness"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// division proves a box in parts where one proof does not close. That helps where a few inputs, such as a
// group of loads, move the network most. Each part starts from the solver's own solution at its centre.
type division struct {
	prover proof.Prover
	solver *powerflow.Solver
	found  *bounds
	left   int // how many more parts may be tried
}

// mostParts allows a small network 200 parts, and one of 10,000 buses a few.
func mostParts(p *sdk.Problem) int { return min(max(50_000/len(p.Nominal.Voltages), 4), 200) }

func (d *division) prove(ctx context.Context, p *sdk.Problem) error {
	err := d.proveWhole(ctx, p)
	if !isFailure(err) {
		return err
	}
	input := dominantInput(p)
	if d.left -= 2; input < 0 || d.left < 0 || !d.solvesProbes(p) {
		return err
	}
	lower, upper := p.Box(), p.Box()
	lower[input].Upper = proof.Centre(lower)[input]
	upper[input].Lower = lower[input].Upper
	halves := [2][]sdk.Range{upper, lower} // the heavier first, as it is the likelier to fail
	if witness.Demand(&p.Inputs[input]) < 0 {
		slices.Reverse(halves[:])
	}
	for _, half := range halves {
		if err := d.prove(ctx, p.WithBox(half)); err != nil {
			return err
		}
	}
	return nil
}

func (d *division) proveWhole(ctx context.Context, p *sdk.Problem) error {
	if grid.RuleOf(p) == grid.LatchLimits {
		return proveEverySwitching(ctx, d.prover, d.solver, p, d.found)
	}
	centre, err := solveCentre(d.solver, p.Box())
	if err != nil {
		return err
	}
	e, err := enclose(ctx, d.prover, p, centre)
	if err == nil {
		d.found.include(p, e)
	}
	return err
}

// solvesProbes reports whether the heaviest and lightest corners have a solution. If not, no division helps.
func (d *division) solvesProbes(p *sdk.Problem) bool {
	return !slices.ContainsFunc(witness.Probes(p), func(scenario []float64) bool {
		_, diverged := errors.AsType[*powerflow.NotConvergedError](d.solver.Solve(scenario))
		return diverged
	})
}

// dominantInput returns the input that moves the network's values most, or -1 if its share of all their
// movement is too small for halving it to matter.
func dominantInput(p *sdk.Problem) int {
	const leastShare = 0.2
	dominant, greatest, total := -1, 0.0, 0.0
	for k, input := range p.Inputs {
		movement := 0.0
		for _, effect := range input.Effects {
			movement += math.Abs(effect.Gain) * (input.Upper - input.Lower)
		}
		if total += movement; movement > greatest {
			dominant, greatest = k, movement
		}
	}
	if greatest < leastShare*total {
		return -1
	}
	return dominant
}
