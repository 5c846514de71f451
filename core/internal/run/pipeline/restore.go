package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/internal/wire/stored"
	"github.com/gridhull/gridhull/sdk"
)

// Setup returns what a plan needs, beside its Identity and its points, to run where none of its files are.
func (p *Plan) Setup() *stored.Setup {
	setup := &stored.Setup{Name: strings.ToValidUTF8(p.Study.Name, "\uFFFD"), FailOn: p.Study.FailOn, Controls: p.Study.Controls, AddsActive: len(p.Tasks) > p.written}
	for _, task := range p.Tasks[:p.written/len(p.points)] {
		step := &stored.StepSetup{Program: strings.ToValidUTF8(task.Step.Program, "\uFFFD"), Timeout: int64(task.Written.Timeout), UndecidedIn: task.Written.UndecidedIn}
		step.Everywhere = task.everywhere
		if top := task.Written.TopInputs; top != nil {
			step.TopFrom, step.TopCount = top.From, int64(top.Count)
		}
		setup.Steps = append(setup.Steps, step)
	}
	return setup
}

// Restore returns a stored plan, to which the study adds only workers and output settings. Give its
// tasks their outcomes and parts, then call CheckPlugins.
func Restore(s *study.Study, setup *stored.Setup, points []results.Point, id Identity, catalog *process.Catalog) (*Plan, error) {
	if len(id.Tasks) == 0 || len(id.Tasks) != len(points)*len(setup.Steps) {
		return nil, fmt.Errorf("it lists %d steps for %d points", len(id.Tasks), len(points))
	}
	s.Controls = setup.Controls
	p := newPlan(s, catalog)
	p.identified.Do(func() { p.identity = id })
	for k, at := range points {
		p.restorePoint(at, setup.Steps, id.Tasks[k*len(setup.Steps):])
	}
	if p.written, p.prepared = len(p.Tasks), true; setup.AddsActive {
		p.addActiveTasks()
	}
	if err := p.Open(context.Background(), 0); err != nil {
		return nil, err
	}
	first := p.Run.Points[0]
	p.Run.Network, p.outputs, p.limited = first.Network, len(first.Problem.Outputs), len(first.Problem.Limits) > 0 || first.Unsolved != ""
	return p, nil
}

func (p *Plan) restorePoint(at results.Point, steps []*stored.StepSetup, tasks []TaskIdentity) {
	written := make([]study.Step, len(steps))
	for k, step := range steps {
		written[k] = study.Step{Name: tasks[k].Name, Method: tasks[k].Method, Timeout: study.Duration(step.Timeout), UndecidedIn: step.UndecidedIn}
		if step.TopFrom != "" {
			written[k].TopInputs = &study.TopInputs{From: step.TopFrom, Count: int(step.TopCount)}
		}
	}
	for k, task := range p.addPoint(nil, situation{settings: tasks[0].Settings}, written).tasks {
		id, step := tasks[k], task.Step
		step.Method, step.Version, step.Program, step.Options, step.Controls = id.Method, id.Version, steps[k].Program, id.Options, study.FixedControls
		if task.everywhere = steps[k].Everywhere; id.Active || id.Options[controlsOption] == study.ActiveControls {
			step.Controls = study.ActiveControls
		}
	}
	added := &p.Run.Points[len(p.Run.Points)-1]
	at.Settings, at.Steps = added.Settings, added.Steps
	*added = at
}

// CheckPlugins refuses to go on with other plugins than those that a restored plan began with. It
// starts only those that still have work to do.
func (p *Plan) CheckPlugins(ctx context.Context) error {
	held := p.pool.lease()
	defer held.release()
	check := func(name, version string) (sdk.Description, error) {
		plugin, err := held.get(ctx, name)
		if err != nil {
			return sdk.Description{}, err
		}
		if d := plugin.Description; d.Version != version && !slices.Contains(d.Continues, version) {
			return d, fault.New("the shards ran version %s of plugin %s, and this is %s; merge with the version that they ran", version, name, d.Version)
		}
		return plugin.Description, nil
	}
	for _, task := range p.Tasks[:p.written] {
		if task.Outcome != nil || p.Run.Points[task.Point].Unsolved != "" {
			continue
		}
		d, err := check(task.Step.Method, task.Step.Version)
		if err != nil {
			return err
		}
		options, _ := d.Resolve(nil) // the defaults of options that it has gained
		maps.Copy(options, task.Step.Options)
		task.Step.Options = options
		if _, version, uses := strings.Cut(p.identity.Solver, " "); uses {
			if _, err := check(p.Run.Points[0].Problem.Solver, version); err != nil {
				return err
			}
		}
	}
	return nil
}
