package cli

import (
	"cmp"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gridhull/gridhull/core/internal/author/scaffold"
	"github.com/gridhull/gridhull/core/internal/run/process"
)

func (a *app) newPluginCommand() *cobra.Command {
	var language, folder string
	command := &cobra.Command{
		Use:   "new NAME",
		Short: "Write a working method with a test, to start your own from",
		Args:  oneArgument("a name for the method", false),
		RunE: func(_ *cobra.Command, args []string) error {
			return a.newPlugin(args[0], strings.ToLower(language), cmp.Or(folder, args[0]))
		},
	}
	command.Flags().StringVar(&language, "lang", "go", "the `language`: go, python (on lists, with grpcio alone) or numpy (on arrays, with the gridhull package)")
	command.Flags().StringVar(&folder, "dir", "", "the new or empty `folder` to write (default NAME)")
	_ = command.RegisterFlagCompletionFunc("lang", cobra.FixedCompletions(scaffold.Languages, cobra.ShellCompDirectiveNoFileComp))
	return command
}

func (a *app) newPlugin(name, language, folder string) error {
	if err := scaffold.Write(folder, name, language); err != nil {
		return err
	}
	source, build := "method.py", ""
	if language == "go" {
		source, build = "method.go", "  go build\n"
	}
	if strings.ContainsAny(folder, " \t") {
		folder = `"` + folder + `"`
	}
	fmt.Fprintf(a.stdout, "Wrote %s. The method is in %s. Next:\n\n  cd %[1]s\n%[3]s", folder, source, build)
	fmt.Fprintf(a.stdout, "  gridhull plugins check ./%s%s\n", process.Prefix, name)
	fmt.Fprintf(a.stdout, "  gridhull run builtin:case69 --load 10%% --plugin-dir . --method %s\n", name)
	if language == "python" {
		fmt.Fprintln(a.stdout, "\nFor arrays, distributions and gradients, start from --lang numpy.")
	}
	return nil
}
