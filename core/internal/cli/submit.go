package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/checkpoint"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/core/internal/run/shard"
	"github.com/gridhull/gridhull/core/internal/run/slurm"
)

type submitOptions struct {
	shards       int
	wait, dryRun bool
}

func (a *app) submitCommand() *cobra.Command {
	var options submitOptions
	command := &cobra.Command{
		Use:   "submit STUDY | CASE",
		Short: "Run a study in shards on a Slurm cluster",
		Long: `Run a study on a Slurm cluster, as a job array of shards and a job that merges them.

The study's slurm key gives the partition, account, time, memory and CPUs.
Submitting again runs only the shards that are neither finished nor queued, from their checkpoints.`,
		Example: "  gridhull submit study.yaml --shards 16 --wait",
		Args:    oneArgument(caseOrStudy, false),
		RunE: func(command *cobra.Command, args []string) error {
			return a.submit(command.Context(), args, command.Flags(), options)
		},
	}
	flags := command.Flags()
	study.RunFlags(flags)
	flags.IntVar(&options.shards, "shards", 0, "the `number` of jobs to divide the work among")
	flags.BoolVar(&options.wait, "wait", false, "wait for the merge, and end as it does")
	flags.BoolVar(&options.dryRun, "dry-run", false, "print the job scripts, and submit nothing")
	cobra.CheckErr(command.MarkFlagRequired("shards"))
	return command
}

func (a *app) submit(ctx context.Context, args []string, flags *pflag.FlagSet, options submitOptions) error {
	first := pipeline.Shard{Index: 1, Count: options.shards}
	if !first.Valid() {
		return fault.New("--shards %d cannot be; give a number from 1 to %d", options.shards, pipeline.MostShards)
	}
	plan, err := a.prepare(ctx, args, flags)
	if err != nil {
		return err
	}
	a.warn(plan.Run.Warnings)
	if err = checkPlan(plan, flags); err == nil {
		err = a.divide(ctx, plan, first)
	}
	plan.Close()
	if err != nil {
		return err
	}
	batch, err := newBatch(plan, args[0], flags, options.shards)
	if err != nil {
		return err
	}
	if options.dryRun {
		return a.printScripts(ctx, plan, batch)
	}
	batch.Warn = func(warning string) { a.warn([]string{warning}) }
	launch, err := a.launch(ctx, plan, batch)
	if err == nil {
		err = launch.Check(ctx)
	}
	if err != nil || !options.wait {
		return err
	}
	return a.waitForMerge(ctx, batch, launch)
}

func newBatch(plan *pipeline.Plan, path string, flags *pflag.FlagSet, shards int) (*slurm.Batch, error) {
	s := plan.Study
	b := &slurm.Batch{Shards: shards, Fingerprint: plan.Identity().Fingerprint()}
	if s.Slurm != nil {
		b.Resources = *s.Slurm
	}
	b.Resources.CPUs = cmp.Or(b.Resources.CPUs, s.Workers)
	var errs [3]error
	b.Program, errs[0] = os.Executable()
	b.WorkDir, errs[1] = os.Getwd()
	b.Out, errs[2] = filepath.Abs(outOf(s))
	b.Out = withoutLinks(b.Out)
	flags.Visit(func(flag *pflag.Flag) {
		values := []string{flag.Value.String()}
		if list, isList := flag.Value.(pflag.SliceValue); isList {
			values = list.GetSlice()
		}
		for _, value := range values {
			arg := "--" + flag.Name + "=" + value
			if !slices.Contains([]string{"shards", "wait", "dry-run", "out"}, flag.Name) {
				b.RunArgs = append(b.RunArgs, arg)
			}
			if flag.Name == "plugin-dir" {
				b.MergeArgs = append(b.MergeArgs, arg)
			}
		}
	})
	b.RunArgs = append(b.RunArgs, "--", path)
	if s.FailOn != "" {
		b.MergeArgs = append(b.MergeArgs, "--fail-on="+s.FailOn)
	}
	if s.Workers > 0 {
		b.MergeArgs = append(b.MergeArgs, fmt.Sprintf("--workers=%d", s.Workers))
	}
	return b, errors.Join(errs[:]...)
}

// withoutLinks resolves the folders above a path, so that two ways to reach it find the same jobs.
func withoutLinks(path string) string {
	parent := filepath.Dir(path)
	if parent == path {
		return path
	}
	resolved, err := filepath.EvalSymlinks(parent)
	if err != nil {
		resolved = withoutLinks(parent)
	}
	return filepath.Join(resolved, filepath.Base(path))
}

// survey finds the shards that are left to run. It refuses folders that hold another study's work.
func survey(ctx context.Context, plan *pipeline.Plan, batch *slurm.Batch) (*slurm.Launch, error) {
	const foreign = "%s holds work on another study, which has %s; choose another --out, or remove %s"
	if difference := checkpoint.Difference(batch.Out, plan, checkpoint.Work{Merge: true}); difference != "" {
		return nil, fault.New(foreign, batch.Out, difference, results.CheckpointDir(batch.Out))
	}
	return batch.Survey(ctx, func(index int) (bool, error) {
		share := pipeline.Shard{Index: index, Count: batch.Shards}
		dir := shard.Dir(batch.Out, share)
		difference := checkpoint.Difference(dir, plan, checkpoint.Work{Shard: share})
		stored, _ := shard.Open(dir) // a damaged one runs again
		if stored != nil {
			difference = cmp.Or(stored.Identity.Difference(plan.Identity()), difference)
		}
		if difference != "" {
			return false, fault.New(foreign, dir, difference, batch.Dir())
		}
		return stored != nil && stored.Shard == share && stored.Finished(), nil
	})
}

func (a *app) printScripts(ctx context.Context, plan *pipeline.Plan, batch *slurm.Batch) error {
	launch, err := survey(ctx, plan, batch)
	if err != nil {
		return err
	}
	fmt.Fprintf(a.stderr, "%s. Nothing is submitted; the merge would depend on the shards by afterany.\n", describeLaunch(launch))
	if launch.Missing != nil {
		fmt.Fprintln(a.stdout, batch.ArrayScript(launch.Missing))
	}
	fmt.Fprint(a.stdout, batch.MergeScript())
	return nil
}

// launch submits what is missing.
func (a *app) launch(ctx context.Context, plan *pipeline.Plan, batch *slurm.Batch) (*slurm.Launch, error) {
	locked, err := results.Open(batch.Dir()) // against another submit
	if err != nil {
		return nil, err
	}
	defer locked.Close()
	launch, err := survey(ctx, plan, batch)
	if err != nil {
		return nil, err
	}
	fmt.Fprintf(a.stdout, "%s.\n", describeLaunch(launch))
	err = launch.Start(ctx)
	if launch.Array != "" {
		fmt.Fprintf(a.stdout, "Submitted job array %s%s.\n", launch.Array, launch.OnCluster())
	}
	if err == nil {
		fmt.Fprintf(a.stdout, "Submitted merge job %s%s, which writes %s.\nLogs are in %s.\n", launch.Merge, launch.OnCluster(), phrase.Printable(batch.Out), phrase.Printable(batch.LogDir()))
	}
	return launch, err
}

func describeLaunch(l *slurm.Launch) string {
	var words []string
	for k, shards := range [][]int{l.Finished, l.Queued, l.Missing} {
		if shards != nil {
			words = append(words, []string{"finished: ", "queued: ", "to run: "}[k]+shard.Ranges(shards, ", "))
		}
	}
	return "Shards " + strings.Join(words, "; ")
}

// waitForMerge shows the merge job's output once it has ended, and ends in the same way.
func (a *app) waitForMerge(ctx context.Context, batch *slurm.Batch, launch *slurm.Launch) error {
	job := launch.Merge
	state, code, err := launch.Wait(ctx)
	if errors.Is(err, slurm.ErrStuck) {
		return err
	} else if err != nil {
		return fmt.Errorf("%w\nThe jobs stay queued; submit again with --wait to wait for them", err)
	}
	if log, err := os.ReadFile(batch.MergeLog(job)); err == nil {
		fmt.Fprint(a.stdout, phrase.Printable(string(log)))
	}
	switch {
	case state == "COMPLETED" && !resultsAppear(ctx, batch.Out):
		return fmt.Errorf("merge job %s has ended, but %s holds no results here; the nodes must see that folder under the same path", job, batch.Out)
	case state == "COMPLETED":
		return nil
	case state == "FAILED" && (code == exitUnproved || code == exitVerdict):
		return exitError{code, fmt.Errorf("merge job %s wrote its results, and ended with exit code %d", job, code)}
	}
	return fmt.Errorf("merge job %s ended as %s; see the logs in %s, and submit again to run what is missing", job, state, batch.LogDir())
}

// resultsAppear allows for a network file system, which may remember for a minute that a file was absent.
func resultsAppear(ctx context.Context, dir string) bool {
	for deadline := time.Now().Add(time.Minute); !results.Holds(dir); time.Sleep(time.Second) {
		if ctx.Err() != nil || time.Now().After(deadline) {
			return false
		}
	}
	return true
}
