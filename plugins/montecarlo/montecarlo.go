// Package montecarlo estimates how outputs are distributed, by solving sampled scenarios.
//
// Work is cut into blocks by sample number, and what blocks find is added without rounding. So workers,
// shards and interruptions change no bit of a result. It imports the public SDK alone.
package montecarlo

import (
	"context"
	"errors"
	"math"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/draw"
	"github.com/gridhull/gridhull/sdk"
)

// version changes whenever the same seed may give other results.
const version = "1.1.0"

// New returns the method.
func New() sdk.Method { return method{} }

type method struct{}

func (method) Describe() sdk.Description {
	counts := &sdk.Range{Lower: 1, Upper: 1e12}
	return sdk.Description{
		Name: "montecarlo", Version: version, Continues: []string{"1.0.0"},
		Summary:  "distributions, violation probabilities and sensitivities from sampled scenarios",
		Balanced: true, Feeders: true, Unbounded: true, Shards: true,
		Features: []sdk.Feature{
			sdk.BusLoadLaws, sdk.BranchShunts, sdk.RatedCurrents, sdk.ActiveControls, sdk.Inverters, sdk.TappedLines,
			sdk.InverterPanel.Feature(), sdk.InverterReactive.Feature(), sdk.VAcross.Feature(),
		},
		Options: []sdk.Option{
			{Name: "samples", Type: sdk.IntOption, Default: "100000", Range: counts, Help: "scenarios to solve; with precision, the most"},
			{Name: "seed", Type: sdk.IntOption, Default: "1", Help: "the same seed gives the same samples"},
			{Name: "sampler", Type: sdk.TextOption, Default: string(draw.Random), Choices: []string{string(draw.Random), string(draw.LHS), string(draw.Sobol)},
				Help: "independent samples, Latin hypercubes or scrambled Sobol points"},
			{Name: "replicates", Type: sdk.IntOption, Default: "16", Range: &sdk.Range{Lower: 1, Upper: mostReplicates},
				Help: "independent parts of an lhs or sobol run, whose spread gives its errors"},
			{Name: "model", Type: sdk.TextOption, Default: "ac", Choices: []string{"ac", "dc"}, Help: "the power flow equations, or their DC approximation"},
			{Name: "controls", Type: sdk.TextOption, Default: "fixed", Choices: []string{"fixed", "active"},
				Help: "hold a feeder's taps and capacitors at their nominal positions, or let them act in each sample"},
			{Name: "precision", Type: sdk.ShareOption, Range: &sdk.Range{Lower: 1e-12, Upper: 0.99},
				Help: "stop once each mean is known to this share of itself, and each probability to within this"},
			{Name: "confidence", Type: sdk.ShareOption, Default: "95%", Range: &sdk.Range{Lower: 0.5, Upper: 0.999999}, Help: "the level of every error and interval"},
			{Name: "importance", Type: sdk.BoolOption, Default: "false", Help: "also sample about the most likely violations of limits that are rarely broken"},
			{Name: "importance_samples", Type: sdk.IntOption, Range: counts, Help: "scenarios for importance; as many as samples unless given"},
			{Name: "sensitivity", Type: sdk.BoolOption, Default: "false", Help: "also estimate first-order and total Sobol indices"},
			{Name: "sensitivity_samples", Type: sdk.IntOption, Range: &sdk.Range{Lower: 2, Upper: math.MaxInt32},
				Help: "pairs of scenarios for sensitivity, each with one more solve per input; 4096 or more unless given"},
			{Name: "focus", Type: sdk.ListOption, Help: `the outputs for importance and sensitivity, such as "vm 65,p_loss"`},
			{Name: "raw", Type: sdk.TextOption, Default: "none", Choices: []string{"none", "csv", "parquet"}, Help: "write every sample's inputs and outputs in this format"},
		},
	}
}

// Check refuses options that contradict each other or the problem, and distributions that cannot be drawn.
func (method) Check(request *sdk.Request) error {
	s, err := readSettings(request)
	if err != nil {
		return err
	}
	if _, err := s.solveDC(request.Problem); err != nil {
		return err
	}
	_, err = draw.NewSpace(request.Problem)
	return err
}

func (method) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	e, err := newExperiment(ctx, request, host)
	if err != nil {
		return nil, err
	}
	if len(request.Parts) > 0 {
		err = e.mergeParts(ctx, request.Parts)
	} else {
		err = e.sample(ctx, request)
	}
	if err != nil {
		return nil, err
	}
	if request.Shards > 0 && len(request.Parts) == 0 {
		part, err := e.state.encode()
		return &sdk.Result{Part: part}, err
	}
	result, err := e.finish(ctx)
	if err != nil && len(request.Parts) == 0 {
		err = errors.Join(err, e.checkpoint()) // the sampling itself is done
	}
	return result, err
}

func (e *experiment) finish(ctx context.Context) (*sdk.Result, error) {
	if err := e.writeRaw(ctx); err != nil {
		return nil, err
	}
	return e.result(ctx)
}
