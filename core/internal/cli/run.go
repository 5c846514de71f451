package cli

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"syscall"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/checkpoint"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
)

const (
	caseOrStudy = "one case or study file"
	demoCase    = "builtin:case69"
	outRoot     = "gridhull-out"
)

func (a *app) runCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "run [CASE | STUDY]",
		Short: "Find how far voltages, flows and losses can move",
		Long: `Find how far voltages, flows and losses can move, and whether they keep their limits.

CASE is a MATPOWER .m or .mat file, a PSS/E .raw or .rawx file, pandapower's .json,
an OpenDSS .dss file, a .grid file or builtin:<name>.
STUDY is a .yaml, .toml or .json file; GRIDHULL_* variables and flags go on top of it.
With neither, a demo runs on the built-in 69-bus feeder.`,
		Example: `  gridhull run case118.m --load 10% --gen 10% --method affine,montecarlo --samples 1000000
  gridhull run study.yaml --set affine.refine=1% --fail-on violated`,
		Args: oneArgument(caseOrStudy, true),
		RunE: func(command *cobra.Command, args []string) error {
			return a.run(command.Context(), args, command.Flags())
		},
	}
	study.RunFlags(command.Flags())
	command.Flags().String("shard", "", "do only share `I/N` of the work, with I from 1, for gridhull merge")
	resumeFlags(command)
	return command
}

// loadStudy returns the study that the arguments name, or the demo.
func loadStudy(args []string, flags *pflag.FlagSet) (*study.Study, study.Overrides, error) {
	if len(args) > 0 {
		return study.Load(args[0], flags)
	}
	s, overrides, err := study.Load(demoCase, flags)
	if err != nil {
		return nil, overrides, err
	}
	if s.Uncertainty == nil {
		s.Uncertainty = []study.Entry{{Vary: "load", Spread: []study.Amount{{Number: 5, Unit: study.Percent}}}}
	}
	s.Steps = []study.Step{{Method: "affine"}, {Method: "montecarlo", Options: study.Options{"samples": {Text: "10000"}}}}
	return s, overrides, nil
}

// newPlan loads a study's network. The caller closes the plan.
func (a *app) newPlan(s *study.Study) (*pipeline.Plan, error) {
	catalog, err := a.catalog()
	if err != nil {
		return nil, err
	}
	plan, err := pipeline.New(s, catalog)
	if err != nil {
		return nil, err
	}
	plan.Run.Gridhull, plan.Run.Command = programVersion(), a.args
	return plan, nil
}

// prepare returns the checked plan of a case or study. The caller closes it.
func (a *app) prepare(ctx context.Context, args []string, flags *pflag.FlagSet) (*pipeline.Plan, error) {
	s, overrides, err := loadStudy(args, flags)
	if err != nil {
		return nil, err
	}
	plan, err := a.newPlan(s)
	if err != nil {
		return nil, err
	}
	if err := plan.Prepare(ctx, overrides); err != nil {
		plan.Close()
		return nil, err
	}
	if len(s.Uncertainty) == 0 && len(s.Sweep) == 0 {
		plan.Run.Warnings = append(plan.Run.Warnings, "nothing is uncertain; add a spread, such as --load 5%")
	}
	return plan, nil
}

func (a *app) run(ctx context.Context, args []string, flags *pflag.FlagSet) error {
	share, err := shardOf(flags)
	if err != nil {
		return err
	}
	plan, err := a.prepare(ctx, args, flags)
	if err != nil {
		return err
	}
	defer plan.Close()
	if err := checkPlan(plan, flags); err != nil {
		return err
	}
	if share.Valid() {
		return a.runShard(ctx, plan, share, flags)
	}
	folder, err := a.openFolder(plan.Study, "")
	if err != nil {
		return err
	}
	defer folder.Close()
	return a.execute(ctx, plan, folder, checkpoint.Work{}, flags, func() error { return a.finish(plan.Run, folder, plan.Study.FailOn) })
}

// finish writes a run's results, tells the user what they say, and returns how the run ended.
func (a *app) finish(run *results.Run, folder *results.Folder, failOn string) error {
	if !slices.ContainsFunc(run.Steps, (*results.Step).Answered) {
		return failure(run)
	}
	path, err := a.save(run, folder)
	if err != nil {
		return errors.Join(failure(run), err)
	}
	printSummary(a.stdout, run, path)
	if path != folder.Path {
		fmt.Fprintf(a.stdout, "The earlier results in %s are untouched.\n", folder.Path)
	}
	for _, err := range []error{failure(run), failedVerdicts(run, failOn), unproved(run)} {
		if err != nil {
			return err
		}
	}
	return nil
}

// save commits a concluded run, and returns where it is.
func (a *app) save(run *results.Run, folder *results.Folder) (string, error) {
	a.warn(stepWarnings(run))
	if err := folder.Save(run); err != nil {
		return "", err
	}
	if err := a.present(run, folder); err != nil {
		return "", err
	}
	path, err := folder.Commit(&run.Record)
	a.warn(folder.Warnings)
	return path, err
}

// stepWarnings returns the steps' warnings. Of a step that runs at many points it gives the first few.
func stepWarnings(run *results.Run) (warnings []string) {
	const shown = 5
	told, differing := map[string]bool{}, map[string]int{}
	for _, step := range run.Steps {
		for _, warning := range step.Warnings {
			if key := step.Name + ": " + warning; !told[key] {
				told[key] = true
				if differing[step.Name]++; differing[step.Name] <= shown || len(run.Points) == 1 {
					warnings = append(warnings, label(step)+": "+warning)
				}
			}
		}
	}
	for _, name := range slices.Sorted(maps.Keys(differing)) {
		if more := differing[name] - shown; more > 0 && len(run.Points) > 1 {
			warnings = append(warnings, fmt.Sprintf("%s: %s more, which %s lists", name, phrase.Count(more, "warning"), results.RecordFile))
		}
	}
	return warnings
}

func (a *app) warn(warnings []string) int {
	for _, warning := range warnings {
		fmt.Fprintf(a.stderr, "warning: %s\n", phrase.Printable(warning))
	}
	return len(warnings)
}

// openFolder opens the folder for results. The suffix keeps another command from replacing a run's
// results, unless --out asks for that. Where the default folder cannot be made, a temporary one serves.
func (a *app) openFolder(s *study.Study, suffix string) (*results.Folder, error) {
	a.saving.Store(true)
	if s.OutInFile {
		return results.Open(string(s.Out) + suffix)
	} else if s.Out != "" {
		return results.Open(string(s.Out))
	}
	folder, err := results.Open(filepath.Join(outRoot, s.Name+suffix))
	if !errors.Is(err, fs.ErrPermission) && !errors.Is(err, syscall.EROFS) {
		return folder, err
	}
	temporary, tempErr := os.MkdirTemp("", outRoot+"-")
	if tempErr != nil {
		return nil, err
	}
	a.warn([]string{"the working folder is read-only, so results go to " + temporary + "; choose a folder with --out"})
	return results.Open(temporary)
}

// label names a step, with its place in the sweep.
func label(step *results.Step) string {
	if len(step.Settings) == 0 {
		return step.Name
	}
	return step.Name + " (" + phrase.Settings(step.Settings) + ")"
}

func failure(run *results.Run) error {
	const shown = 10
	var lines []string
	for _, step := range run.Steps {
		if step.Status == results.Failed {
			lines = append(lines, fmt.Sprintf("step %s failed: %s", label(step), step.Error))
		}
	}
	if len(lines) > shown {
		lines = append(lines[:shown], fmt.Sprintf("%d more steps failed", len(lines)-shown))
	}
	if lines = append(lines, run.Errors...); len(lines) == 0 {
		return nil
	}
	return errors.New(strings.Join(lines, "\n"))
}

func failedVerdicts(run *results.Run, failOn string) error {
	violated, undecided, unsolved := 0, 0, 0
	for _, point := range run.Points {
		violated, undecided = violated+point.Counts[verdict.Violated], undecided+point.Counts[verdict.Undecided]
		if point.Unsolved != "" {
			unsolved++
		}
	}
	if failOn == "" || violated+unsolved == 0 && (failOn != string(verdict.Undecided) || undecided == 0) {
		return nil
	}
	message := fmt.Sprintf("--fail-on %s: %s violated, %d undecided", failOn, phrase.Count(violated, "limit"), undecided)
	if unsolved > 0 {
		message += "; " + phrase.Count(unsolved, situationNoun(run)) + " with no solution"
	}
	return exitError{exitVerdict, errors.New(message)}
}

func unproved(run *results.Run) error {
	const shown = 10
	var lines []string
	for _, step := range run.Steps {
		if step.Status == results.Unproved && !step.Added {
			lines = append(lines, describeUnproved(step))
		}
	}
	if len(lines) > shown {
		lines = append(lines[:shown], fmt.Sprintf("%d more steps left rows unproved", len(lines)-shown))
	}
	if lines == nil {
		return nil
	}
	return exitError{exitUnproved, errors.New(strings.Join(lines, "\n"))}
}

func describeUnproved(step *results.Step) string {
	line := fmt.Sprintf("step %s left rows unproved", label(step))
	if share := *step.ProvedShare; share > 0 {
		line += fmt.Sprintf("; the largest share of the box that it can prove is %s%%", phrase.Rounded(100*share, 1, verdict.Lower))
	}
	return line
}

func (a *app) validateCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "validate STUDY | CASE",
		Short: "Check a study against its network and plugins, without running it",
		Args:  oneArgument(caseOrStudy, false),
		RunE: func(command *cobra.Command, args []string) error {
			plan, err := a.prepare(command.Context(), args, command.Flags())
			if err != nil {
				return err
			}
			defer plan.Close()
			a.warn(plan.Run.Warnings)
			plan.Run.Conclude()
			if err := failure(plan.Run); err != nil {
				return err
			}
			fmt.Fprintf(a.stdout, "%s is valid: %s; %s\n", args[0], describeProblem(plan.Run), phrase.Count(plan.Steps(), "step"))
			return nil
		},
	}
	study.RunFlags(command.Flags())
	return command
}
