package montecarlo

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/draw"
	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// noise is the difference, relative above 1, within which the solver does not tell values apart.
const noise = 1e-9

func noiseAt(value float64) float64 { return noise * max(1, math.Abs(value)) }

// experiment is one run. Everything but its state is fixed before sampling starts, and is the same in
// every shard.
type experiment struct {
	settings
	host sdk.Host
	// problem holds the outputs that the model has, and original their places in the request's.
	problem   *sdk.Problem
	original  []int
	dcNominal []float64 // by the request's outputs
	space     *draw.Space
	solver    solver
	workers   []*worker // made at first use
	limits    []kernel.Limit

	bins     binning
	tilt     *tilt     // nil without importance sampling
	analysis *analysis // nil without sensitivity indices
	plan     plan

	mutex sync.Mutex // guards state while workers run
	state state
}

func newExperiment(ctx context.Context, request *sdk.Request, host sdk.Host) (*experiment, error) {
	s, err := readSettings(request)
	if err != nil {
		return nil, err
	}
	e := &experiment{settings: s, host: host, workers: make([]*worker, max(request.Workers, 1))}
	if e.space, err = draw.NewSpace(request.Problem); err != nil {
		return nil, err
	}
	if err := e.chooseModel(request.Problem); err != nil {
		return nil, err
	}
	for _, limit := range e.problem.Limits {
		// A voltage that is held at its limit does not break it by rounding.
		e.limits = append(e.limits, kernel.Limit{Row: limit.Output, Lower: limit.Lower - noiseAt(limit.Lower), Upper: limit.Upper + noiseAt(limit.Upper)})
	}
	if e.bins, err = e.pilot(ctx); err != nil {
		return nil, err
	}
	if s.importanceSamples > 0 {
		if e.tilt, err = e.findTilt(ctx); err != nil {
			return nil, err
		}
	}
	if s.sensitivity {
		e.analysis = e.newAnalysis()
	}
	e.plan = e.newPlan()
	e.state = e.newState()
	return e, nil
}

func (e *experiment) chooseModel(p *sdk.Problem) (err error) {
	if e.dcNominal, err = e.solveDC(p); err != nil {
		return err
	}
	kept := *p
	kept.Outputs, kept.Limits = make([]sdk.Output, 0, len(p.Outputs)), nil
	places := make([]int, len(p.Outputs)) // from 1
	for k, output := range p.Outputs {
		if e.dc {
			if output.Nominal = e.dcNominal[k]; math.IsNaN(output.Nominal) {
				continue
			}
		}
		kept.Outputs, e.original = append(kept.Outputs, output), append(e.original, k)
		places[k] = len(kept.Outputs)
	}
	for _, limit := range p.Limits {
		if limit.Output = places[limit.Output] - 1; limit.Output >= 0 && (!math.IsInf(limit.Lower, -1) || !math.IsInf(limit.Upper, 1)) {
			kept.Limits = append(kept.Limits, limit)
		}
	}
	e.problem = &kept
	if e.throughHost() {
		e.solver = hostSolver{e.host}
		return nil
	}
	own, err := batch.New(&kept, batch.Options{DC: e.dc, ActiveControls: e.controlsByOption(p)})
	e.solver = laneSolver{own, p.NominalScenario()}
	return err
}

// solveDC returns the outputs' nominal values under model: dc, and nil otherwise.
func (s settings) solveDC(p *sdk.Problem) ([]float64, error) {
	if !s.dc {
		return nil, nil
	}
	values, err := powerflow.SolveDC(p)
	if err != nil {
		return nil, fmt.Errorf("model: dc: %w", err)
	}
	if !slices.ContainsFunc(values, func(value float64) bool { return !math.IsNaN(value) }) {
		return nil, errors.New("model: dc has none of the outputs asked for; ask for angles or active power, or use model: ac")
	}
	return values, nil
}

func (e *experiment) throughHost() bool { return e.problem.Solver != "" && !e.dc }

// worker holds what one goroutine needs.
type worker struct {
	*experiment
	drawer         *draw.Drawer
	own            solver
	inputs, values []float64
	counter        *counter // made at first use
}

// worker returns worker k. Only one goroutine at a time may ask for the same one.
func (e *experiment) worker(k int) *worker {
	if e.workers[k] == nil {
		e.workers[k] = &worker{
			experiment: e, drawer: e.space.NewDrawer(e.seed), own: e.solver.clone(),
			inputs: kernel.NewRows(len(e.problem.Inputs)), values: kernel.NewRows(len(e.problem.Outputs)),
		}
	}
	return e.workers[k]
}

// solve solves the first count lanes of the worker's inputs, unless the run is cancelled.
func (w *worker) solve(ctx context.Context, count int) (solved uint32, err error) {
	if err := ctx.Err(); err != nil {
		return 0, err
	}
	solved, _, err = w.own.solve(ctx, w.inputs, w.values, count)
	return solved, err
}
