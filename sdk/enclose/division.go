package enclose

import (
	"context"
	"errors"
	"maps"
	"math"
	"math/cmplx"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/fitted"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/internal/witness"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// division proves a problem in parts where one proof does not close. That helps where a few things move the
// network most: a group of loads, or a large capacitor bank. Each part starts from the solver's own solution
// at its centre.
type division struct {
	prover proof.Prover
	solver *powerflow.Solver
	most   int // parts
	tried  int
}

// piece is a part of a problem's box, with some capacitor banks in one position.
type piece struct {
	*sdk.Problem
	closed map[int]int // by capacitor control
	count  int         // how many such pieces make the whole
}

const mostPartsOfAll = 200

// mostParts allows a small network 200 parts, and one of 10,000 buses 16.
func mostParts(p *sdk.Problem) int {
	return min(max(160_000/len(p.Nominal.Voltages), 4), mostPartsOfAll)
}

// prove returns enclosures that between them hold a piece's solutions. There are none if it has no state of rest.
func (d *division) prove(ctx context.Context, at piece) ([]*enclosure, error) {
	const dominates, worthHalving, fewParts = 0.5, 0.2, 8
	d.tried++
	input, share := dominantInput(at.Problem)
	found, err := d.proveWhole(ctx, at)
	switch {
	case errors.Is(err, fitted.ErrEmpty):
		return nil, nil
	case err == nil:
		// Chords are loose over a wide range of one input, and a few parts mend that cheaply.
		if len(found) == 1 && found[0].fitted && share > dominates && at.count < fewParts && d.most >= 8*fewParts && !d.prover.Rough {
			if tighter, err := d.proveAll(ctx, at.halves(input)); !isFailure(err) {
				return tighter, err
			}
		}
		return found, nil
	case !isFailure(err) || d.tried >= d.most || !d.solvesProbes(at.Problem):
		return nil, err
	}
	pieces := d.positions(at)
	if share >= worthHalving && (pieces == nil || at.count < fewParts) {
		pieces = at.halves(input)
	}
	if pieces == nil {
		return nil, err
	}
	return d.proveAll(ctx, pieces)
}

func (d *division) proveAll(ctx context.Context, pieces []piece) (all []*enclosure, err error) {
	for _, at := range pieces {
		found, err := d.prove(ctx, at)
		if err != nil {
			return nil, err
		}
		if all = append(all, found...); len(all) > mostKept {
			for _, e := range all {
				e.dropProof()
			}
		}
	}
	return all, nil
}

// halves cuts the range of an input. The heavier half comes first, as it is the likelier to fail.
func (at piece) halves(input int) []piece {
	lower, upper := at.Box(), at.Box()
	lower[input].Upper = proof.Centre(lower)[input]
	upper[input].Lower = lower[input].Upper
	count := min(2*at.count, math.MaxInt32)
	halves := []piece{{at.WithBox(upper), at.closed, count}, {at.WithBox(lower), at.closed, count}}
	if witness.Demand(&at.Inputs[input]) < 0 {
		slices.Reverse(halves)
	}
	return halves
}

// positions returns a piece for each position of the largest bank that is still free. It returns nil if there
// is none, or if the combinations would be too many.
func (d *division) positions(at piece) (pieces []piece) {
	if !witness.HasPositions(at.Problem) {
		return nil
	}
	banks, largest, greatest, combinations := at.Feeder.Controls.Capacitors, -1, 0.0, 1
	for k, bank := range banks {
		size := 0.0
		for place, y := range bank.Steps[len(bank.Steps)-1] {
			size += cmplx.Abs(y - bank.Steps[0][place])
		}
		if _, held := at.closed[k]; held {
			combinations *= len(bank.Steps)
		} else if size > greatest {
			largest, greatest = k, size
		}
	}
	if largest < 0 || 2*combinations*len(banks[largest].Steps) > d.most {
		return nil
	}
	for closed := range banks[largest].Steps {
		held := map[int]int{largest: closed}
		maps.Copy(held, at.closed)
		pieces = append(pieces, piece{at.Problem, held, at.count * len(banks[largest].Steps)})
	}
	return pieces
}

func (d *division) proveWhole(ctx context.Context, at piece) ([]*enclosure, error) {
	if grid.RuleOf(at.Problem) == grid.LatchLimits {
		return proveEverySwitching(ctx, d.prover, d.solver, at.Problem)
	}
	centre, err := solveCentre(d.solver, at.Box())
	if err == nil && len(at.closed) > 0 {
		centre, err = holdBanks(d.solver, at, centre)
	}
	if err != nil {
		return nil, err
	}
	e, err := enclose(ctx, d.prover, at, centre)
	return []*enclosure{e}, err
}

// solvesProbes reports whether the heaviest and lightest corners have a solution. If not, no division helps.
func (d *division) solvesProbes(p *sdk.Problem) bool {
	return !slices.ContainsFunc(witness.Probes(p), func(scenario []float64) bool { return diverged(d.solver.Solve(scenario)) })
}

// dominantInput returns the input that moves the network's values most, and its share of all their movement.
func dominantInput(p *sdk.Problem) (dominant int, share float64) {
	greatest, total := 0.0, math.SmallestNonzeroFloat64
	for k, input := range p.Inputs {
		movement := 0.0
		for _, effect := range input.Effects {
			movement += math.Abs(effect.Gain) * (input.Upper - input.Lower)
		}
		if total += movement; movement > greatest {
			dominant, greatest = k, movement
		}
	}
	return dominant, greatest / total
}
