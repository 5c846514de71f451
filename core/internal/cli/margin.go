package cli

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/margin"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/sdk"
)

func (a *app) marginCommand() *cobra.Command {
	var grow []string
	command := &cobra.Command{
		Use:   "margin CASE | STUDY",
		Short: "Find how far the uncertainty can grow before a limit is passed",
		Long: `Multiply every uncertain value's distance from its nominal value by a scale. Find up to which
scale every limit is proved to hold, and at which a scenario violates one. With --grow, only the
chosen entries are scaled. It uses the first step whose method gives bounds.`,
		Example: "  gridhull margin builtin:case69 --load 5%\n  gridhull margin study.yaml --grow gen",
		Args:    oneArgument(caseOrStudy, false),
		RunE: func(command *cobra.Command, args []string) error {
			return a.margin(command.Context(), args, command.Flags(), grow)
		},
	}
	study.ProblemFlags(command.Flags())
	study.StepFlags(command.Flags())
	study.OutFlag(command.Flags(), "<name>-margin")
	command.Flags().StringSliceVar(&grow, "grow", nil, "scale only these `entries`: an entry's name, a group, a kind such as gen, or an input such as 'gen 2 p'")
	return command
}

func (a *app) margin(ctx context.Context, args []string, flags *pflag.FlagSet, grow []string) error {
	plan, err := a.prepare(ctx, args, flags)
	if err != nil {
		return err
	}
	defer plan.Close()
	task, err := boundingTask(plan, "margin")
	if err != nil {
		return err
	}
	switch {
	case plan.Run.HasSituations():
		return fault.New("margin scales one box; remove outages and times, or use gridhull capacity, which takes them")
	case len(task.Problem.Inputs) == 0:
		return fault.New("margin scales the uncertainty, and there is none; add a spread, such as --load 5%%")
	}
	answer := marginAnswer{study: plan.Study, grow: grow}
	if answer.variation, err = problem.Vary(plan.Run.Network, plan.Study); err != nil {
		return err
	}
	var growth margin.Growth
	if growth.Problem, err = plan.ToSearch(0, plan.ChooseSearch(task)); err != nil {
		return err
	}
	if grow != nil {
		if growth.Grows, err = answer.variation.Select(grow); err != nil {
			return fault.New("--grow: %v", err)
		}
	}
	a.warn(plan.Run.Warnings)
	folder, err := a.openFolder(plan.Study, "-margin")
	if err != nil {
		return err
	}
	defer folder.Close()
	if answer.Margin, err = a.searchMargin(ctx, plan, task, growth); err != nil {
		return err
	}
	safe := growth.At(0)
	if answer.Margin != nil && answer.Safe != nil {
		safe = answer.Safe.Problem
	}
	if a.warnFurther(plan.Run, verdict.ReactiveWarnings(verdict.SearchAllReactiveLimits(safe))); answer.Margin == nil {
		return nil
	}
	answer.record(plan.Run, task.Step)
	path, err := a.save(plan.Run, folder)
	if err != nil {
		return err
	}
	answer.print(a.stdout, growth, path)
	printRunsDefaultRatings(a.stdout, plan.Run)
	printFiles(a.stdout, plan.Run, path)
	if answer.Safe == nil {
		return exitError{exitUnproved, errors.New("no share of the box was proved safe")}
	}
	return nil
}

// searchMargin returns nil where every limit is violated before anything grows.
func (a *app) searchMargin(ctx context.Context, plan *pipeline.Plan, task *pipeline.Task, growth margin.Growth) (*margin.Margin, error) {
	progress, trials := newProgress(a.stderr), 0
	defer progress.close()
	bound := func(p *sdk.Problem, options sdk.Options) (*sdk.Result, error) {
		const usualTrials = 16
		progress.Progress(task.Step, "scaling the box", trials, max(usualTrials, trials+1))
		trials++
		return trying(ctx, plan, task, plan.Run.Workers)(p, options)
	}
	p, start, already := growth.Problem, "the nominal case", verdict.AtNominal(growth.Problem)
	if growth.IsPartial() {
		t, err := margin.Judge(growth.At(0), bound, nil)
		if err != nil {
			return nil, err
		}
		start, already = "the rest of the uncertainty", margin.Passed(t)
	}
	// Chosen entries are still held to the other end of a broken limit: generation can push a low voltage too high.
	growth.Problem = margin.SetAside(p, already, growth.Grows == nil)
	closely := growth.Grows != nil && task.Takes("refine")
	if len(already) == 0 {
		return margin.Find(growth, bound, closely)
	}
	fmt.Fprintf(a.stdout, "There is no margin: %s, at 0%% of the box, already violates %s.\n", start, phrase.Count(len(already), "limit"))
	printViolations(a.stdout, p, already)
	plan.Run.Warnings = append(plan.Run.Warnings, "these verdicts leave aside "+phrase.Count(len(already), "limit")+" that "+start+" already violates")
	if len(growth.Problem.Limits) == 0 {
		printDefaultRatings(a.stdout, plan.Run.Network, p, already)
		return nil, nil
	}
	fmt.Fprint(a.stdout, "\nLeaving those aside, for the limits that it keeps:\n")
	return margin.Find(growth, bound, closely)
}

// boundingTask returns the step with which a command searches.
func boundingTask(plan *pipeline.Plan, command string) (*pipeline.Task, error) {
	plan.Run.Conclude()
	if err := failure(plan.Run); err != nil {
		return nil, err
	}
	k := slices.IndexFunc(plan.Tasks, func(task *pipeline.Task) bool { return task.Description.Bounds })
	switch {
	case len(plan.Study.Sweep) > 0:
		return nil, plan.Study.Sweep[0].Fault("%s searches one study; remove the sweep", command)
	case !plan.HasLimits():
		return nil, fault.New("%s needs limits, and no output has one; set limits in a study, or ask for more outputs", command)
	case k < 0:
		return nil, fault.New("%s needs a method that gives bounds; add --method %s", command, pipeline.DefaultMethod(plan.Run.Network))
	}
	first := plan.Run.Points[0]
	plan.Run.Warnings = append(plan.Run.Warnings, problem.OwnLimitsLeftOut(first.Problem, first.Network, plan.Study)...)
	return plan.Tasks[k], nil
}

// warnFurther gives and records the warnings that a run does not have yet.
func (a *app) warnFurther(run *results.Run, warnings []string) {
	warnings = slices.DeleteFunc(warnings, func(warning string) bool { return slices.Contains(run.Warnings, warning) })
	a.warn(warnings)
	run.Warnings = append(run.Warnings, warnings...)
}
