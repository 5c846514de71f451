package process

import (
	"context"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"sync"
	"time"

	goplugin "github.com/hashicorp/go-plugin"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

const (
	// closeTime is how long an idle plugin has to exit by itself.
	closeTime = 400 * time.Millisecond
	// errorWidth is the most of a plugin's own error that is shown.
	errorWidth = 4000
)

// ErrFailed is part of an error that a plugin chose to return, as opposed to a fault in it.
var ErrFailed = errors.New("failed")

// Plugin is a running plugin. It is safe for concurrent use.
//
// It keeps the last problem, so tasks on that problem or on its WithBox copies don't send it again.
// A problem's slices must therefore not be changed in place once a Plugin has seen it.
type Plugin struct {
	Program     Program
	Description sdk.Description
	IsSolver    bool

	checks  bool
	child   *child
	client  *goplugin.Client
	service pb.PluginServiceClient
	closing sync.Once

	keeping   sync.Mutex
	problemID uint64
	problem   *sdk.Problem
}

// Check asks a method whether it can run a request. A refusal is a fault.Input.
func (p *Plugin) Check(ctx context.Context, request *sdk.Request) error {
	if !p.checks {
		return nil
	}
	start := &pb.Start{Task: &pb.Start_Check{Check: wire.Convert[*pb.Request](request)}}
	finish, err := p.perform(ctx, start, request.Problem, nil)
	if err == nil && finish.Error != "" && !finish.Crashed {
		return fault.New("%s: %s", p.Program.Name, printable(finish.Error, errorWidth))
	}
	return p.outcome(finish, err)
}

// Run runs a method and returns its validated result. The host is called concurrently, and only
// with valid arguments.
func (p *Plugin) Run(ctx context.Context, request *sdk.Request, host sdk.Host) (*sdk.Result, error) {
	if p.IsSolver {
		return nil, fault.New("%s is a solver, not a method; name it under solver: in a study", p.Program.Name)
	}
	start := &pb.Start{Task: &pb.Start_Run{Run: wire.Convert[*pb.Request](request)}}
	calls := newCallbacks(request.Problem, host)
	finish, err := p.perform(ctx, start, request.Problem, calls)
	if err = errors.Join(p.outcome(finish, err), calls.closeFiles()); err != nil {
		return nil, err
	}
	result := wire.Convert[*sdk.Result](finish.Result)
	if err := checkResult(result, request, calls.fileNames()); err != nil {
		return nil, p.blame(fmt.Errorf("returned an invalid result: %w", err))
	}
	for _, table := range result.Tables {
		if err := table.Check(); err != nil {
			result.Warnings = append(result.Warnings, fmt.Sprintf("%v, so the report and the comparison leave it out", err))
		}
	}
	return result, nil
}

// Solve has a solver plugin solve scenarios. It checks the solutions' shape, not their mismatch.
func (p *Plugin) Solve(ctx context.Context, problem *sdk.Problem, scenarios [][]float64) ([]sdk.Solution, error) {
	if !p.IsSolver {
		return nil, fault.New("%s is a method, not a solver; name it in a step or with --method", p.Program.Name)
	}
	batch := &pb.Scenarios{Scenarios: wire.Convert[[]*pb.Scenario](scenarios)}
	finish, err := p.perform(ctx, &pb.Start{Task: &pb.Start_Solve{Solve: batch}}, problem, nil)
	if err = p.outcome(finish, err); err != nil {
		return nil, err
	}
	solutions := wire.Convert[[]sdk.Solution](finish.Solutions)
	if err := checkSolutions(solutions, problem, len(scenarios)); err != nil {
		return nil, p.blame(fmt.Errorf("returned invalid solutions: %w", err))
	}
	return solutions, nil
}

// Alive reports whether the plugin's process can still take tasks.
func (p *Plugin) Alive() bool {
	p.child.mutex.Lock()
	defer p.child.mutex.Unlock()
	return !p.child.killed && !p.child.reaped
}

// Close ends the plugin and whatever it started, in bounded time. It may be called again.
func (p *Plugin) Close() {
	p.closing.Do(func() {
		if p.child.ID() == "" {
			return
		}
		// Kill asks politely, and would wait for ever on a stopped plugin.
		go p.client.Kill()
		if !p.child.exitsWithin(closeTime) {
			p.child.condemn(nil)
			<-p.child.exited
		}
	})
}

// keep returns the problem as the plugin knows it, its number, and the box that turns it into the given one.
func (p *Plugin) keep(problem *sdk.Problem) (kept *sdk.Problem, id uint64, box []sdk.Range) {
	p.keeping.Lock()
	defer p.keeping.Unlock()
	if p.problem == nil || !sameButForBox(p.problem, problem) {
		snapshot := *problem
		p.problem = &snapshot
		p.problemID++
	}
	if box = problem.Box(); slices.Equal(box, p.problem.Box()) {
		box = nil
	}
	return p.problem, p.problemID, box
}

// sameButForBox is quick for copies of one problem, since DeepEqual does not enter shared slices.
func sameButForBox(a, b *sdk.Problem) bool {
	return reflect.DeepEqual(a, b) || len(a.Inputs) == len(b.Inputs) && reflect.DeepEqual(a.WithBox(b.Box()), b)
}

// outcome folds the plugin's own error into a task's.
func (p *Plugin) outcome(finish *pb.Finish, err error) error {
	if err != nil || finish.Error == "" {
		return err
	}
	p.child.output.settle()
	if finish.Crashed {
		return p.blame(fmt.Errorf("crashed: %s", printable(finish.Error, errorWidth)))
	}
	return p.blame(fmt.Errorf("%w: %s", ErrFailed, printable(finish.Error, errorWidth)))
}

// blame names the plugin before an error that reads as a predicate, and adds its last lines.
func (p *Plugin) blame(err error) error {
	name := p.Program.Name
	if p.Program.Path != "" {
		name += " (" + p.Program.Path + ")"
	}
	return fmt.Errorf("plugin %s %w%s", name, err, p.child.output.lastLines())
}
