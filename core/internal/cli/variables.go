package cli

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/pflag"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/study"
)

const variablePrefix = "GRIDHULL_"

// unknownVariables warns of each variable that has our prefix and no effect, since a misspelt one
// changes a run in silence.
func unknownVariables(environment []string) []string {
	known := []string{"SHARD", "RESUME", "PLUGIN_PATH", "PLUGIN_LOG", "PROGRESS"}
	flags := pflag.NewFlagSet("", pflag.ContinueOnError)
	study.RunFlags(flags)
	flags.VisitAll(func(flag *pflag.Flag) {
		known = append(known, strings.ToUpper(strings.ReplaceAll(flag.Name, "-", "_")))
	})
	var warnings []string
	for _, variable := range environment {
		name, value, _ := strings.Cut(variable, "=")
		name, ours := strings.CutPrefix(name, variablePrefix)
		forOthers := name == "PLUGIN_COOKIE" || name == "REFERENCE_DIR" || strings.HasPrefix(name, "TEST_")
		if !ours || value == "" || forOthers || slices.Contains(known, name) {
			continue
		}
		remedy := "unset it, or use a flag"
		if nearest := suggest.Nearest(strings.Replace(name, "PLUGIN_DIR", "PLUGIN_PATH", 1), known); nearest != "" {
			remedy = "did you mean " + variablePrefix + nearest + "?"
		}
		warnings = append(warnings, fmt.Sprintf("the variable %s%s has no effect; %s", variablePrefix, name, remedy))
	}
	return warnings
}
