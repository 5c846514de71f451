package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"path/filepath"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/bench"
	"github.com/gridhull/gridhull/core/internal/run/checkpoint"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/core/internal/run/shard"
)

// shardOf returns the shard that was asked for, or the zero one.
func shardOf(flags *pflag.FlagSet) (pipeline.Shard, error) {
	if text, given := setting(flags, "shard"); given {
		return pipeline.ParseShard(text)
	}
	return pipeline.Shard{}, nil
}

func outOf(s *study.Study) string { return cmp.Or(string(s.Out), filepath.Join(outRoot, s.Name)) }

// divide leaves a plan one shard's work. All shards must agree on that, so every plugin has to start.
func (a *app) divide(ctx context.Context, plan *pipeline.Plan, share pipeline.Shard) error {
	plan.Run.Conclude()
	if err := failure(plan.Run); err != nil {
		return err
	}
	notes, err := plan.Divide(ctx, share)
	a.warn(notes)
	return err
}

func (a *app) runShard(ctx context.Context, plan *pipeline.Plan, share pipeline.Shard, flags *pflag.FlagSet) error {
	if err := a.divide(ctx, plan, share); err != nil {
		return err
	}
	dir := string(plan.Study.Out)
	if dir == "" || plan.Study.OutInFile {
		dir = shard.Dir(outOf(plan.Study), share)
	}
	a.saving.Store(true)
	folder, err := results.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	finished, err := checkShardFolder(dir, plan, share)
	if err != nil {
		return err
	}
	if mode, _ := checkpointMode(flags); finished && mode == checkpoint.Resume {
		fmt.Fprintf(a.stdout, "%s holds %s already.\n", phrase.Printable(dir), share)
		return nil
	}
	return a.execute(ctx, plan, folder, checkpoint.Work{Shard: share}, flags, func() error {
		if ctx.Err() != nil && plan.Run.Status == results.Failed {
			return fmt.Errorf("%s is not finished: %w", share, context.Cause(ctx))
		}
		path, err := shard.Save(plan, share, folder)
		a.warn(folder.Warnings)
		if err == nil && path != dir {
			fmt.Fprintf(a.stdout, "Wrote what there is of %s to %s. The earlier shard in %s is untouched.\n", share, phrase.Printable(path), phrase.Printable(dir))
		} else if err == nil {
			fmt.Fprintf(a.stdout, "Wrote %s to %s; gridhull merge joins the shards.\n", share, phrase.Printable(path))
		}
		return errors.Join(failure(plan.Run), err)
	})
}

// checkShardFolder keeps a shard from replacing whole results or a fellow shard, and reports whether
// the folder holds this very shard, finished.
func checkShardFolder(dir string, plan *pipeline.Plan, share pipeline.Shard) (bool, error) {
	if record, err := results.ReadRecord(dir); err == nil && !record.IsShard() {
		return false, fault.New("%s holds the results of a whole run; give the shard a folder of its own with --out", dir)
	}
	stored, _ := shard.Open(dir) // a damaged one is replaced
	switch {
	case stored == nil || stored.Shard.Count != share.Count || stored.Identity.Difference(plan.Identity()) != "":
		return false, nil
	case stored.Shard != share:
		return false, fault.New("%s holds %s; give each shard a folder of its own with --out", dir, stored.Shard)
	}
	return stored.Finished(), nil
}

func (a *app) mergeCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "merge DIR...",
		Short: "Join the shards of a run into its results",
		Long: `Join the shards of a run into the results that one undivided run gives, byte for byte.

Each DIR is a folder that gridhull run --shard wrote, or a folder of such folders.
The study and its network are not needed.`,
		Example: "  gridhull merge shards/1 shards/2 shards/3 --out out",
		Args: func(_ *cobra.Command, args []string) error {
			if len(args) == 0 {
				return errors.New("merge needs the shards' folders")
			}
			return nil
		},
		RunE: func(command *cobra.Command, args []string) error {
			return a.merge(command.Context(), args, command.Flags())
		},
	}
	run := pflag.NewFlagSet("run", pflag.ContinueOnError)
	study.RunFlags(run)
	for _, name := range []string{"out", "workers", "fail-on"} {
		command.Flags().AddFlag(run.Lookup(name))
	}
	resumeFlags(command)
	return command
}

func (a *app) merge(ctx context.Context, dirs []string, flags *pflag.FlagSet) error {
	s, _, err := study.Load("shards", flags) // as for a case: only flags and variables count
	if err != nil {
		return err
	}
	if bench.HasShards(dirs) {
		return a.mergeBench(dirs, s)
	}
	catalog, err := a.catalog()
	if err != nil {
		return err
	}
	set, err := shard.Gather(dirs)
	if err != nil {
		return err
	}
	plan, err := set.Plan(s, catalog)
	if err != nil {
		return err
	}
	defer plan.Close()
	plan.Run.Gridhull, plan.Run.Command = programVersion(), a.args
	a.warn(catalog.Warnings)
	if err := checkPlan(plan, flags); err != nil {
		return err
	}
	if err := plan.CheckPlugins(ctx); err != nil {
		return err
	}
	folder, err := a.openFolder(s, "")
	if err != nil {
		return err
	}
	defer folder.Close()
	if record, err := results.ReadRecord(folder.Path); err == nil && record.IsShard() {
		return fault.New("%s holds a shard; choose another folder with --out", folder.Path)
	}
	if err := set.CopyFiles(plan, folder); err != nil {
		return err
	}
	return a.execute(ctx, plan, folder, checkpoint.Work{Merge: true}, flags, func() error { return a.finish(plan.Run, folder, s.FailOn) })
}
