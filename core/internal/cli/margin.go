package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"slices"
	"strconv"
	"strings"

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
	command := &cobra.Command{
		Use:   "margin CASE | STUDY",
		Short: "Find how far the uncertainty can grow before a limit is passed",
		Long: `Scale the box of uncertain inputs, and find up to which size every limit is proved to hold,
and at which size a scenario violates one. It uses the first step whose method gives bounds.`,
		Example: "  gridhull margin builtin:case69 --load 5%",
		Args:    oneArgument(caseOrStudy, false),
		RunE: func(command *cobra.Command, args []string) error {
			return a.margin(command.Context(), args, command.Flags())
		},
	}
	study.ProblemFlags(command.Flags())
	study.StepFlags(command.Flags())
	study.OutFlag(command.Flags())
	return command
}

func (a *app) margin(ctx context.Context, args []string, flags *pflag.FlagSet) error {
	plan, err := a.prepare(ctx, args, flags)
	if err != nil {
		return err
	}
	defer plan.Close()
	task, err := boundingTask(plan)
	if err != nil {
		return err
	}
	a.warn(plan.Run.Warnings)
	p := a.limitsToSearch(task.Problem)
	if p == nil {
		return nil
	}
	folder, err := a.openFolder(plan.Study, "-margin")
	if err != nil {
		return err
	}
	defer folder.Close()
	live, progress, trials := plan.Live(task, p), newProgress(a.stderr), 0
	defer live.Close()
	found, err := margin.Find(p, func(box []sdk.Range) (*sdk.Result, error) {
		const usualTrials = 16
		progress.Progress(task.Step, "scaling the box", trials, max(usualTrials, trials+1))
		trials++
		return live.Run(ctx, box)
	})
	progress.close()
	if err != nil {
		return fmt.Errorf("step %s failed: %w", task.Step.Name, err)
	}
	if aside := len(task.Problem.Limits) - len(p.Limits); aside > 0 {
		plan.Run.Warnings = append(plan.Run.Warnings, "these verdicts leave aside "+phrase.Count(aside, "limit")+" that the nominal case already violates")
	}
	recordMargin(plan.Run, task.Step, found)
	path, err := a.save(plan.Run, folder)
	if err != nil {
		return err
	}
	printMargin(a.stdout, plan.Study, found, path)
	printFiles(a.stdout, plan.Run, path)
	if found.Safe == nil {
		return exitError{exitUnproved, errors.New("no share of the box was proved safe")}
	}
	return nil
}

func boundingTask(plan *pipeline.Plan) (*pipeline.Task, error) {
	plan.Run.Conclude()
	if err := failure(plan.Run); err != nil {
		return nil, err
	}
	k := slices.IndexFunc(plan.Tasks, func(task *pipeline.Task) bool { return task.Description.Bounds })
	switch {
	case len(plan.Study.Sweep) > 0:
		return nil, plan.Study.Sweep[0].Fault("margin scales one box; remove the sweep")
	case len(plan.Tasks[0].Problem.Inputs) == 0:
		return nil, fault.New("margin scales the uncertainty, and there is none; add a spread, such as --load 5%%")
	case len(plan.Tasks[0].Problem.Limits) == 0:
		return nil, fault.New("margin needs limits, and no output has one; set limits in a study, or ask for more outputs")
	case k < 0:
		return nil, fault.New("margin needs a method that gives bounds; add --method %s", pipeline.DefaultMethod(plan.Run.Network))
	}
	return plan.Tasks[k], nil
}

// limitsToSearch returns the problem with only the outputs whose limits hold in the nominal case, or
// nil if there are none. It reports the rest.
func (a *app) limitsToSearch(p *sdk.Problem) *sdk.Problem {
	already, broken := verdict.AtNominal(p), map[int]bool{}
	for _, v := range already {
		broken[v.Limit.Output] = true
	}
	var outputs []int
	for _, limit := range p.Limits {
		if !broken[limit.Output] {
			outputs = append(outputs, limit.Output)
		}
	}
	if len(already) > 0 {
		fmt.Fprintf(a.stdout, "There is no margin: the nominal case, at 0%% of the box, already violates %s.\n", phrase.Count(len(already), "limit"))
		printViolations(a.stdout, p, already)
		if len(outputs) == 0 {
			return nil
		}
		fmt.Fprintf(a.stdout, "\nLeaving those aside, for the %s that it keeps:\n", phrase.Count(len(outputs), "limit"))
	}
	return problem.Restrict(p, outputs)
}

func percent(share float64) string { return strconv.FormatFloat(100*share, 'g', 6, 64) + "%" }

// recordMargin stores the trials on which the answer rests as the points of a sweep over the scale.
func recordMargin(run *results.Run, base *results.Step, found *margin.Margin) {
	scales, kinds := sdk.Column{Name: "trial_scale"}, sdk.Column{Name: "verdict"}
	for _, step := range found.Tried {
		scales.Numbers, kinds.Texts = append(scales.Numbers, step.Scale), append(kinds.Texts, string(step.Kind))
	}
	run.Points = nil
	for _, trial := range slices.Compact([]*margin.Trial{found.Safe, found.Undecided, found.Violated}) {
		if trial == nil {
			continue
		}
		step := *base
		step.Name, step.Settings = "margin", []study.Setting{{Name: "scale", Value: percent(trial.Scale)}}
		if run.Points == nil {
			trial.Result.Tables = append(trial.Result.Tables, sdk.Table{Name: "trials", Columns: []sdk.Column{scales, kinds}})
		}
		step.Accept(trial.Problem, trial.Result)
		run.Points = append(run.Points, results.Point{Settings: step.Settings, Problem: trial.Problem, Steps: []*results.Step{&step}})
	}
	run.Conclude()
}

// describeScale gives a scale as a share of the box, and as spreads where the study has just a few plain ones.
func describeScale(s *study.Study, scale float64) string {
	text := percent(scale) + " of the box"
	var spreads []string
	for _, entry := range s.Uncertainty {
		if len(entry.Spread) != 1 || entry.At != nil || entry.Area != nil || len(s.Uncertainty) > 3 {
			return text
		}
		spreads = append(spreads, fmt.Sprintf("%s ±%.8g%s", entry.Vary, scale*entry.Spread[0].Number, entry.Spread[0].Unit))
	}
	return text + " (" + strings.Join(spreads, ", ") + ")"
}

func printMargin(w io.Writer, s *study.Study, found *margin.Margin, path string) {
	if found.Safe != nil {
		fmt.Fprintf(w, "Proved safe up to %s.\n", describeScale(s, found.Safe.Scale))
	}
	if t := found.Undecided; t != nil && t != found.Violated {
		open := t.Verdicts[max(0, slices.IndexFunc(t.Verdicts, func(v verdict.Verdict) bool { return v.Kind != verdict.Safe })):]
		fmt.Fprintf(w, "Not proved at %s", percent(t.Scale))
		if len(open) > 0 {
			fmt.Fprintf(w, ", first for %s", phrase.Printable(t.Problem.Outputs[open[0].Limit.Output].Label()))
		}
		fmt.Fprintln(w, ".")
	}
	if found.Violated == nil {
		largest := slices.MaxFunc(found.Tried, func(a, b margin.Step) int { return cmp.Compare(a.Scale, b.Scale) })
		fmt.Fprintf(w, "No violation was found up to %s.\n\n", describeScale(s, largest.Scale))
		return
	}
	t := found.Violated
	worst := worstFirst(t.Verdicts)[0]
	fmt.Fprintf(w, "Violated at %s: %s.\n", describeScale(s, t.Scale), phrase.Printable(worst.Describe(t.Problem)))
	if worst.Evidence == verdict.ByWitness {
		fmt.Fprintf(w, "The witness: %s\n", phrase.Replay(path, t.Problem.Outputs[worst.Limit.Output], worst.Side))
	}
	fmt.Fprintln(w)
}
