package pipeline

import (
	"context"
	"fmt"
	"strings"
	"time"

	"google.golang.org/protobuf/proto"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// Setup is what a plan needs, beside its Identity, to run where none of its files are. Shards store it
// in gob, so renaming a field needs a new version of their format.
type Setup struct {
	Name, FailOn string
	Network      network.Network // without its model, which is in Problem
	Problem      []byte          // of the first point, assembled, as the plugin protocol has it
	Points       [][]byte        // each point's uncertain part, likewise
	Steps        []StepSetup     // of one point
}

// StepSetup is the part of a step that every point shares.
type StepSetup struct {
	Program              string
	Timeout              time.Duration
	UndecidedIn, TopFrom string
	TopCount             int
}

// Setup returns the plan's setup.
func (p *Plan) Setup() (*Setup, error) {
	s := &Setup{Name: p.Study.Name, FailOn: p.Study.FailOn, Network: *p.Run.Network}
	s.Network.Balanced, s.Network.Feeder = nil, nil
	var err error
	if s.Problem, err = encodeProblem(p.Run.Points[0].Problem); err != nil {
		return nil, err
	}
	for _, point := range p.Run.Points {
		encoded, err := encodeProblem(uncertainPart(point.Problem))
		if err != nil {
			return nil, err
		}
		s.Points = append(s.Points, encoded)
	}
	for _, task := range p.Tasks[:len(p.Run.Points[0].Steps)] {
		step := StepSetup{Program: task.Step.Program, Timeout: time.Duration(task.Written.Timeout), UndecidedIn: task.Written.UndecidedIn}
		if top := task.Written.TopInputs; top != nil {
			step.TopFrom, step.TopCount = top.From, top.Count
		}
		s.Steps = append(s.Steps, step)
	}
	return s, nil
}

func decodeProblem(encoded []byte) (*sdk.Problem, error) {
	var problem pb.Problem
	err := proto.Unmarshal(encoded, &problem)
	return wire.Convert[*sdk.Problem](&problem), err
}

// Restore returns a stored plan, to which the study adds only workers and output settings. Give its
// tasks their outcomes and parts, then call CheckPlugins.
func Restore(s *study.Study, setup *Setup, id Identity, catalog *process.Catalog) (*Plan, error) {
	if len(id.Tasks) == 0 || len(id.Tasks) != len(setup.Points)*len(setup.Steps) {
		return nil, fmt.Errorf("it lists %d steps for %d points", len(id.Tasks), len(setup.Points))
	}
	common, err := decodeProblem(setup.Problem)
	if err != nil {
		return nil, err
	}
	p := &Plan{Study: s, Run: newRun(s), pool: newPool(catalog)}
	p.identified.Do(func() { p.identity = id })
	net := setup.Network
	net.Balanced, net.Feeder, p.Run.Network = common.Balanced, common.Feeder, &net
	for k, encoded := range setup.Points {
		own, err := decodeProblem(encoded)
		if err != nil {
			return nil, err
		}
		problem := *common
		problem.Inputs, problem.Correlations, problem.Limits = own.Inputs, own.Correlations, own.Limits
		p.restorePoint(&problem, setup.Steps, id.Tasks[k*len(setup.Steps):])
	}
	return p, nil
}

func (p *Plan) restorePoint(problem *sdk.Problem, steps []StepSetup, tasks []TaskIdentity) {
	p.Run.Points = append(p.Run.Points, results.Point{Settings: tasks[0].Settings, Problem: problem})
	earlier := map[string]*Task{}
	for k, stored := range steps {
		id := tasks[k]
		written := study.Step{Name: id.Name, Method: id.Method, Timeout: study.Duration(stored.Timeout), UndecidedIn: stored.UndecidedIn}
		if stored.TopFrom != "" {
			written.TopInputs = &study.TopInputs{From: stored.TopFrom, Count: stored.TopCount}
		}
		step := p.addTask(len(p.Run.Points)-1, written, earlier).Step
		step.Method, step.Version, step.Program, step.Options = id.Method, id.Version, stored.Program, id.Options
	}
}

// CheckPlugins refuses to go on with other plugins than those that a restored plan began with. It
// starts only those that still have work to do.
func (p *Plan) CheckPlugins(ctx context.Context) error {
	held := p.pool.lease()
	defer held.release()
	check := func(name, version string) error {
		plugin, err := held.get(ctx, name)
		if err == nil && plugin.Description.Version != version {
			return fault.New("the shards ran version %s of plugin %s, and this is %s; merge with the version that they ran",
				version, name, plugin.Description.Version)
		}
		return err
	}
	for _, task := range p.Tasks {
		if task.Outcome != nil {
			continue
		}
		err := check(task.Step.Method, task.Step.Version)
		if _, version, uses := strings.Cut(p.identity.Solver, " "); uses && err == nil {
			err = check(task.Problem.Solver, version)
		}
		if err != nil {
			return err
		}
	}
	return nil
}
