package cli

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"
	"text/tabwriter"

	"github.com/spf13/cobra"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
)

func (a *app) pluginsCommand() *cobra.Command {
	command := &cobra.Command{
		Use:   "plugins [NAME]...",
		Short: "List the methods and solvers with their options; start or check one of your own",
		Example: `  gridhull plugins montecarlo
  gridhull plugins new mine --lang numpy
  gridhull plugins check mine/gridhull-plugin-mine`,
		RunE: func(command *cobra.Command, names []string) error { return a.listPlugins(command.Context(), names) },
	}
	command.AddCommand(a.newPluginCommand(), a.checkPluginCommand())
	return command
}

func (a *app) listPlugins(ctx context.Context, names []string) error {
	catalog, err := a.catalog()
	if err != nil {
		return err
	}
	for _, warning := range catalog.Warnings {
		fmt.Fprintf(a.stderr, "warning: %s\n", phrase.Printable(warning))
	}
	programs := catalog.Programs()
	if len(names) > 0 {
		programs = make([]process.Program, len(names))
	}
	for k, name := range names {
		if programs[k], err = catalog.Find(name); err != nil {
			return err
		}
	}
	var failures []error
	for _, program := range programs {
		// One broken plugin must not hide the others.
		description, isSolver, err := describeProgram(ctx, program)
		if failures = append(failures, err); err == nil {
			fmt.Fprintln(a.stdout, phrase.Printable(pluginEntry(program, description, isSolver)))
		}
	}
	fmt.Fprintln(a.stdout, "Set an option with --set METHOD.OPTION=VALUE. Start a method of your own with: gridhull plugins new NAME")
	return errors.Join(failures...)
}

func describeProgram(ctx context.Context, program process.Program) (_ sdk.Description, isSolver bool, _ error) {
	if program.Stock != nil {
		return program.Stock.Describe(), false, nil
	}
	plugin, err := process.Start(ctx, program)
	if err != nil {
		return sdk.Description{}, false, err
	}
	defer plugin.Close()
	return plugin.Description, plugin.IsSolver, nil
}

func pluginEntry(program process.Program, d sdk.Description, isSolver bool) string {
	kind, networks := "method", "balanced and three-phase"
	if isSolver {
		kind = "solver"
	}
	if !d.Feeders {
		networks = "balanced"
	} else if !d.Balanced {
		networks = "three-phase"
	}
	var text strings.Builder
	fmt.Fprintf(&text, "%s %s: %s\n  %s for %s networks; %s\n", program.Name, d.Version, d.Summary, kind, networks, cmp.Or(program.Path, "built in"))
	if len(d.Features) > 0 && program.Stock == nil {
		fmt.Fprintf(&text, "  features: %s\n", strings.Trim(fmt.Sprint(d.Features), "[]"))
	}
	table := tabwriter.NewWriter(&text, 0, 0, 2, ' ', 0)
	for _, option := range d.Options {
		fmt.Fprintf(table, "    %s\t%s\t%s\n", option.Name, option.Type, optionHelp(option))
	}
	_ = table.Flush() // into memory
	return text.String()
}

func optionHelp(option sdk.Option) string {
	var facts []string
	if len(option.Choices) > 0 {
		facts = append(facts, strings.Join(option.Choices, ", "))
	}
	if option.Default != "" {
		facts = append(facts, "default "+option.Default)
	}
	if len(facts) == 0 {
		return option.Help
	}
	return option.Help + " (" + strings.Join(facts, "; ") + ")"
}
