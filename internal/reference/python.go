package reference

import (
	"os"
	"os/exec"
	"strings"
	"testing"
)

// Python runs a program with the python3 on the PATH, and returns what it prints. It skips the test when
// one of the modules is missing, except in CI, where it fails.
func Python(tb testing.TB, program string, modules []string, arguments ...string) string {
	tb.Helper()
	const find = "import importlib.util, sys; sys.exit(not all(map(importlib.util.find_spec, sys.argv[1:])))"
	if exec.CommandContext(tb.Context(), "python3", append([]string{"-c", find}, modules...)...).Run() != nil {
		stop := tb.Skipf
		if os.Getenv("CI") == "true" {
			stop = tb.Fatalf
		}
		stop("this test needs python3 with %s", strings.Join(modules, " and "))
	}
	command := exec.CommandContext(tb.Context(), "python3", append([]string{"-c", program}, arguments...)...)
	var errors strings.Builder
	command.Stderr = &errors
	output, err := command.Output()
	if err != nil {
		tb.Fatalf("python3: %v\n%s", err, errors.String())
	}
	return string(output)
}
