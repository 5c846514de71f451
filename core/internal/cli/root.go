// Package cli is the command line: flags, messages and exit codes. The work is done elsewhere in core.
package cli

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"os/signal"
	"runtime"
	"runtime/debug"
	"strings"
	"sync/atomic"
	"syscall"
	"time"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/checkpoint"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/core/internal/run/shard"
	"github.com/gridhull/gridhull/sdk"
)

// The exit codes.
const (
	exitFailed   = 1
	exitBadInput = 2
	exitUnproved = 3 // results were written, but a proof was not reached
	exitVerdict  = 4 // --fail-on
)

// version is set by a release build; otherwise it is the module's.
var version string

// app is what the commands share.
type app struct {
	stock          []sdk.Method
	args           []string
	pluginDirs     []string
	stdout, stderr io.Writer
	saving         atomic.Bool // a results folder is open
}

// exitError ends the program with a code other than that for a failure or bad input.
type exitError struct {
	code int
	error
}

// Main runs a command and returns its exit code.
func Main(stock []sdk.Method, args []string, stdout, stderr io.Writer) int {
	ctx, stop := signal.NotifyContext(context.Background(), os.Interrupt, syscall.SIGTERM)
	defer stop()
	// A second Ctrl-C ends the program at once. Batch systems repeat SIGTERM while it saves its work.
	context.AfterFunc(ctx, stop)
	repeated := make(chan os.Signal, 1)
	signal.Notify(repeated, syscall.SIGTERM)
	defer signal.Stop(repeated)

	a := &app{stock: stock, args: args, stdout: stdout, stderr: stderr}
	root, understood := a.rootCommand(), false
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		err := errors.Join(command.ValidateRequiredFlags(), command.ValidateFlagGroups())
		understood = err == nil
		a.warn(unknownVariables(os.Environ()))
		return err
	}
	var command *cobra.Command
	var err error
	if !a.await(ctx, func() { command, err = root.ExecuteContextC(ctx) }) {
		fmt.Fprintf(stderr, "gridhull: %v\n", context.Cause(ctx))
		return exitFailed
	}
	if err == nil {
		return 0
	}
	fmt.Fprintf(stderr, "gridhull: %s\n", phrase.Printable(strings.TrimSpace(err.Error())))
	if exit, ok := errors.AsType[exitError](err); ok {
		return exit.code
	}
	if !understood {
		fmt.Fprintf(stderr, "Run '%s --help' for usage.\n", command.CommandPath())
	}
	if _, isMistake := errors.AsType[*fault.Input](err); isMistake || !understood {
		return exitBadInput
	}
	return exitFailed
}

// await runs a command and reports whether it finished. After a signal it waits only briefly for one
// that has no results to save, since reading and solving a network cannot be cancelled.
func (a *app) await(ctx context.Context, command func()) bool {
	const grace = 1800 * time.Millisecond // enough for plugins to end
	done := make(chan struct{})
	go func() {
		defer close(done)
		command()
	}()
	select {
	case <-done:
		return true
	case <-ctx.Done():
	}
	select {
	case <-done:
	case <-time.After(grace):
		if !a.saving.Load() {
			return false
		}
		<-done
	}
	return true
}

func (a *app) rootCommand() *cobra.Command {
	root := &cobra.Command{
		Use:   "gridhull",
		Short: "Power flow under uncertainty: proved bounds, worst cases and Monte Carlo",
		Example: `  gridhull run                      a demo on a built-in feeder
  gridhull run case118.m --load 10% --gen 10% --method affine,montecarlo
  gridhull init case118.m           a study file to edit`,
		Version:       programVersion(),
		SilenceErrors: true,
		SilenceUsage:  true,
	}
	root.SetArgs(append([]string{}, a.args...))
	root.SetOut(a.stdout)
	root.SetErr(a.stderr)
	root.SetFlagErrorFunc(suggestFlag)
	root.PersistentFlags().StringArrayVar(&a.pluginDirs, "plugin-dir", nil, "a `folder` of gridhull-plugin-<name> programs (repeatable)")
	root.AddCommand(
		a.runCommand(),
		a.mergeCommand(),
		a.submitCommand(),
		a.solveCommand(),
		a.validateCommand(),
		a.initCommand(),
		a.schemaCommand(),
		a.marginCommand(),
		a.benchCommand(),
		a.capacityCommand(),
		a.replayCommand(),
		a.reportCommand(),
		a.pluginsCommand(),
		a.versionCommand(),
	)
	return root
}

func suggestFlag(command *cobra.Command, err error) error {
	unknown, ok := errors.AsType[*pflag.NotExistError](err)
	if !ok {
		return err
	}
	var names []string
	command.Flags().VisitAll(func(flag *pflag.Flag) { names = append(names, flag.Name) })
	if nearest := suggest.Nearest(unknown.GetSpecifiedName(), names); nearest != "" {
		return fmt.Errorf("%w; did you mean --%s?", err, nearest)
	}
	return err
}

// oneArgument accepts a command's single argument, or none where the demo stands in.
func oneArgument(what string, optional bool) cobra.PositionalArgs {
	return func(command *cobra.Command, args []string) error {
		switch {
		case len(args) == 0 && !optional:
			return fmt.Errorf("%s needs %s", command.Name(), what)
		case len(args) > 1:
			return fmt.Errorf("%s takes %s, but %q follows %q; put quotes round a value with spaces", command.Name(), what, args[1], args[0])
		}
		return nil
	}
}

func programVersion() string {
	if info, ok := debug.ReadBuildInfo(); ok && version == "" && info.Main.Version != "" {
		return info.Main.Version
	}
	if version == "" {
		return "(devel)"
	}
	return version
}

func (a *app) versionCommand() *cobra.Command {
	return &cobra.Command{
		Use:   "version",
		Short: "Print the versions of the program and its formats",
		Args:  cobra.NoArgs,
		Run: func(*cobra.Command, []string) {
			fmt.Fprintf(a.stdout, "gridhull %s (%s, %s/%s)\nstudy format %d, results format %d, shard format %d, checkpoint format %d\n",
				programVersion(), runtime.Version(), runtime.GOOS, runtime.GOARCH, study.Version, results.Version, shard.Version, checkpoint.Version)
		},
	}
}

func (a *app) catalog() (*process.Catalog, error) { return process.NewCatalog(a.stock, a.pluginDirs) }
