// Package pipeline checks a study against its plugins and runs its steps. It serves the plugins'
// callbacks, and holds each step's results against the others'. It prints nothing.
package pipeline

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"time"

	"github.com/gridhull/gridhull/core/internal/format/archive"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
)

// Plan is a study that passed every check, with its plugins started.
type Plan struct {
	Study *study.Study
	// Run has a Point for each point of the sweep, time and outage, and a Step for each task. Execute
	// fills them in.
	Run *results.Run
	// Tasks are by point, then by step. After them come those that the host may add.
	Tasks []*Task
	// Journal, if set, is told of the work that Execute has done.
	Journal Journal

	points     []*point
	written    int // how many of Tasks are the study's own
	outputs    int // of the first point
	limited    bool
	controlled bool // something can act at some point
	prepared   bool
	made       maker
	screened   *study.Point
	screening  screening
	restate    func(*sdk.Problem) *sdk.Problem // nil but for work that an earlier release began
	pool       *pool
	shard      Shard
	dealt      int // the points before this one go to the shards whole

	networkFiles []results.File
	solver       string // the solver plugin's name and version
	hashes       problemHashes
	identified   sync.Once
	identity     Identity
}

// Task is one step at one point.
type Task struct {
	Point   int
	Written study.Step
	Step    *results.Step
	Problem *sdk.Problem // while its point is open
	// Description is the method's own. It is empty where the plugin did not start.
	Description sdk.Description
	// Parts are those of every shard, which the task is to merge.
	Parts [][]byte
	// Outcome is nil until the task has ended.
	Outcome *Outcome

	index      int
	role       role
	resume     []byte
	spool      *archive.Spool
	needs      map[string]*Task // by lower-case name
	after      []*Task          // the other tasks of an added one's point
	dropped    bool             // an added task that was not needed
	everywhere bool             // its step asks for witnesses by name, and so takes no focus
	done       chan struct{}
}

// New loads a study's network. The plan has no points until Prepare or PrepareProblem.
func New(s *study.Study, catalog *process.Catalog) (*Plan, error) {
	p := newPlan(s, catalog)
	p.warn(slices.Concat(catalog.Warnings, s.Warnings)...)
	for _, file := range s.Files {
		p.Run.Inputs = append(p.Run.Inputs, results.File{Path: file.Path, SHA256: file.SHA256})
	}
	var err error
	if p.Run.Network, err = p.load(s); err != nil {
		return nil, err
	}
	return p, nil
}

func newPlan(s *study.Study, catalog *process.Catalog) *Plan {
	workers, warnings := workersFor(s.Workers)
	run := &results.Run{Record: results.Record{Started: time.Now(), Workers: workers, Warnings: warnings}}
	return &Plan{Study: s, Run: run, pool: newPool(catalog)}
}

// Close ends the plan's plugins, and drops what its run set aside.
func (p *Plan) Close() {
	p.pool.close()
	p.Run.Spool.Close()
}

// The methods that give proved bounds.
const (
	balancedMethod = "affine"
	feederMethod   = "tpcim"
)

// DefaultMethod is the method that gives proved bounds on a network.
func DefaultMethod(net *network.Network) string {
	if net.Feeder != nil {
		return feederMethod
	}
	return balancedMethod
}

// Steps returns how many tasks the study itself asks for.
func (p *Plan) Steps() int { return p.written }

// HasLimits reports whether any output has a limit.
func (p *Plan) HasLimits() bool { return p.limited }

// Prepare states the problem at each point of the sweep and checks every step on it, so that a mistake
// shows before anything runs. It keeps only the first point's problem.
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
	sweep, err := p.Study.Points()
	if err != nil {
		return err
	}
	for k := range sweep {
		stated, err := p.prepareSweepPoint(ctx, &sweep[k])
		if err != nil {
			return err
		}
		if p.controlled = p.controlled || HasControls(stated); len(sweep) > 1 {
			p.hashes.settle()
		}
	}
	if p.written = len(p.Tasks); p.controlled && p.Study.Controls == "" {
		p.addActiveTasks()
	}
	p.settleCommon()
	return p.finishPreparing(ctx)
}

// prepareSweepPoint adds a point for each time and outage at a point of the sweep. The steps are checked
// once, on the problem that it returns.
func (p *Plan) prepareSweepPoint(ctx context.Context, sweep *study.Point) (*sdk.Problem, error) {
	net, stated, err := p.state(ctx, sweep, mode(p.Study))
	if err != nil {
		return nil, err
	}
	p.hashes.add(stated)
	if len(p.points) == 0 {
		p.Run.Network, p.outputs = net, len(stated.Outputs)
	}
	p.limited = p.limited || len(stated.Limits) > 0
	c, err := p.calendar(sweep.Study)
	if err != nil {
		return nil, err
	}
	situations := c.situations
	if p.hashes.more = c.digest; len(p.points)+len(situations) > mostPoints {
		return nil, sweep.Study.Sweep[0].Fault("the sweep, with its times and outages, has more than the %d points that a run may have; list fewer", mostPoints)
	}
	if err := c.checkTimes(net, sweep.Study); err != nil {
		return nil, err
	}
	first := p.addPoint(sweep, situations[0], sweep.Study.Steps)
	for _, task := range first.tasks {
		if err := p.check(ctx, task, sweep); err != nil {
			return nil, err
		}
	}
	for _, situation := range situations[1:] {
		for k, task := range p.addPoint(sweep, situation, sweep.Study.Steps).tasks {
			settings := task.Step.Settings
			task.Description, *task.Step = first.tasks[k].Description, *first.tasks[k].Step
			task.Step.Settings = settings
		}
	}
	return stated, nil
}

func (p *Plan) addPoint(sweep *study.Point, in situation, steps []study.Step) *point {
	added, k := &point{sweep: sweep, situation: in}, len(p.points)
	p.points, p.Run.Points = append(p.points, added), append(p.Run.Points, results.Point{Settings: in.settings})
	at := &p.Run.Points[k]
	if sweep != nil {
		at.Settings = slices.Concat(sweep.Settings, in.settings)
	}
	earlier := map[string]*Task{}
	for _, written := range steps {
		task := p.newTask(k, written)
		for _, name := range written.Needs() {
			task.needs[strings.ToLower(name)] = earlier[strings.ToLower(name)]
		}
		earlier[strings.ToLower(written.Name)] = task
		added.tasks, at.Steps = append(added.tasks, task), append(at.Steps, task.Step)
	}
	return added
}

func (p *Plan) newTask(k int, written study.Step) *Task {
	task := &Task{Point: k, Written: written, index: len(p.Tasks), spool: &p.Run.Spool, needs: map[string]*Task{}, done: make(chan struct{})}
	task.Step = &results.Step{Name: written.Name, Settings: p.Run.Points[k].Settings, Controls: mode(p.Study), Narrowed: written.TopInputs != nil}
	_, task.everywhere = written.Options[witnessesOption]
	p.Tasks = append(p.Tasks, task)
	return task
}

// PrepareProblem gives the plan one point with no steps: the study's own, at no time and with no outage.
func (p *Plan) PrepareProblem(ctx context.Context) error {
	sweep := &study.Point{Study: p.Study}
	if _, _, err := p.state(ctx, sweep, mode(p.Study)); err != nil {
		return err
	}
	p.addPoint(sweep, situation{}, nil)
	return p.finishPreparing(ctx)
}

func (p *Plan) finishPreparing(ctx context.Context) error {
	p.prepared = true
	if err := p.Open(ctx, 0); err != nil {
		return err
	}
	return p.RecordStudy()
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
	if resolved.Times != nil && resolved.Times.CSV != "" {
		moved := *resolved.Times
		moved.CSV, resolved.Times = absolute(moved.CSV), &moved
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
