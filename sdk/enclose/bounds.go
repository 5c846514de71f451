package enclose

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/balanced"
	"github.com/gridhull/gridhull/sdk/enclose/internal/feeder"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// bounds is what is proved of a problem over its box.
type bounds struct {
	outputs []interval.Interval
	// A feeder's readings: of its watches, and the reactive power under each of its hold limits.
	watches, holds []interval.Interval
	// wraps marks the angles that may pass half a turn from their nominal value. A root's bounds on such
	// an angle are not those of the output, so they can't refine it.
	wraps map[int]bool
	// Every solution lies in one of the roots. There are none if there were too many to keep.
	roots []*proof.Enclosure
}

// prove bounds every output. Where it can't, the error is a *proof.Failure.
func prove(ctx context.Context, prover proof.Prover, p *sdk.Problem) (*bounds, error) {
	var found *bounds
	var err error
	if p.Balanced != nil && p.Balanced.ReactiveLimits {
		found, err = proveEverySwitching(ctx, prover, p)
	} else {
		found, err = proveAsGiven(ctx, prover, p)
	}
	if err != nil {
		return nil, err
	}
	found.wraps = map[int]bool{}
	for k, output := range p.Outputs {
		// Angles are reported within half a turn of the nominal one, and wrap beyond that.
		if turn := interval.Point(output.Nominal).Add(interval.New(-180, 180)); output.Quantity == sdk.VA && !found.outputs[k].Subset(turn) {
			found.outputs[k], found.wraps[k] = turn, true
		}
	}
	if !found.holdNominal(p) {
		return nil, &proof.Failure{Reason: "the solution at the centre of the box is not on the nominal solution's branch"}
	}
	return found, nil
}

func proveAsGiven(ctx context.Context, prover proof.Prover, p *sdk.Problem) (*bounds, error) {
	solver, err := powerflow.New(p)
	if err != nil {
		return nil, err
	}
	if err := solver.Solve(proof.Centre(p.Box())); err != nil {
		return nil, noSolution(err)
	}
	root, values, err := enclose(ctx, prover, p, solver.State())
	if err != nil {
		return nil, err
	}
	found := &bounds{outputs: values[:len(p.Outputs)], roots: []*proof.Enclosure{root}}
	if readings := values[len(p.Outputs):]; p.Feeder != nil {
		watches := len(p.Feeder.Controls.Watches)
		found.watches, found.holds = readings[:watches], readings[watches:]
	}
	return found, nil
}

func noSolution(err error) error {
	if _, diverged := errors.AsType[*powerflow.NotConvergedError](err); diverged {
		return &proof.Failure{Reason: "Newton's method finds no solution at the centre of the box"}
	}
	return err
}

type formulation interface {
	AddOutput(output sdk.Output) error
}

// enclose returns the enclosure about the solution at the box's centre, and the bounds of the
// problem's outputs followed by those of its watches and its hold limits.
func enclose(ctx context.Context, prover proof.Prover, p *sdk.Problem, centre sdk.State) (*proof.Enclosure, []interval.Interval, error) {
	m, err := formulate(p, centre)
	if err != nil {
		return nil, nil, err
	}
	root, err := prover.Prove(ctx, m, p.Box())
	if err != nil {
		return nil, nil, err
	}
	values := make([]interval.Interval, len(m.Outputs))
	for k, output := range m.Outputs {
		values[k] = output.Enclose(root.Argument)
	}
	return root, values, nil
}

func formulate(p *sdk.Problem, centre sdk.State) (*model.Model, error) {
	addOutputs := func(f formulation) error {
		for _, output := range p.Outputs {
			if err := f.AddOutput(output); err != nil {
				return err
			}
		}
		return nil
	}
	if p.Balanced != nil {
		f := balanced.New(p, proof.Centre(p.Box()), centre)
		return f.Model, addOutputs(f)
	}
	f := feeder.New(p, proof.Centre(p.Box()), centre)
	err := addOutputs(f)
	for _, watch := range p.Feeder.Controls.Watches {
		f.AddWatch(watch)
	}
	for _, limit := range p.Feeder.HoldLimits {
		err = errors.Join(err, f.AddHoldLimit(limit))
	}
	return f.Model, err
}

// solverNoise is how far a value from Newton's method may lie from the exact one. It is generous,
// since near-zero impedances magnify rounding.
func solverNoise(value float64) float64 { return 1e-6 * (1 + math.Abs(value)) }

// holdNominal reports whether the bounds hold the nominal solution, if the box holds its inputs.
func (b *bounds) holdNominal(p *sdk.Problem) bool {
	if slices.ContainsFunc(p.Inputs, func(in sdk.Input) bool { return in.Nominal < in.Lower || in.Nominal > in.Upper }) {
		return true
	}
	for k, output := range p.Outputs {
		if noise := 100 * solverNoise(output.Nominal); output.Nominal < b.outputs[k].Lo-noise || output.Nominal > b.outputs[k].Hi+noise {
			return false
		}
	}
	return true
}

// widestShare returns a share of the box that is proved, within 2% of one that is not. It is 0 if
// not even a thousandth is.
func widestShare(ctx context.Context, prover proof.Prover, p *sdk.Problem) (float64, error) {
	const least, precision = 1e-3, 0.02
	bare := *p
	bare.Outputs = nil
	proved, failed := 0.0, 1.0
	for failed > least && failed-proved > precision*failed {
		share := roundShare((proved + failed) / 2)
		if proved == 0 && failed < 0.2 {
			share = roundShare(failed / 4)
		}
		_, err := prove(ctx, prover, bare.WithBox(p.ScaledBox(share)))
		switch _, isFailure := errors.AsType[*proof.Failure](err); {
		case err == nil:
			proved = share
		case isFailure:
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
