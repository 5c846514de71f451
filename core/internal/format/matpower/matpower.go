// Package matpower reads and writes MATPOWER cases. A .m file is a MATLAB program, so it is parsed
// and evaluated, by a small interpreter that can reach nothing outside itself; a .mat file holds
// the same values ready made. The package imports no other reader.
package matpower

import (
	"github.com/gridhull/gridhull/core/internal/model/balanced"
	"github.com/gridhull/gridhull/core/internal/model/network"
)

// Parse evaluates the decoded text of a .m file.
func Parse(file network.File, text string) (c *balanced.Case, err error) {
	defer catch(file.Path, &err)
	program := parse(text)
	variables := run(program)
	if outputs := program.main.outputs; len(outputs) == 1 {
		if result := variables[outputs[0]]; result == nil || result.class != structure {
			refuse(0, "the function does not set %s to a case; it needs %[1]s.baseMVA, %[1]s.bus, %[1]s.gen and %[1]s.branch", outputs[0])
		}
		variables = variables[outputs[0]].fields
	} else if len(outputs) >= 4 {
		// Version 1 returns the four parts in this order, under any names.
		variables = map[string]*value{
			"baseMVA": variables[outputs[0]], "bus": variables[outputs[1]], "gen": variables[outputs[2]], "branch": variables[outputs[3]],
		}
	} else {
		variables = findCase(variables)
	}
	return readCase(file, variables), nil
}
