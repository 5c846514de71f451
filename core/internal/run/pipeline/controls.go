package pipeline

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

const (
	// controlsOption is the option by which any step makes its own choice of controls.
	controlsOption = "controls"
	// addedName names the step that the host adds to a feeder's run where no choice was made.
	addedName = "active"
	// samplingMethod serves the added step where the user's steps only sample.
	samplingMethod = "montecarlo"
)

var modes = []string{study.FixedControls, study.ActiveControls}

// inheritedOptions are those that the added step takes over from the step that it repeats.
var inheritedOptions = []string{"refine", "budget", "targets", "witnesses", "drivers", "samples", "seed", "sampler", "replicates", "precision", "confidence"}

// controlsOptionOf reports whether a method has an option of that name, and whether it is the choice of controls.
func controlsOptionOf(d sdk.Description) (has, isChoice bool) {
	k := slices.IndexFunc(d.Options, func(o sdk.Option) bool { return strings.EqualFold(o.Name, controlsOption) })
	return k >= 0, k >= 0 && slices.Contains(d.Options[k].Choices, study.FixedControls) && slices.Contains(d.Options[k].Choices, study.ActiveControls)
}

// chooseControls returns a step's choice of controls, which is its own or else the study's, and the step
// with the options that its method is to get.
func chooseControls(d sdk.Description, step study.Step, byStudy string) (string, study.Step, error) {
	has, isChoice := controlsOptionOf(d)
	if has && !isChoice {
		return byStudy, step, nil
	}
	option, own := step.Options[controlsOption]
	if option.Text = strings.ToLower(strings.TrimSpace(option.Text)); !own {
		option.Text = byStudy
	}
	if !slices.Contains(modes, option.Text) {
		return "", step, option.Fault("step %s: controls cannot be %q; %s", step.Name, option.Text, suggest.Hint(option.Text, modes))
	}
	options := study.Options{}
	maps.Copy(options, step.Options)
	if delete(options, controlsOption); isChoice && (own || option.Text == study.ActiveControls) {
		options[controlsOption] = option
	}
	step.Options = options
	return option.Text, step, nil
}

// actsByOption reports whether a method lets a feeder's regulators and capacitors act by an option of its
// own, and knows nothing of Problem.ActiveControls.
func actsByOption(d sdk.Description, p *sdk.Problem) bool {
	_, isChoice := controlsOptionOf(d)
	return isChoice && p.ActiveControls && p.Feeder != nil && !d.Has(sdk.ActiveControls)
}

// HasControls reports whether a problem is a feeder's, in which something can act.
func HasControls(p *sdk.Problem) bool {
	if p.Feeder == nil {
		return false
	}
	active := *p
	active.ActiveControls = true
	return len(p.Feeder.Controls.Regulators)+len(p.Feeder.Controls.Capacitors)+len(grid.Generators(&active)) > 0
}

// addActiveTasks gives every point a last task with the controls acting, where the study makes no choice.
// Whether it runs, and with which method, follows from the other steps' results.
func (p *Plan) addActiveTasks() {
	for k, point := range p.points {
		name := addedName
		for slices.ContainsFunc(point.tasks, func(task *Task) bool { return strings.EqualFold(task.Step.Name, name) }) {
			name += "-controls"
		}
		task := p.newTask(k, study.Step{Name: name})
		task.Step.Controls, task.Step.Added, task.after = study.ActiveControls, true, point.tasks
		point.tasks = append(slices.Clip(point.tasks), task)
	}
}

func givesBounds(task *Task) bool {
	return task.Step.Result != nil && slices.ContainsFunc(task.Step.Result.Rows, func(row sdk.Row) bool { return row.Status != sdk.Sampled })
}

// repeated returns the task that an added one repeats with the controls acting: the first that gave bounds,
// or else the first that gave anything. It is nil where none need be added.
func (t *Task) repeated() *Task {
	answered := slices.DeleteFunc(slices.Clone(t.after), func(task *Task) bool { return task.Step.Result == nil })
	if !HasControls(t.Problem) || slices.ContainsFunc(answered, func(task *Task) bool { return task.Step.ProvesRest() }) {
		return nil
	}
	if slices.ContainsFunc(answered, givesBounds) {
		answered = slices.DeleteFunc(answered, func(task *Task) bool { return !givesBounds(task) })
	}
	if len(answered) == 0 || slices.ContainsFunc(answered, func(task *Task) bool { return task.Step.Controls == study.ActiveControls }) {
		return nil
	}
	return answered[0]
}

// settleAdded gives an added task its method and options.
func (p *Plan) settleAdded(ctx context.Context, task, source *Task) error {
	unbounded := slices.ContainsFunc(task.Problem.Inputs, func(in sdk.Input) bool { return math.IsInf(in.Upper-in.Lower, 1) })
	task.Written.Method, task.Written.Timeout = feederMethod, source.Written.Timeout
	if unbounded || source.Step.Method == samplingMethod {
		task.Written.Method = samplingMethod
	}
	task.Step.Method, task.everywhere = task.Written.Method, source.everywhere
	held := p.pool.lease()
	defer held.release()
	plugin, err := held.get(ctx, task.Written.Method)
	if err != nil {
		return err
	}
	task.Written.Options = study.Options{}
	for _, name := range inheritedOptions {
		if source.Step.Options.Has(name) && slices.Contains(optionNames(plugin.Description), name) {
			task.Written.Options[name] = study.Option{Text: source.Step.Options.Text(name)}
		}
	}
	if _, refines := task.Written.Options["refine"]; refines && !source.Step.Options.Has("targets") {
		task.Written.Options["targets"] = study.Option{Text: "undecided"} // the step is there for the verdicts
	}
	if err := task.describe(plugin, study.ActiveControls, nil); err != nil || task.Outcome != nil {
		return err
	}
	if !task.Problem.ActiveControls {
		return errNoOtherProblem
	}
	return checkRequest(ctx, held, plugin, &sdk.Request{Problem: task.Problem, Options: task.Step.Options, Workers: p.Run.Workers}, nil)
}

var errNoOtherProblem = errors.New("the nominal case has no solution under this choice of controls")

// leftUnproved is the result of an added task that could not run. The user did not ask for it, so that
// leaves the verdicts undecided and fails nothing.
func leftUnproved(p *sdk.Problem, cause error) *sdk.Result {
	result := &sdk.Result{Warnings: []string{"nothing is proved with the controls acting: " + cause.Error()}}
	for k := range p.Outputs {
		result.Rows = append(result.Rows, sdk.Row{Output: k, Status: sdk.Unproved})
	}
	return result
}

// decidingMode returns the mode whose verdicts count at a point, or nothing where all steps' do.
func decidingMode(steps []*results.Step, chosen string) string {
	inMode := func(controls string) bool {
		return slices.ContainsFunc(steps, func(step *results.Step) bool { return step.Controls == controls })
	}
	switch {
	case !inMode(study.ActiveControls):
		return study.FixedControls
	case !inMode(study.FixedControls):
		return study.ActiveControls
	case chosen == "" && slices.ContainsFunc(steps, (*results.Step).ProvesRest):
		return ""
	}
	return cmp.Or(chosen, study.ActiveControls)
}
