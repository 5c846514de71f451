package pipeline

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

// check resolves a task's options, and refuses what its method could not run. A plugin that does not
// start fails only its own step.
func (p *Plan) check(ctx context.Context, task *Task, sweep *study.Point) error {
	held := p.pool.lease()
	defer held.release()
	written := task.Written
	task.Step.Method = written.Method
	plugin, err := held.get(ctx, written.Method)
	if err == nil {
		if err := task.describe(plugin, mode(p.Study), p.Study.Common); err != nil {
			return err
		}
		_, stated, stateErr := p.state(ctx, sweep, task.Step.Controls)
		if stateErr != nil {
			return stateErr
		}
		checking, stop := withTimeout(ctx, written)
		defer stop()
		err = checkRequest(checking, held, plugin, &sdk.Request{Problem: stated, Options: task.Step.Options, Workers: p.Run.Workers}, nil)
		if _, own := written.Options[controlsOption]; !own && actsByOption(plugin.Description, stated) && len(grid.Generators(stated)) > 0 {
			err = process.CheckFeatures(plugin.Description, stated) // its option leaves out reactive limits
		}
	}
	if _, isMistake := errors.AsType[*fault.Input](err); isMistake {
		return written.Fault("step %s: %s", written.Name, strings.TrimPrefix(err.Error(), written.Name+": "))
	}
	if err != nil {
		task.fail(err)
	}
	return context.Cause(ctx)
}

// describe records which plugin a task runs, with which options and choice of controls.
func (t *Task) describe(plugin *process.Plugin, controls string, common study.Options) error {
	step := t.Step
	t.Description = plugin.Description
	step.Method, step.Version, step.Program = plugin.Program.Name, plugin.Description.Version, plugin.Program.Path
	controls, written, err := chooseControls(plugin.Description, t.Written, controls)
	if err != nil {
		return err
	}
	step.Controls = controls
	step.Options, err = resolve(plugin.Description, written, common)
	return err
}

// resolve checks a step's options one by one, so that a mistake has its line.
func resolve(d sdk.Description, step study.Step, common study.Options) (sdk.Options, error) {
	given, names := sdk.Options{}, optionNames(d)
	written := study.Options{}
	maps.Copy(written, step.Options)
	for name, option := range common {
		if slices.Contains(names, name) && !written[name].Fixed {
			written[name] = option
		}
	}
	for _, name := range slices.Sorted(maps.Keys(written)) {
		option := written[name]
		k := slices.IndexFunc(names, func(known string) bool { return strings.EqualFold(strings.ReplaceAll(known, "-", "_"), name) })
		if k < 0 {
			return nil, option.Fault("step %s: %s has no option %q; %s", step.Name, d.Name, name, suggest.Hint(name, names))
		}
		given[names[k]] = option.Text
		if _, err := d.Resolve(given); err != nil {
			return nil, option.Fault("step %s: %v", step.Name, err)
		}
	}
	return d.Resolve(given)
}

func optionNames(d sdk.Description) []string {
	names := make([]string, len(d.Options))
	for k, option := range d.Options {
		names[k] = option.Name
	}
	return names
}

// checkRequest checks a request against a method, and against those that its options name.
func checkRequest(ctx context.Context, held *lease, plugin *process.Plugin, request *sdk.Request, callers []string) error {
	if plugin.IsSolver {
		return fault.New("%s is a solver, not a method; name it under solver in a study", plugin.Program.Name)
	}
	known := scope{problem: request.Problem}
	if err := known.keepKnown(plugin.Description); err != nil {
		return err
	}
	if err := fits(plugin.Description, known.problem); err != nil {
		return err
	}
	narrowed := *request
	narrowed.Problem, request = known.problem, &narrowed
	callers = append(slices.Clone(callers), plugin.Program.Name)
	for _, option := range plugin.Description.Options {
		name := request.Options[option.Name]
		if option.Type != sdk.MethodOption || name == "" {
			continue
		}
		if err := checkUsed(ctx, held, name, *request, callers); err != nil {
			return fmt.Errorf("%s: %s: %w", option.Name, name, err)
		}
	}
	return plugin.Check(ctx, request)
}

func checkUsed(ctx context.Context, held *lease, name string, request sdk.Request, callers []string) error {
	if err := checkCycle(name, callers); err != nil {
		return err
	}
	used, err := held.get(ctx, name)
	if err != nil {
		return err
	}
	if !used.Description.Bounds {
		return fault.New("it gives no bounds; use a method that does, such as affine")
	}
	if request.Options, err = used.Description.Resolve(nil); err != nil {
		return err
	}
	return checkRequest(ctx, held, used, &request, callers)
}

func checkCycle(name string, callers []string) error {
	if slices.ContainsFunc(callers, func(caller string) bool { return strings.EqualFold(caller, name) }) {
		return fault.New("it leads back to itself (%s -> %s); use another method", strings.Join(callers, " -> "), name)
	}
	return nil
}

// fits refuses a problem that a plugin's description rules out.
func fits(d sdk.Description, p *sdk.Problem) error {
	switch {
	case p.Balanced != nil && !d.Balanced:
		return fault.New("%s takes only three-phase networks, and %s is balanced; use another method, or add three_phase to a study", d.Name, p.Name)
	case p.Feeder != nil && !d.Feeders:
		return fault.New("%s takes only balanced networks, and %s has three phases; use tpcim or montecarlo", d.Name, p.Name)
	}
	for _, input := range p.Inputs {
		if !d.Unbounded && (math.IsInf(input.Lower, 0) || math.IsInf(input.Upper, 0)) {
			return fault.New("%s needs a range for %s, whose %s distribution is unbounded; add spread or range to its entry",
				d.Name, input.Name, input.Distribution.Kind)
		}
		for _, effect := range input.Effects {
			if len(d.Targets) > 0 && !slices.Contains(d.Targets, effect.Target) {
				return fault.New("%s cannot vary %s (%s); remove that uncertainty, or use another method", d.Name, input.Name, effect.Target)
			}
		}
	}
	return process.CheckFeatures(d, p)
}
