package enclose

import (
	"context"
	"errors"

	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/balanced"
	"github.com/gridhull/gridhull/sdk/enclose/internal/feeder"
	"github.com/gridhull/gridhull/sdk/enclose/internal/fitted"
	"github.com/gridhull/gridhull/sdk/enclose/internal/model"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/interval"
)

// enclosure holds one branch of solutions over a box. It keeps its proof for refinement.
type enclosure struct {
	unique *proof.Enclosure // by tangents: the solution is unique in it
	region *fitted.Region   // by fitted planes
	fitted bool
	// values bounds the problem's outputs. With a feeder's controls held, its watches and hold limits follow.
	values []interval.Interval
}

// dropProof frees all but the bounds.
func (e *enclosure) dropProof() { e.unique, e.region = nil, nil }

// enclose proves the branch through a solution at the centre of the box. It tries tangents first, where
// the equations allow them, since they show more and cost less.
func enclose(ctx context.Context, prover proof.Prover, p piece, centre sdk.State) (*enclosure, error) {
	m, err := formulate(p, centre)
	if err != nil {
		return nil, err
	}
	// For a yes or no, the test that reaches further is enough.
	if !prover.Rough && !m.HasRelations && len(m.Switches) == 0 {
		unique, err := prover.Prove(ctx, m, p.Box())
		if err == nil {
			return &enclosure{unique: unique, values: m.OutputBounds(unique.Argument)}, nil
		} else if !isFailure(err) {
			return nil, err
		}
	}
	m.FitLaws()
	region, err := fitted.NewEngine(ctx, prover).Prove(m, p.Box())
	if err != nil {
		return nil, err
	}
	return &enclosure{region: region, fitted: true, values: region.Model.OutputBounds(region.Argument)}, nil
}

func isFailure(err error) bool {
	_, is := errors.AsType[*proof.Failure](err)
	return is
}

func formulate(at piece, centre sdk.State) (*model.Model, error) {
	p := at.Problem
	measures, err := grid.Measures(p)
	if err != nil {
		return nil, err
	}
	addOutputs := func(add func(sdk.Output, grid.Measure)) {
		for k, output := range p.Outputs {
			add(output, measures[k])
		}
	}
	if p.Balanced != nil {
		f := balanced.New(p, proof.Centre(p.Box()), centre)
		addOutputs(f.AddOutput)
		return f.Model, nil
	}
	f := feeder.New(p, proof.Centre(p.Box()), centre)
	for bank, closed := range at.closed {
		f.HoldBank(bank, closed)
	}
	addOutputs(f.AddOutput)
	if !watchesControls(p) {
		return f.Model, nil
	}
	for _, watch := range p.Feeder.Controls.Watches {
		f.AddWatch(watch)
	}
	for _, limit := range p.Feeder.HoldLimits {
		err = errors.Join(err, f.AddHoldLimit(limit))
	}
	return f.Model, err
}

// watchesControls reports whether the proof is to say if a feeder's controls would act.
func watchesControls(p *sdk.Problem) bool {
	return p.Feeder != nil && !p.ActiveControls && len(p.Outputs) > 0
}
