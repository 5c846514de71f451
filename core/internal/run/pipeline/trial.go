package pipeline

import (
	"context"
	"fmt"
	"maps"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/sdk"
)

// Try runs a task's method on another problem, for a search such as that of margin or capacity. The
// options go on top of the step's own; those that the method lacks are left out. Several may run at once.
func (p *Plan) Try(ctx context.Context, task *Task, problem *sdk.Problem, options sdk.Options, workers int) (*sdk.Result, error) {
	ctx, stop := withTimeout(ctx, task.Written)
	defer stop()
	request := &sdk.Request{Problem: problem, Options: sdk.Options{}, Workers: workers}
	maps.Copy(request.Options, task.Step.Options)
	for name, value := range options {
		switch {
		case !task.Takes(name):
		case value == "":
			delete(request.Options, name)
		default:
			request.Options[name] = value
		}
	}
	s := p.newSession(problem, workers)
	defer s.held.release()
	return s.run(ctx, task.Step.Method, request, nil, nil)
}

// Takes reports whether the task's method has an option.
func (t *Task) Takes(option string) bool {
	return slices.ContainsFunc(t.Description.Options, func(o sdk.Option) bool { return o.Name == option })
}

// ChooseSearch returns the choice of controls under which a task searches. Where the user made none on a
// feeder, the controls act, since that gives the verdict on the real network.
func (p *Plan) ChooseSearch(task *Task) string {
	if _, own := task.Written.Options[controlsOption]; own || p.Study.Controls != "" || !HasControls(task.Problem) {
		return task.Step.Controls
	}
	if !task.Description.Has(sdk.ActiveControls) {
		p.warn(fmt.Sprintf("%s cannot let the controls act, so this answer holds only before they respond", task.Step.Method))
		return task.Step.Controls
	}
	return study.ActiveControls
}

// ToSearch returns an open point's problem under a choice of controls.
func (p *Plan) ToSearch(k int, controls string) (*sdk.Problem, error) {
	problem := p.Run.Points[k].ProblemIn(controls)
	if problem.ActiveControls != (controls == study.ActiveControls) {
		return nil, errNoOtherProblem
	}
	return problem, nil
}
