package pipeline

import (
	"context"
	"os"
	"runtime"
	"time"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
)

// Meter runs methods on any problems, one at a time, and measures what each run costs. It keeps one
// process of each plugin.
type Meter struct{ pool *pool }

// NewMeter returns a meter, which the caller closes.
func NewMeter(catalog *process.Catalog) *Meter { return &Meter{newPool(catalog)} }

// Close ends the meter's plugins.
func (m *Meter) Close() { m.pool.close() }

// Metered is a step whose plugin has started, and whose options are checked.
type Metered struct {
	Step        study.Step
	Program     process.Program
	Description sdk.Description
	Options     sdk.Options
}

// Cost is what a run took.
type Cost struct {
	Seconds float64
	// CPUSeconds is of the host and every plugin that took part. It is NaN where it cannot be read.
	CPUSeconds float64
	Solves     int64 // that the method asked of the host
}

// Resolve starts the plugin of a study's step, and checks its options.
func (m *Meter) Resolve(ctx context.Context, step study.Step, s *study.Study) (*Metered, error) {
	if _, err := m.pool.find(step.Method); err != nil {
		return nil, step.Fault("%v", err)
	}
	held := m.pool.lease()
	defer held.release()
	plugin, err := held.get(ctx, step.Method)
	if err != nil {
		return nil, err
	}
	controls, written, err := chooseControls(plugin.Description, step, mode(s))
	if err != nil {
		return nil, err
	}
	if controls != mode(s) {
		return nil, step.Fault("step %s has its own choice of controls, and so another problem than its reference; use --controls", step.Name)
	}
	options, err := resolve(plugin.Description, written, s.Common)
	return &Metered{step, plugin.Program, plugin.Description, options}, err
}

// Check returns a fault.Input if the method does not take the problem.
func (m *Meter) Check(ctx context.Context, step *Metered, problem *sdk.Problem) error {
	held := m.pool.lease()
	defer held.release()
	plugin, err := held.get(ctx, step.Program.Name)
	if err != nil {
		return err
	}
	ctx, stop := withTimeout(ctx, step.Step)
	defer stop()
	return checkRequest(ctx, held, plugin, &sdk.Request{Problem: problem, Options: step.Options, Workers: 1}, nil)
}

// Run runs a step on some cores, or on all for 0. The cost leaves out the start of its plugin. Files
// that it writes are dropped.
func (m *Meter) Run(ctx context.Context, step *Metered, problem *sdk.Problem, workers int, progress func(stage string, done, total int)) (*sdk.Result, Cost, error) {
	held := m.pool.lease()
	defer held.release()
	if _, err := held.get(ctx, step.Program.Name); err != nil {
		return nil, Cost{}, err
	}
	scratch, err := os.MkdirTemp("", "gridhull-files-")
	if err != nil {
		return nil, Cost{}, err
	}
	defer func() { _ = os.RemoveAll(scratch) }()
	folder, err := results.Open(scratch)
	if err != nil {
		return nil, Cost{}, err
	}
	defer folder.Close()
	ctx, stop := withTimeout(ctx, step.Step)
	defer stop()
	workers, _ = workersFor(workers) // the plan that made the problem has warned of too many
	s := &session{held: held, workers: workers, folder: folder, prefix: step.Step.Name + ".", solvers: newSolvers(problem, held)}
	runtime.GC() // so that this run does not pay for the garbage of the last
	before, started := m.pool.cpuSeconds(held), time.Now()
	result, err := s.run(ctx, step.Program.Name, &sdk.Request{Problem: problem, Options: step.Options, Workers: s.workers}, nil, progress)
	return result, Cost{time.Since(started).Seconds(), m.pool.cpuSeconds(held) - before, s.solves.Load()}, err
}

// cpuSeconds sums the processor time of the host, a lease's plugins and the idle ones, any of which
// a method may call.
func (p *pool) cpuSeconds(held *lease) float64 {
	held.mu.Lock()
	defer held.mu.Unlock()
	p.mu.Lock()
	defer p.mu.Unlock()
	sum := process.HostCPUSeconds()
	for _, plugin := range held.held {
		sum += plugin.CPUSeconds()
	}
	for _, idle := range p.idle {
		for _, start := range idle {
			if plugin, err := start(); err == nil && plugin.Alive() {
				sum += plugin.CPUSeconds()
			}
		}
	}
	return sum
}
