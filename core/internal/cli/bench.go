package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/bench"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/core/internal/run/shard"
)

const noCache = "none"

// benchFlags are the flags of bench that a run lacks.
type benchFlags struct {
	bench.Settings
	suites, figures []string
}

func (a *app) benchCommand() *cobra.Command {
	var given benchFlags
	command := &cobra.Command{
		Use:   "bench [CASE | STUDY]...",
		Short: "Score methods' accuracy and cost, for a paper's table and figure",
		Long: `Run methods over networks and uncertainties, and score each run against a reference: refined
bounds with witnesses for a method that gives bounds, and a long Sobol run for one that gives
distributions. A network that has no uncertainty of its own is tried under each built-in one.`,
		Example: `  gridhull bench --method montecarlo --over samples=100,1000,10000
  gridhull bench builtin:case57 --load 10% --method interval --over form=published,rigorous
  gridhull bench study.yaml --suite distribution --plugin-dir . --method mine,montecarlo`,
		RunE: func(command *cobra.Command, args []string) error {
			return a.bench(command.Context(), args, given, command.Flags())
		},
	}
	flags := command.Flags()
	study.ProblemFlags(flags)
	study.StepFlags(flags)
	study.OutFlag(flags, "bench")
	flags.Lookup("method").Usage = "the `methods` to score (default: a study's steps, or else affine or tpcim, and montecarlo)"
	flags.Lookup("workers").Usage = "the `number` of cores for each run (default 1; references use all)"
	flags.Lookup("outputs").Usage = "score these `quantities` (default vm,p_from)"
	flags.StringSliceVar(&given.suites, "suite", nil,
		"add built-in `networks`: "+strings.Join(slices.Sorted(maps.Keys(bench.Suites)), ", ")+" (default: small, if no case is given)")
	flags.StringSliceVar(&given.Uncertainties, "uncertainties", nil, "use only these built-in `kinds`: "+strings.Join(bench.Uncertainties, ", "))
	flags.StringArrayVar(&given.Over, "over", nil, "run at each value of an option, as in samples=100,1000 (`[STEP.]OPTION=VALUES`; repeatable)")
	flags.IntVar(&given.Repeats, "repeats", 5, "the `number` of seeds, for methods that take one")
	flags.StringVar(&given.ReferenceSamples, "reference-samples", strconv.Itoa(1<<20), "the `number` of samples in a Sobol reference")
	flags.StringVar(&given.ReferenceRefine, "reference-refine", "1%", "the `share` to which reference bounds are refined")
	flags.StringVar(&given.Cache, "cache", "", "the `folder` that keeps references, or "+noCache+" (default: in the user's cache folder)")
	flags.StringSliceVar(&given.figures, "figures", []string{"svg"}, "write the figures in these `formats`: svg, pdf")
	flags.String("shard", "", "do only share `I/N` of the work, with I from 1, for gridhull merge")
	return command
}

func (a *app) bench(ctx context.Context, args []string, given benchFlags, flags *pflag.FlagSet) error {
	part, err := shardOf(flags)
	if err != nil {
		return err
	}
	formats, err := figureFormats(given.figures)
	if err != nil {
		return err
	}
	studies, err := given.load(args, flags)
	if err != nil {
		return err
	}
	catalog, err := a.catalog()
	if err != nil {
		return err
	}
	b, err := bench.New(ctx, studies, given.Settings, catalog)
	if err != nil {
		return err
	}
	defer b.Close()
	b.Record.Gridhull, b.Record.Command = programVersion(), a.args
	out := benchOut(studies[0])
	if part.Valid() {
		return a.benchShard(ctx, b, part, out, formats)
	}
	folder, err := a.openFolder(out, "")
	if err != nil {
		return err
	}
	defer folder.Close()
	a.runBench(ctx, b)
	return a.finishBench(&b.Findings, folder, formats)
}

// load returns the studies that the arguments and suites name, and completes the settings.
func (given *benchFlags) load(args []string, flags *pflag.FlagSet) ([]*study.Study, error) {
	if given.Repeats < 1 {
		return nil, fault.New("--repeats is %d; give 1 or more", given.Repeats)
	}
	if len(args)+len(given.suites) == 0 {
		given.suites = []string{"small"}
	}
	for _, suite := range given.suites {
		cases, err := bench.SuiteCases(suite)
		if err != nil {
			return nil, err
		}
		args = append(args, slices.DeleteFunc(cases, func(c string) bool { return slices.Contains(args, c) })...)
	}
	var studies []*study.Study
	for _, arg := range args {
		s, overrides, err := study.Load(arg, flags)
		if err != nil {
			return nil, err
		}
		studies, given.Overrides = append(studies, s), overrides
	}
	given.Workers = studies[0].Workers
	// Numerical libraries start a thread for each core, whose waiting would count as a method's time.
	for _, name := range []string{"OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"} {
		if err := os.Setenv(name, cmp.Or(os.Getenv(name), strconv.Itoa(max(given.Workers, 1)))); err != nil {
			return nil, err
		}
	}
	if given.Cache == noCache {
		given.Cache = ""
	} else if home, err := os.UserCacheDir(); given.Cache == "" && err == nil {
		given.Cache = filepath.Join(home, "gridhull", "references")
	}
	return studies, nil
}

// benchOut returns a study that holds only where a bench's results go. A study's own out is for its runs.
func benchOut(s *study.Study) *study.Study {
	if s.OutInFile {
		return &study.Study{Name: "bench"}
	}
	return &study.Study{Name: "bench", Out: s.Out}
}

func (a *app) runBench(ctx context.Context, b *bench.Bench) {
	told := a.warn(b.Record.Warnings)
	progress, step := newProgress(a.stderr), &results.Step{Name: "bench"}
	b.Run(ctx, func(stage string, done, total int) { progress.Progress(step, stage, done, total) })
	progress.close()
	a.warn(b.Record.Warnings[told:])
}

func (a *app) benchShard(ctx context.Context, b *bench.Bench, part pipeline.Shard, out *study.Study, formats []string) error {
	share, dir := b.Divide(part), cmp.Or(string(out.Out), shard.Dir(outOf(out), part))
	share.Figures = formats
	a.saving.Store(true)
	folder, err := results.Open(dir)
	if err != nil {
		return err
	}
	defer folder.Close()
	if err := share.CheckFolder(dir); err != nil {
		return err
	}
	if a.runBench(ctx, b); ctx.Err() != nil {
		return fmt.Errorf("%s is not finished: %w", part, context.Cause(ctx))
	}
	path, err := share.Save(&b.Findings, folder)
	if a.warn(folder.Warnings); err == nil {
		fmt.Fprintf(a.stdout, "Wrote %s to %s; gridhull merge joins the shards.\n", part, phrase.Printable(path))
	}
	return errors.Join(b.Failure(), err)
}

func (a *app) mergeBench(dirs []string, s *study.Study) error {
	found, formats, err := bench.Merge(dirs)
	if err != nil {
		return err
	}
	found.Record.Gridhull, found.Record.Command = programVersion(), a.args
	folder, err := a.openFolder(benchOut(s), "")
	if err != nil {
		return err
	}
	defer folder.Close()
	if bench.IsShard(folder.Path) {
		return fault.New("%s holds a shard; choose another folder with --out", folder.Path)
	}
	a.warn(found.Record.Warnings)
	return a.finishBench(found, folder, formats)
}

func (a *app) finishBench(found *bench.Findings, folder *results.Folder, formats []string) error {
	if !slices.ContainsFunc(found.Trials, func(t *bench.Trial) bool { return len(t.Scores) > 0 }) {
		return found.Failure()
	}
	path, err := found.Save(folder, formats)
	if a.warn(folder.Warnings); err != nil {
		return errors.Join(found.Failure(), err)
	}
	err = found.WriteSummary(a.stdout)
	fmt.Fprintf(a.stdout, "Results are in %s: %s, %s, %s, %s and the figures\n",
		phrase.Printable(path), bench.TableFile, bench.SummaryFile, bench.MarkdownFile, bench.LaTeXFile)
	return errors.Join(found.Failure(), err)
}
