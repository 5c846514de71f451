package cli

import (
	"context"
	"errors"
	"fmt"
	"os"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/checkpoint"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
)

func resumeFlags(command *cobra.Command) {
	flags := command.Flags()
	flags.Bool("resume", false, "go on from the folder's checkpoint, if it has one")
	flags.Bool("restart", false, "drop the folder's checkpoint, and start afresh")
	command.MarkFlagsMutuallyExclusive("resume", "restart")
	flags.String("expect", "", "refuse a study with another `fingerprint`; submit's jobs use it")
	flags.Lookup("expect").Hidden = true
}

// setting returns the text of a flag, or else of its variable.
func setting(flags *pflag.FlagSet, name string) (text string, given bool) {
	if flags.Changed(name) {
		return flags.Lookup(name).Value.String(), true
	}
	text = os.Getenv("GRIDHULL_" + strings.ToUpper(name))
	return text, text != ""
}

func checkpointMode(flags *pflag.FlagSet) (checkpoint.Mode, error) {
	if restart, _ := flags.GetBool("restart"); restart {
		return checkpoint.Restart, nil
	}
	text, given := setting(flags, "resume")
	resume, err := strconv.ParseBool(text)
	switch {
	case given && err != nil:
		return 0, fault.New("GRIDHULL_RESUME: %q is neither true nor false", text)
	case resume:
		return checkpoint.Resume, nil
	}
	return checkpoint.Guard, nil
}

// checkPlan refuses a plan that its flags cannot be used with.
func checkPlan(plan *pipeline.Plan, flags *pflag.FlagSet) error {
	if plan.Study.FailOn != "" && !plan.HasLimits() {
		return fault.New("--fail-on has nothing to judge, as no output has a limit; set limits in a study, or ask for more outputs")
	}
	if expected, _ := flags.GetString("expect"); expected != "" && expected != plan.Identity().Fingerprint() {
		plan.Run.Conclude()
		return errors.Join(failure(plan.Run),
			fault.New("the study, its files or its plugins are not those that were submitted; restore them, or submit it again"))
	}
	return nil
}

// execute runs a plan under a checkpoint, which stays until conclude has committed the work of every step.
func (a *app) execute(ctx context.Context, plan *pipeline.Plan, folder *results.Folder, work checkpoint.Work, flags *pflag.FlagSet, conclude func() error) error {
	mode, err := checkpointMode(flags)
	if err != nil {
		return err
	}
	if plan.Run.SpoolIn(folder); mode == checkpoint.Resume {
		checkpoint.Migrate(plan, folder.Path, work)
	}
	defer plan.Run.Spool.Close()
	journal, err := checkpoint.Open(plan, folder, work, mode, func(warning string) { a.warn([]string{warning}) })
	if err != nil {
		return err
	}
	if journal.Resumed > 0 {
		fmt.Fprintf(a.stderr, "resuming from a checkpoint with %s of work\n", journal.Resumed)
	}
	told := a.warn(plan.Run.Warnings)
	progress := newProgress(a.stderr)
	plan.Execute(ctx, folder, progress)
	progress.close()
	saved := journal.Close(ctx.Err() != nil)
	a.warn(plan.Run.Warnings[told:])
	folder.Succeeded = func() {
		saved = false
		if err := journal.Remove(); err != nil {
			a.warn([]string{"the checkpoint is no longer needed, but cannot be removed: " + err.Error()})
		}
	}
	if err = conclude(); err != nil && saved {
		return fmt.Errorf("%w\nThe work so far is in a checkpoint; add --resume to go on from it", err)
	}
	return err
}
