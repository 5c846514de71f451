package enclose

import (
	"context"
	"math"
	"slices"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// mostKept is the number of enclosures above which none is kept for refinement.
const mostKept = 16

// bounds is what is proved of a problem over its box.
type bounds struct {
	outputs []interval.Interval
	// A feeder's readings: of its watches, and the reactive power under each of its hold limits.
	watches, holds []interval.Interval
	// wraps marks the angles that may pass half a turn from their nominal value. An enclosure's bounds on
	// such an angle are not those of the output, so they can't refine it.
	wraps map[int]bool

	// Every solution lies in one of the enclosures. There are none if there were too many to keep.
	enclosures []*enclosure
	fitted     bool // whether any leaves uniqueness open
}

// hullOf returns the bounds that hold all of some enclosures.
func hullOf(p *sdk.Problem, enclosures []*enclosure) *bounds {
	values, b := slices.Clone(enclosures[0].values), &bounds{wraps: map[int]bool{}}
	for _, e := range enclosures {
		b.fitted = b.fitted || e.fitted
		for k, value := range e.values {
			values[k] = values[k].Hull(value)
		}
	}
	b.outputs = values[:len(p.Outputs)]
	if readings := values[len(p.Outputs):]; watchesControls(p) {
		watches := len(p.Feeder.Controls.Watches)
		b.watches, b.holds = readings[:watches], readings[watches:]
	}
	if len(enclosures) <= mostKept {
		b.enclosures = enclosures
	}
	return b
}

// prove bounds every output. Where it can't, the error is a *proof.Failure.
func prove(ctx context.Context, prover proof.Prover, p *sdk.Problem) (*bounds, error) {
	solver, err := powerflow.New(p)
	if err != nil {
		return nil, err
	}
	parts := &division{prover: prover, solver: solver, most: mostParts(p)}
	if prover.Rough && parts.most < mostPartsOfAll {
		parts.most /= 8
	}
	enclosures, err := parts.prove(ctx, piece{Problem: p, count: 1})
	if err != nil {
		return nil, err
	} else if len(enclosures) == 0 {
		return nil, &proof.Failure{Reason: "the controls have no state of rest in the box; widen the band of one that hunts"}
	}
	found := hullOf(p, enclosures)
	for k, output := range p.Outputs {
		// Angles are reported within half a turn of the nominal one, and wrap beyond that.
		quantity, _ := grid.Describe(output.Quantity)
		if turn := interval.Point(output.Nominal).Add(interval.New(-180, 180)); quantity.Shape == grid.Angle && !found.outputs[k].Subset(turn) {
			found.outputs[k], found.wraps[k] = turn, true
		}
	}
	if err := holdAgainstSolver(solver, p, found.outputs); err != nil {
		return nil, err
	}
	return found, nil
}

// widestShare returns a share of the box that is proved, within 2% of one that is not. On a network of
// thousands of buses it stops after a few proofs. It is 0 if not even a thousandth is proved.
func widestShare(ctx context.Context, prover proof.Prover, p *sdk.Problem) (float64, error) {
	const least, precision = 1e-3, 0.02
	bare := *p
	bare.Outputs, bare.Limits = nil, nil
	// A few outputs serve the check against the solver.
	const checked = 16
	for k := 0; k < len(p.Outputs) && mostParts(p) == mostPartsOfAll; k += 1 + len(p.Outputs)/checked {
		bare.Outputs = append(bare.Outputs, p.Outputs[k])
	}
	proved, failed, left := 0.0, 1.0, max(mostParts(p)/8, 3)
	for ; failed > least && failed-proved > precision*failed && (left > 0 || proved == 0); left-- {
		share := roundShare((proved + failed) / 2)
		if proved == 0 && (failed < 0.2 || left <= 1) {
			share = roundShare(failed / 4)
		}
		switch _, err := prove(ctx, prover, bare.WithBox(p.ScaledBox(share))); {
		case err == nil:
			proved = share
		case isFailure(err):
			failed = share
		default:
			return 0, err
		}
	}
	return proved, nil
}

// roundShare keeps three digits, so that the share which is printed is the one that was proved.
func roundShare(share float64) float64 {
	scale := math.Pow(10, 2-math.Floor(math.Log10(share)))
	return math.Round(share*scale) / scale
}
