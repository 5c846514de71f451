package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

// point is how to make one of Run.Points, and the tasks that run on it. Its network and problems exist
// only from open to close.
type point struct {
	sweep     *study.Point // nil in a restored plan, whose points are stored
	situation situation
	tasks     []*Task // with the added one last
	// pastLimits lists the buses whose generators can pass a reactive limit.
	pastLimits []string
}

// maker keeps the last network and problems that were made, which the next points often share.
type maker struct {
	path     study.Path
	network  *network.Network
	solved   map[string]*sdk.Problem // by choice of controls: the network's nominal case, with every output
	key      string
	stated   map[string]*sdk.Problem // by choice of controls
	calendar *calendar
}

// mode returns the study's choice of controls, which is fixed unless it makes another.
func mode(s *study.Study) string { return cmp.Or(s.Controls, study.FixedControls) }

func otherMode(controls string) string {
	if controls == study.ActiveControls {
		return study.FixedControls
	}
	return study.ActiveControls
}

// load returns a study's network, and records its files and warnings.
func (p *Plan) load(s *study.Study) (*network.Network, error) {
	if p.made.network != nil && p.made.path == s.Network {
		return p.made.network, nil
	}
	net, err := problem.Network(s)
	if err != nil {
		return nil, err
	}
	p.made = maker{path: s.Network, network: net, solved: map[string]*sdk.Problem{}}
	if !p.prepared {
		p.warn(net.Warnings...)
		p.record(net.Files)
	}
	return net, nil
}

// record adds files of a network to the run's inputs and to its identity.
func (p *Plan) record(files []network.File) {
	for _, file := range files {
		if input := (results.File{Path: file.Path, SHA256: file.SHA256}); !slices.Contains(p.networkFiles, input) {
			p.networkFiles, p.Run.Inputs = append(p.networkFiles, input), append(p.Run.Inputs, input)
		}
	}
}

// state returns the problem at a point of the sweep, intact and at no time.
func (p *Plan) state(ctx context.Context, sweep *study.Point, controls string) (*network.Network, *sdk.Problem, error) {
	net, err := p.load(sweep.Study)
	if err != nil {
		return nil, nil, err
	}
	m := &p.made
	isOption := func(s study.Setting) bool { return strings.Contains(s.Name, ".") }
	if key := phrase.Settings(slices.DeleteFunc(slices.Clone(sweep.Settings), isOption)); m.stated == nil || key != m.key {
		m.key, m.stated = key, map[string]*sdk.Problem{}
	}
	if m.stated[controls] != nil {
		return net, m.stated[controls], nil
	}
	built, warnings, err := problem.Build(net, withControls(sweep.Study, controls), func(next *sdk.Problem) error {
		if solved := m.solved[controls]; solved != nil {
			next.Outputs, next.Nominal = solved.Outputs, solved.Nominal
			next.Admittance, next.Jacobian, next.DC = solved.Admittance, solved.Jacobian, solved.DC
			return nil
		}
		if err := p.assemble(ctx, next); err != nil {
			return err
		}
		m.solved[controls] = next
		return nil
	})
	if err != nil {
		return nil, nil, err
	}
	if !p.prepared {
		p.warn(warnings...)
	}
	if p.restate != nil {
		built = p.restate(built)
	}
	m.stated[controls] = built
	return net, built, nil
}

func withControls(s *study.Study, controls string) *study.Study {
	chosen := *s
	chosen.Controls = controls
	return &chosen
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
	if !p.prepared {
		p.solver = nameAndVersion(plugin.Description)
	}
	return assembleWith(ctx, plugin, built)
}

// Open gives a point of the run its network and problems, and each of its tasks its own problem. The first
// point is open once the plan is prepared. An outage or a time with no solution is no error: see
// results.Point.Unsolved. Open serves one goroutine.
func (p *Plan) Open(ctx context.Context, k int) error {
	at := &p.Run.Points[k]
	if at.Problem == nil {
		fill := p.make
		if p.points[k].sweep == nil {
			fill = p.unpack
		}
		if err := fill(ctx, k); err != nil {
			at.Network, at.Problem, at.Other = nil, nil, nil
			return err
		}
	}
	for _, task := range p.points[k].tasks {
		task.Problem = at.ProblemIn(task.Step.Controls)
	}
	return nil
}

// Release lets go of an open point that will not be executed.
func (p *Plan) Release(k int) {
	at := &p.Run.Points[k]
	at.Network, at.Problem, at.Other = nil, nil, nil
	for _, task := range p.points[k].tasks {
		task.Problem = nil
	}
}

func (p *Plan) make(ctx context.Context, k int) error {
	point, at := p.points[k], &p.Run.Points[k]
	made, err := p.situate(ctx, point, mode(p.Study))
	if err != nil {
		return err
	}
	at.Network, at.Problem, at.Unsolved = made.Network, made.Problem, made.Unsolved
	at.LostLoad, at.LostGeneration, at.Hours, at.Baseline = made.LostLoad, made.LostGeneration, made.Hours, made.Baseline
	other := otherMode(mode(p.Study))
	j := slices.IndexFunc(point.tasks, func(task *Task) bool { return task.Step.Controls == other })
	if j < 0 || at.Unsolved != "" {
		return nil
	}
	if made, err = p.situate(ctx, point, other); err == nil && made.Unsolved == "" {
		at.Other = made.Problem
	}
	return context.Cause(ctx) // the tasks that lack their problem say so
}

func (p *Plan) unpack(_ context.Context, k int) error {
	stored, err := p.Run.Load(k)
	if err != nil {
		return fmt.Errorf("the shards' problem cannot be read: %w", err)
	}
	at := &p.Run.Points[k]
	at.Network, at.Problem, at.Other = stored.Network, stored.Problem, stored.Other
	return nil
}
