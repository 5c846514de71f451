package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"sync"
	"time"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
	"github.com/gridhull/gridhull/sdk"
)

// Observer is told how steps are doing. It must be safe for concurrent use.
type Observer interface {
	Progress(step *results.Step, stage string, done, total int)
	Finished(step *results.Step)
}

// execution is a plan while it runs.
type execution struct {
	*Plan
	folder   *results.Folder
	observer Observer
	slots    chan struct{} // one for each task that is running
	closing  chan struct{} // one for each point that is open
	workers  int           // of each task
	situated bool          // the run has outages or times
	running  sync.WaitGroup
	failing  sync.Mutex
}

// Execute runs every task, and fills in p.Run. A step's failure is recorded there, and stops only
// the steps that use it. Files that plugins create are staged in the folder.
//
// Points are opened one after another as slots come free, and each is set aside when its tasks have ended.
func (p *Plan) Execute(ctx context.Context, folder *results.Folder, observer Observer) {
	atOnce, workers := p.shareWorkers()
	e := &execution{Plan: p, folder: folder, observer: observer, workers: workers, situated: p.Run.HasSituations()}
	e.slots, e.closing = make(chan struct{}, atOnce), make(chan struct{}, atOnce+1)
	for k := range p.points {
		if p.Holds(k) {
			e.startPoint(ctx, k)
		}
	}
	e.running.Wait()
	p.made, p.screening = maker{}, nil
	p.warnOfReactiveLimits()
	p.Run.Conclude()
}

// Holds reports whether this process works on a point.
func (p *Plan) Holds(k int) bool {
	return slices.ContainsFunc(p.points[k].tasks, func(task *Task) bool { return task.role != elsewhere })
}

func (e *execution) startPoint(ctx context.Context, k int) {
	tasks, at := e.points[k].tasks, &e.Run.Points[k]
	err := context.Cause(ctx)
	if err == nil || at.Problem != nil || slices.ContainsFunc(tasks, func(task *Task) bool { return task.Outcome != nil }) {
		err = e.Open(ctx, k)
	}
	if err == nil && ctx.Err() == nil {
		err = e.focus(ctx, k)
	}
	if err != nil {
		net := e.Run.Network
		at.Network, at.Problem, at.Other = net, &sdk.Problem{Name: net.Name, Balanced: net.Balanced, Feeder: net.Feeder}, nil
	}
	for _, task := range tasks {
		switch {
		case task.role == elsewhere, task.Step.Added && (err != nil || at.Unsolved != ""):
			task.dropped = task.Step.Added
		case err != nil:
			task.Outcome = &Outcome{Error: err.Error()}
			task.fail(err)
		case at.Unsolved != "":
			task.Step.Status = results.Unsolved
		case task.Outcome != nil && !task.Step.Added:
			task.takeOutcome()
		default:
			e.startTask(ctx, task)
			continue
		}
		close(task.done)
	}
	e.closing <- struct{}{}
	e.running.Go(func() {
		defer func() { <-e.closing }()
		for _, task := range tasks {
			<-task.done
		}
		e.closePoint(k)
	})
}

func (e *execution) startTask(ctx context.Context, task *Task) {
	awaited := slices.AppendSeq(slices.Clone(task.after), maps.Values(task.needs))
	if len(awaited) == 0 {
		e.slots <- struct{}{}
	}
	e.running.Go(func() {
		defer close(task.done)
		for _, other := range awaited {
			<-other.done
		}
		if len(awaited) > 0 {
			e.slots <- struct{}{}
		}
		defer func() { <-e.slots }()
		if task.Step.Added {
			e.runAdded(ctx, task)
		} else {
			e.runTask(ctx, task, nil)
		}
	})
}

func (e *execution) closePoint(k int) {
	at := &e.Run.Points[k]
	for _, task := range e.points[k].tasks {
		if task.Problem, task.Parts, task.resume = nil, nil, nil; task.Step.Added && !task.dropped {
			at.Steps = append(at.Steps, task.Step)
		}
	}
	if !e.shard.Valid() { // or else the merge reviews the steps together
		e.review(k)
	}
	if err := e.Run.SetAside(k, e.shard.Valid() && k >= e.dealt); err != nil {
		e.failing.Lock()
		defer e.failing.Unlock()
		if !slices.Contains(e.Run.Errors, err.Error()) {
			e.Run.Errors = append(e.Run.Errors, err.Error())
		}
	}
}

func (t *Task) fail(err error) {
	t.Step.Status, t.Step.Error = results.Failed, err.Error()
}

func withTimeout(ctx context.Context, step study.Step) (context.Context, context.CancelFunc) {
	if step.Timeout == 0 {
		return context.WithCancel(ctx)
	}
	limit := time.Duration(step.Timeout)
	return context.WithTimeoutCause(ctx, limit, fmt.Errorf("it passed its timeout of %s", limit))
}

func (p *Plan) newSession(problem *sdk.Problem, workers int) *session {
	held := p.pool.lease()
	return &session{held: held, workers: workers, solvers: newSolvers(problem, held)}
}

func (e *execution) runAdded(ctx context.Context, task *Task) {
	source := task.repeated()
	if task.dropped = source == nil; task.dropped {
		return
	}
	err := e.settleAdded(ctx, task, source)
	if task.Outcome != nil {
		task.takeOutcome()
		return
	}
	e.runTask(ctx, task, err)
}

// runTask runs a task, unless there is an obstacle, and keeps its outcome.
func (e *execution) runTask(ctx context.Context, task *Task, obstacle error) {
	defer e.observer.Finished(task.Step)
	if task.Step.Status == results.Failed {
		return
	}
	var result *sdk.Result
	outcome, err := &Outcome{}, obstacle
	if err == nil {
		result, outcome.Files, err = e.attempt(ctx, task)
	}
	if err != nil && task.Step.Added && ctx.Err() == nil {
		result, err = leftUnproved(task.Problem, err), nil
	}
	switch outcome.Seconds = task.Step.Seconds; {
	case err != nil:
	case task.role == part && result.Part != nil:
		outcome.Part, task.Step.Status = result.Part, results.Done
	default:
		if outcome.Result, err = task.spool.Put(wire.Convert[*pb.Result](result)); err == nil {
			task.Step.Accept(task.Problem, result)
		}
	}
	if task.Outcome = outcome; err != nil {
		outcome.Error = err.Error()
		task.fail(err)
	} else if e.Journal != nil {
		e.Journal.Keep(task.index, outcome)
	}
}

func (e *execution) attempt(ctx context.Context, task *Task) (*sdk.Result, []results.File, error) {
	scope, err := task.scope()
	if err = cmp.Or(err, context.Cause(ctx)); err != nil {
		return nil, nil, err
	}
	if len(scope.problem.Outputs) == 0 {
		return &sdk.Result{Notes: []string{cmp.Or(task.Written.UndecidedIn, "the outage") + " left nothing undecided"}}, nil, nil
	}
	ctx, stop := withTimeout(ctx, task.Written)
	defer stop()
	step, s := task.Step, e.newSession(scope.problem, e.workers)
	defer s.held.release()
	s.folder, s.prefix, s.situated = e.folder, step.Name+".", e.situated
	if len(e.points) > 1 {
		s.prefix += fmt.Sprintf("point%d.", task.Point+1)
	}
	started, earlier := time.Now(), step.Seconds
	seconds := func() float64 { return earlier + time.Since(started).Seconds() }
	if e.Journal != nil {
		s.checkpoint = func(state []byte) { e.Journal.Keep(task.index, &Outcome{State: state, Seconds: seconds()}) }
	}
	request := &sdk.Request{Problem: scope.problem, Options: step.Options, Workers: e.workers, Parts: task.Parts, Resume: task.resume}
	if !task.everywhere {
		request.Focus = scope.narrowFocus(e.Run.Points[task.Point].Focus)
	}
	if task.role == part {
		request.Shard, request.Shards, s.folder = e.shard.Index-1, e.shard.Count, nil
	}
	result, err := s.run(ctx, step.Method, request, nil, func(stage string, done, total int) { e.observer.Progress(step, stage, done, total) })
	step.Seconds = seconds()
	for k := 0; err == nil && k < len(result.Tables); k++ {
		err = s.checkTableName(result.Tables[k].Name)
	}
	switch {
	case err != nil:
		s.discardFiles()
		return nil, nil, err
	case task.role == part:
		return result, nil, nil
	}
	return scope.widen(result, task.Problem), e.folder.Staged(s.files), nil
}
