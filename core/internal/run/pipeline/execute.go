package pipeline

import (
	"cmp"
	"context"
	"fmt"
	"runtime"
	"slices"
	"sync"
	"time"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Observer is told how steps are doing. It must be safe for concurrent use.
type Observer interface {
	Progress(step *results.Step, stage string, done, total int)
	Finished(step *results.Step)
}

// Execute runs every task, and fills in p.Run. A step's failure is recorded there, and stops only
// the steps that use it. Files that plugins create are staged in the folder.
func (p *Plan) Execute(ctx context.Context, folder *results.Folder, observer Observer) {
	// With the whole machine, independent steps run side by side and the system shares the cores, so
	// none idles when a step ends. With fewer workers they take turns, which keeps to the number given.
	slots := make(chan struct{}, 1)
	if p.Run.Workers >= runtime.GOMAXPROCS(0) {
		const mostAtOnce = 4 // each holds a problem in memory
		slots = make(chan struct{}, min(p.Run.Workers, mostAtOnce))
	}
	var running sync.WaitGroup
	for _, task := range p.Tasks {
		if task.role == elsewhere || task.Outcome != nil {
			close(task.done)
			continue
		}
		waits := len(task.needs) > 0
		if !waits {
			slots <- struct{}{}
		}
		running.Go(func() {
			defer close(task.done)
			if waits {
				for _, need := range task.needs {
					<-need.done
				}
				slots <- struct{}{}
			}
			defer func() { <-slots }()
			p.runTask(ctx, task, folder, observer)
			observer.Finished(task.Step)
		})
	}
	running.Wait()
	if p.shard.Valid() {
		p.Run.Conclude() // the merge reviews the steps together
		return
	}
	p.Review()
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

func (p *Plan) newSession(problem *sdk.Problem) *session {
	held := p.pool.lease()
	return &session{held: held, workers: p.Run.Workers, solvers: newSolvers(problem, held)}
}

func (p *Plan) runTask(ctx context.Context, task *Task, folder *results.Folder, observer Observer) {
	if task.Step.Status == results.Failed {
		return
	}
	outcome, err := p.attempt(ctx, task, folder, observer)
	if err != nil {
		task.Adopt(&Outcome{Error: err.Error(), Seconds: task.Step.Seconds})
		return
	}
	outcome.Seconds = task.Step.Seconds
	task.Adopt(outcome)
	if p.Journal != nil {
		p.Journal.Keep(task.index, outcome)
	}
}

func (p *Plan) attempt(ctx context.Context, task *Task, folder *results.Folder, observer Observer) (*Outcome, error) {
	scope, err := task.scope()
	if err = cmp.Or(err, context.Cause(ctx)); err != nil {
		return nil, err
	}
	if len(scope.problem.Outputs) == 0 {
		return &Outcome{Result: &sdk.Result{Notes: []string{task.Written.UndecidedIn + " left nothing undecided"}}}, nil
	}
	ctx, stop := withTimeout(ctx, task.Written)
	defer stop()
	step, s := task.Step, p.newSession(scope.problem)
	defer s.held.release()
	s.folder, s.prefix = folder, step.Name+"."
	if len(p.Run.Points) > 1 {
		s.prefix += fmt.Sprintf("point%d.", task.Point+1)
	}
	started, earlier := time.Now(), step.Seconds
	seconds := func() float64 { return earlier + time.Since(started).Seconds() }
	if p.Journal != nil {
		s.checkpoint = func(state []byte) { p.Journal.Keep(task.index, &Outcome{State: state, Seconds: seconds()}) }
	}
	request := &sdk.Request{Problem: scope.problem, Options: step.Options, Workers: p.Run.Workers, Parts: task.Parts, Resume: task.resume}
	if task.role == part {
		request.Shard, request.Shards, s.folder = p.shard.Index-1, p.shard.Count, nil
	}
	result, err := s.run(ctx, step.Method, request, nil, func(stage string, done, total int) { observer.Progress(step, stage, done, total) })
	step.Seconds = seconds()
	for k := 0; err == nil && k < len(result.Tables); k++ {
		err = checkTableName(result.Tables[k].Name)
	}
	switch {
	case err != nil:
		s.discardFiles()
		return nil, err
	case task.role == part:
		return &Outcome{Part: result.Part}, nil
	}
	return &Outcome{Result: scope.widen(result, task.Problem), Files: folder.Staged(s.files)}, nil
}

// Review holds every step's scenarios against every proved bound, and adds the warnings that follow
// from the verdicts. A refuted step fails, and its rows no longer count as proved.
func (p *Plan) Review() {
	for _, point := range p.Run.Points {
		for _, bounds := range point.Steps {
			if err := refute(point, bounds); err != nil {
				demoted := *bounds.Result // a checkpoint may hold the original
				demoted.Rows = slices.Clone(demoted.Rows)
				for k := range demoted.Rows {
					if row := &demoted.Rows[k]; row.Status == sdk.Proved {
						row.Status = sdk.Estimate
					}
				}
				bounds.Accept(point.Problem, &demoted)
				bounds.Status, bounds.Error = results.Failed, err.Error()
			}
		}
		verdicts, _ := point.Verdicts()
		p.warn(verdict.ReactiveWarnings(point.Problem, verdicts)...)
	}
	p.Run.Conclude()
}

func refute(point results.Point, bounds *results.Step) error {
	if bounds.Result == nil || !slices.ContainsFunc(bounds.Result.Rows, func(row sdk.Row) bool { return row.Status == sdk.Proved }) {
		return nil
	}
	for _, other := range point.Steps {
		if other.Result == nil || bounds.Narrowed && other != bounds {
			continue
		}
		if err := verdict.Refute(point.Problem, bounds.Result, other.Result); err != nil {
			return fmt.Errorf("a PROVED bound is FALSE, or a scenario is: in step %s, %w. The rows of %s are now marked estimate. "+
				"Please report this to the authors of %s and %s", other.Name, err, bounds.Name, bounds.Method, other.Method)
		}
	}
	return nil
}

// Live runs a task's method on other boxes, through one process.
type Live struct {
	session *session
	task    *Task
	problem *sdk.Problem
}

// Live returns a runner for a task's method on a problem. Close it before the plan.
func (p *Plan) Live(task *Task, problem *sdk.Problem) *Live {
	return &Live{p.newSession(problem), task, problem}
}

// Run runs the method on a box.
func (l *Live) Run(ctx context.Context, box []sdk.Range) (*sdk.Result, error) {
	ctx, stop := withTimeout(ctx, l.task.Written)
	defer stop()
	request := &sdk.Request{Problem: l.problem.WithBox(box), Options: l.task.Step.Options, Workers: l.session.workers}
	return l.session.run(ctx, l.task.Step.Method, request, nil, nil)
}

// Close gives the process back to the plan.
func (l *Live) Close() { l.session.held.release() }
