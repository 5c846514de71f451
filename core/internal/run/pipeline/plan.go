// Package pipeline checks a study against its plugins and runs its steps. It serves the plugins'
// callbacks, and holds each step's results against the others'. It prints nothing.
package pipeline

import (
	"cmp"
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// Plan is a study that passed every check, with its plugins started.
type Plan struct {
	Study *study.Study
	// Run has the network, each point's problem and a Step for each task, which Execute fills in.
	Run   *results.Run
	Tasks []*Task // by point, then by step
	// Journal, if set, is told of the work that Execute has done.
	Journal Journal

	pool       *pool
	shard      Shard
	solver     string // the solver plugin's name and version
	identified sync.Once
	identity   Identity
}

// Task is one step at one point of the sweep.
type Task struct {
	Point   int
	Written study.Step
	Step    *results.Step
	Problem *sdk.Problem // of the point
	// Description is the method's own. It is empty where the plugin did not start.
	Description sdk.Description
	// Parts are those of every shard, which the task is to merge.
	Parts [][]byte
	// Outcome is nil until the task has ended.
	Outcome *Outcome

	index  int
	role   role
	resume []byte
	needs  map[string]*Task // by lower-case name
	done   chan struct{}
}

// New loads a study's network. The plan has no points until Prepare or PrepareProblems.
func New(s *study.Study, catalog *process.Catalog) (*Plan, error) {
	run := newRun(s)
	var err error
	if run.Network, err = problem.Network(s); err != nil {
		return nil, err
	}
	run.Warnings = slices.Concat(catalog.Warnings, s.Warnings, run.Network.Warnings)
	for _, file := range slices.Concat(s.Files, run.Network.Files) {
		run.Inputs = append(run.Inputs, results.File{Path: file.Path, SHA256: file.SHA256})
	}
	return &Plan{Study: s, Run: run, pool: newPool(catalog)}, nil
}

func newRun(s *study.Study) *results.Run {
	return &results.Run{Record: results.Record{Started: time.Now(), Workers: cmp.Or(s.Workers, defaultWorkers())}}
}

// Close ends the plan's plugins.
func (p *Plan) Close() { p.pool.close() }

// DefaultMethod is the method that gives proved bounds on a network.
func DefaultMethod(net *network.Network) string {
	if net.Feeder != nil {
		return "tpcim"
	}
	return "affine"
}

// Prepare builds the problems and checks every step, so that a mistake shows before anything runs.
func (p *Plan) Prepare(ctx context.Context, overrides study.Overrides) error {
	if err := p.Study.SettleSteps(overrides, DefaultMethod(p.Run.Network)); err != nil {
		return err
	}
	for _, step := range p.Study.Steps {
		if _, err := p.pool.find(step.Method); err != nil {
			return step.Fault("%v", err)
		}
	}
	if solver := p.Study.Solver; solver != "" {
		if _, err := p.pool.find(solver); err != nil {
			return p.Study.SolverPlace.Fault("solver: %v", err)
		}
	}
	for _, step := range p.Study.Steps {
		p.pool.warm(ctx, step.Method)
	}
	points, err := p.Study.Points()
	if err != nil {
		return err
	}
	if err := p.PrepareProblems(ctx, points); err != nil {
		return err
	}
	for k, point := range points {
		earlier := map[string]*Task{}
		for _, written := range point.Study.Steps {
			if err := p.check(ctx, p.addTask(k, written, earlier)); err != nil {
				return err
			}
		}
	}
	p.settleCommon()
	return p.RecordStudy()
}

// addTask adds a step at a point, whose earlier tasks are given by lower-case name.
func (p *Plan) addTask(k int, written study.Step, earlier map[string]*Task) *Task {
	point := &p.Run.Points[k]
	task := &Task{Point: k, Written: written, Problem: point.Problem, index: len(p.Tasks), needs: map[string]*Task{}, done: make(chan struct{})}
	task.Step = &results.Step{Name: written.Name, Settings: point.Settings, Narrowed: written.TopInputs != nil}
	for _, name := range written.Needs() {
		task.needs[strings.ToLower(name)] = earlier[strings.ToLower(name)]
	}
	earlier[strings.ToLower(written.Name)] = task
	p.Tasks, point.Steps = append(p.Tasks, task), append(point.Steps, task.Step)
	return task
}

// PrepareProblems builds each point's problem. The nominal case is solved once.
func (p *Plan) PrepareProblems(ctx context.Context, points []study.Point) error {
	var solved *sdk.Problem
	assemble := func(next *sdk.Problem) error {
		if solved == nil {
			solved = next
			return p.assemble(ctx, next)
		}
		next.Outputs, next.Nominal = solved.Outputs, solved.Nominal
		next.Admittance, next.Jacobian, next.DC = solved.Admittance, solved.Jacobian, solved.DC
		return nil
	}
	for _, point := range points {
		built, warnings, err := problem.Build(p.Run.Network, point.Study, assemble)
		if err != nil {
			return err
		}
		p.warn(warnings...)
		p.Run.Points = append(p.Run.Points, results.Point{Settings: point.Settings, Problem: built})
	}
	return p.RecordStudy()
}

// assemble solves the nominal case, with the study's solver if it names one.
func (p *Plan) assemble(ctx context.Context, built *sdk.Problem) error {
	if built.Solver == "" {
		return powerflow.Assemble(built)
	}
	held := p.pool.lease()
	defer held.release()
	plugin, err := held.solver(ctx, built)
	if err != nil {
		return err
	}
	p.solver = nameAndVersion(plugin.Description)
	return assembleWith(ctx, plugin, built)
}

func (p *Plan) warn(warnings ...string) {
	for _, warning := range warnings {
		if !slices.Contains(p.Run.Warnings, warning) {
			p.Run.Warnings = append(p.Run.Warnings, warning)
		}
	}
}

// settleCommon writes --samples and --seed into the steps that took them.
func (p *Plan) settleCommon() {
	for _, name := range slices.Sorted(maps.Keys(p.Study.Common)) {
		used := false
		for k := range p.Study.Steps {
			step := &p.Study.Steps[k]
			if p.Tasks[k].Step.Options.Has(name) && !step.Options[name].Fixed {
				options := study.Options{}
				maps.Copy(options, step.Options)
				options[name] = p.Study.Common[name]
				step.Options = options
			}
			used = used || p.Tasks[k].Step.Options.Has(name)
		}
		if !used {
			p.warn(fmt.Sprintf("--%s changes nothing, as no step takes it; it is for methods such as montecarlo", name))
		}
	}
}

// RecordStudy stores the study in a form that runs from any folder.
func (p *Plan) RecordStudy() (err error) {
	resolved := *p.Study
	resolved.Out, resolved.Workers, resolved.Network = "", 0, absolute(resolved.Network)
	resolved.Uncertainty = slices.Clone(resolved.Uncertainty)
	for k, entry := range resolved.Uncertainty {
		if d := entry.Distribution; d != nil && d.CSV != "" {
			moved := *d
			moved.CSV, resolved.Uncertainty[k].Distribution = absolute(d.CSV), &moved
		}
	}
	p.Run.Study, err = json.Marshal(resolved)
	return err
}

func absolute(path study.Path) study.Path {
	full, err := filepath.Abs(string(path))
	if err != nil || strings.HasPrefix(strings.ToLower(string(path)), "builtin:") {
		return path
	}
	return study.Path(full)
}
