package cli

import (
	"context"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/gridhull/gridhull/core/internal/author/conformance"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
)

func (a *app) checkPluginCommand() *cobra.Command {
	settings := conformance.Settings{Options: sdk.Options{}}
	var assignments []string
	command := &cobra.Command{
		Use:   "check PATH",
		Short: "Try a plugin on random problems, and hunt for scenarios outside its proved bounds",
		Long: `Try a plugin on random problems, and hunt for scenarios outside its proved bounds.

PATH is the plugin's file, the folder that holds it, or a name that gridhull plugins lists.
A pass is evidence and no proof. The exit code is 1 if any check fails.`,
		Args: oneArgument("a plugin's path", false),
		RunE: func(command *cobra.Command, args []string) error {
			for _, assignment := range assignments {
				name, value, ok := strings.Cut(assignment, "=")
				if !ok {
					return fault.New("--set %q has no value; write OPTION=VALUE", assignment)
				}
				// As for run, the method's name may come first.
				settings.Options[name[strings.LastIndex(name, ".")+1:]] = value
			}
			return a.checkPlugin(command.Context(), args[0], settings)
		},
	}
	flags := command.Flags()
	flags.StringArrayVar(&assignments, "set", nil, "an `OPTION=VALUE` for the method (repeatable)")
	flags.IntVar(&settings.Problems, "problems", 8, "how many random problems of each kind of network")
	flags.Uint64Var(&settings.Seed, "seed", 1, "chooses the problems")
	flags.DurationVar(&settings.Timeout, "timeout", time.Minute, "the time allowed for each run")
	return command
}

func (a *app) checkPlugin(ctx context.Context, path string, settings conformance.Settings) (err error) {
	if settings.Problems < 1 || settings.Timeout <= 0 {
		return fault.New("--problems and --timeout must be above 0")
	}
	if settings.Catalog, err = a.catalog(); err != nil {
		return err
	}
	program, err := locatePlugin(settings.Catalog, path)
	if err != nil {
		return err
	}
	failures, err := conformance.Check(ctx, program, settings, func(f conformance.Finding) {
		const indent = "\n                     "
		fmt.Fprintf(a.stdout, "%-5s %-14s %s\n", f.Outcome, f.Check, strings.ReplaceAll(phrase.Printable(f.Detail), "\n", indent))
	})
	switch {
	case err != nil:
		return err
	case failures > 0:
		return fmt.Errorf("%s failed %d of the checks", program.Name, failures)
	}
	fmt.Fprintf(a.stdout, "%s passed.\n", program.Name)
	return nil
}

func locatePlugin(catalog *process.Catalog, path string) (process.Program, error) {
	info, err := os.Stat(path)
	if err != nil && process.ValidName(path) && !strings.HasPrefix(path, process.Prefix) {
		return catalog.Find(path)
	}
	if err != nil || !info.IsDir() {
		return process.ProgramAt(path)
	}
	entries, err := os.ReadDir(path)
	if err != nil {
		return process.Program{}, err
	}
	var files []string
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), process.Prefix) {
			files = append(files, filepath.Join(path, entry.Name()))
		}
	}
	if len(files) != 1 {
		return process.Program{}, fault.At(path, 0, "it holds %d files named %s<name>; build the plugin, and name its file", len(files), process.Prefix)
	}
	return process.ProgramAt(files[0])
}
