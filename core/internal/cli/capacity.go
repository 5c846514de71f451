package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/capacity"
	"github.com/gridhull/gridhull/core/internal/run/margin"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/sdk"
)

type capacityFlags struct {
	at        []string
	together  bool
	kind, max string
}

func (a *app) capacityCommand() *cobra.Command {
	var f capacityFlags
	command := &cobra.Command{
		Use:   "capacity CASE | STUDY",
		Short: "Find the hosting capacity of each bus, or of many together",
		Long: `Add a constant power of 0 to X at unity power factor, and find up to which X every limit is proved
to hold throughout the study's uncertainty, and at which X a scenario violates one. Each bus is taken
alone. With --together all take up to X at once, each on its own, which gives an operating envelope.`,
		Example: `  gridhull capacity builtin:case33bw --load 20%
  gridhull capacity study.yaml --at loads --together`,
		Args: oneArgument(caseOrStudy, false),
		RunE: func(command *cobra.Command, args []string) error {
			return a.capacity(command.Context(), args, command.Flags(), f)
		},
	}
	flags := command.Flags()
	flags.StringSliceVar(&f.at, "at", nil, "these `buses`, or loads for each load's own terminals (default every bus)")
	flags.BoolVar(&f.together, "together", false, "add at all of them at once, each on its own")
	flags.StringVar(&f.kind, "kind", "gen", "what to add: gen for export, or load for import")
	flags.StringVar(&f.max, "max", "", "the most `power` to try at a place, as in 5MW (default ten times the network's load)")
	study.ProblemFlags(flags)
	study.StepFlags(flags)
	study.OutFlag(flags, "<name>-capacity")
	return command
}

func (f capacityFlags) request(net *network.Network) (r capacity.Request, err error) {
	kind := network.Kind(strings.ToLower(f.kind))
	if kind != network.Gen && kind != network.Load {
		return r, fault.New("--kind is gen or load, not %q", f.kind)
	}
	r.Together, r.Load = f.together, kind == network.Load
	if r.Sites, err = capacity.Sites(net, f.at); err != nil {
		return r, fault.New("--at: %v", err)
	}
	if r.Max = capacity.DefaultMax(net, 1); r.Together {
		r.Max = capacity.DefaultMax(net, len(r.Sites))
	}
	if f.max == "" {
		return r, nil
	}
	most, err := study.ParseAmount(f.max)
	if err != nil || most.Number <= 0 || most.Unit != study.Power && most.Unit != study.Plain {
		return r, fault.New("--max is a power above 0, as in 5MW or 20kW, not %q", f.max)
	}
	r.Max = most.Number
	return r, nil
}

func (a *app) capacity(ctx context.Context, args []string, flags *pflag.FlagSet, f capacityFlags) error {
	plan, err := a.prepare(ctx, args, flags)
	if err != nil {
		return err
	}
	defer plan.Close()
	task, err := boundingTask(plan, "capacity")
	if err != nil {
		return err
	}
	found := capacityAnswer{controls: plan.ChooseSearch(task)}
	if found.Request, err = f.request(plan.Run.Network); err != nil {
		return err
	}
	// Capacity without uncertainty is a fair question.
	plan.Run.Warnings = slices.DeleteFunc(plan.Run.Warnings, func(w string) bool { return strings.HasPrefix(w, "nothing is uncertain") })
	a.warn(plan.Run.Warnings)
	folder, err := a.openFolder(plan.Study, "-capacity")
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := a.searchCapacity(ctx, plan, task, &found); err != nil {
		return err
	}
	a.warnFurther(plan.Run, append(found.warnings(), verdict.ReactiveWarnings(found.pastReactive())...))
	found.record(plan.Run, task.Step)
	path, err := a.save(plan.Run, folder)
	if err != nil {
		return err
	}
	found.print(a.stdout, plan.Run, path)
	if !slices.ContainsFunc(found.answers, func(answer capacity.Answer) bool { return answer.Proved > 0 }) {
		return exitError{exitUnproved, errors.New("no capacity was proved")}
	}
	return nil
}

// searchCapacity searches the intact network, and then each outage and time.
func (a *app) searchCapacity(ctx context.Context, plan *pipeline.Plan, task *pipeline.Task, found *capacityAnswer) error {
	progress := newProgress(a.stderr)
	defer progress.close()
	found.answers, found.Workers = found.Answers(), plan.Run.Workers
	var done atomic.Int64
	total := len(plan.Run.Points) * len(found.answers)
	found.Done = func() { progress.Progress(task.Step, "capacity", int(done.Add(1)), total) }
	found.Bound = func(workers int) margin.Bound { return trying(ctx, plan, task, workers) }
	progress.Progress(task.Step, "capacity", 0, total)
	for k := range plan.Run.Points {
		if err := plan.Open(ctx, k); err != nil {
			return err
		}
		point := plan.Run.Points[k]
		if point.Unsolved != "" {
			found.unsolved = append(found.unsolved, phrase.Settings(point.Settings))
			done.Add(int64(len(found.answers)))
			continue
		}
		p, err := plan.ToSearch(k, found.controls)
		if err != nil {
			return err
		}
		base, err := found.Search(point.Network, p, point.Settings, found.answers)
		if err != nil {
			return err
		}
		if found.passed += len(base.Passed); found.first.Trial == nil {
			found.first, found.net = base, point.Network
		}
		if len(base.Passed) > 0 && found.example == "" {
			found.example = verdict.WorstFirst(base.Passed)[0].Describe(base.Problem)
			if point.Settings != nil {
				found.example += " (" + phrase.Settings(point.Settings) + ")"
			}
		}
		if k > 0 {
			plan.Release(k)
		}
	}
	if found.first.Trial == nil {
		return errors.New("the network has no solution at any of the study's times")
	}
	return nil
}

// trying returns what runs a task's method on the problems of a search.
func trying(ctx context.Context, plan *pipeline.Plan, task *pipeline.Task, workers int) margin.Bound {
	return func(p *sdk.Problem, options sdk.Options) (*sdk.Result, error) {
		result, err := plan.Try(ctx, task, p, options, workers)
		if err != nil {
			return nil, fmt.Errorf("step %s failed: %w", task.Step.Name, err)
		}
		return result, nil
	}
}

// trialPoint stores a trial of a search as a point of a sweep.
func trialPoint(t *margin.Trial, base *results.Step, name string, setting study.Setting) results.Point {
	step := *base
	step.Name, step.Settings, step.Controls = name, []study.Setting{setting}, study.FixedControls
	if t.Problem.ActiveControls {
		step.Controls = study.ActiveControls
	}
	step.Accept(t.Problem, t.Result)
	return results.Point{Settings: step.Settings, Problem: t.Problem, Controls: step.Controls, Steps: []*results.Step{&step}}
}
