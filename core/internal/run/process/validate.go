package process

import (
	"errors"
	"fmt"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/internal/grid"
	"github.com/gridhull/gridhull/sdk"
)

var (
	optionTypes = []sdk.OptionType{
		sdk.BoolOption, sdk.IntOption, sdk.NumberOption, sdk.ShareOption, sdk.TextOption, sdk.ListOption, sdk.MethodOption,
	}
	filePattern = regexp.MustCompile(`^[A-Za-z0-9_][A-Za-z0-9_-]*(\.[A-Za-z0-9_-]+)*$`)
)

func checkDescription(d sdk.Description) error {
	if !ValidName(d.Name) {
		return fmt.Errorf("its name is %q; a name is %s", d.Name, NameRule)
	}
	if !d.Balanced && !d.Feeders {
		return errors.New("it takes neither balanced networks nor feeders")
	}
	for k, option := range d.Options {
		switch {
		case !ValidName(option.Name):
			return fmt.Errorf("an option's name is %q; a name is %s", option.Name, NameRule)
		case slices.ContainsFunc(d.Options[:k], func(o sdk.Option) bool { return strings.EqualFold(o.Name, option.Name) }):
			return fmt.Errorf("it has two options named %s", option.Name)
		case !slices.Contains(optionTypes, option.Type):
			return fmt.Errorf("option %s has the type %q; the types are %v", option.Name, option.Type, optionTypes)
		}
	}
	if _, err := d.Resolve(nil); err != nil {
		return fmt.Errorf("the default of %w", err)
	}
	return nil
}

// CheckFeatures refuses a problem that a plugin would misread.
func CheckFeatures(d sdk.Description, problem *sdk.Problem) error {
	var lacked []string
	for _, feature := range d.Lacks(problem) {
		lacked = append(lacked, feature.Describe())
	}
	if lacked == nil {
		return nil
	}
	return fault.New("%s %s would misread %s, as it does not declare %s; use another plugin, or a version that does",
		d.Name, d.Version, problem.Name, strings.Join(lacked, " or "))
}

func checkScenarios(problem *sdk.Problem, scenarios ...[]float64) error {
	for k, scenario := range scenarios {
		if len(scenario) != len(problem.Inputs) {
			return fmt.Errorf("scenario %d has %d values for %d inputs", k, len(scenario), len(problem.Inputs))
		}
		if input := slices.IndexFunc(scenario, notFinite); input >= 0 {
			return fmt.Errorf("scenario %d gives %s the value %v", k, problem.Inputs[input].Name, scenario[input])
		}
	}
	return nil
}

func checkCall(problem *sdk.Problem, call sdk.Call) error {
	if !ValidName(call.Method) {
		return fmt.Errorf("%q is not a method's name", call.Method)
	}
	if len(call.Box) == 0 {
		return nil
	}
	return checkBox(problem, call.Box)
}

func checkBox(problem *sdk.Problem, box []sdk.Range) error {
	if len(box) != len(problem.Inputs) {
		return fmt.Errorf("the box has %d ranges for %d inputs", len(box), len(problem.Inputs))
	}
	for k, r := range box {
		input := &problem.Inputs[k]
		newlyInfinite := notFinite(r.Lower) && r.Lower != input.Lower || notFinite(r.Upper) && r.Upper != input.Upper
		if newlyInfinite || r.Lower > r.Upper {
			return fmt.Errorf("the box gives %s the range [%v, %v]", input.Name, r.Lower, r.Upper)
		}
	}
	return nil
}

// checkFileName accepts a name if <step>.<name> is a new file in the results folder, on any system.
func checkFileName(name string, taken []string) error {
	const longest = 80
	if len(name) > longest || !filePattern.MatchString(name) {
		return fmt.Errorf("%q can't be part of a file's name; use up to %d letters, digits, - and _, with single dots between", printable(name, longest), longest)
	}
	if strings.EqualFold(name, "csv") || slices.ContainsFunc(taken, func(other string) bool { return strings.EqualFold(name, other) }) {
		return fmt.Errorf("the file name %q is taken", name)
	}
	return nil
}

func checkSolutions(solutions []sdk.Solution, problem *sdk.Problem, scenarios int) error {
	if len(solutions) != scenarios {
		return fmt.Errorf("there are %d for %d scenarios", len(solutions), scenarios)
	}
	checkPosition := positionChecker(problem)
	for k, solution := range solutions {
		if !solution.Converged {
			continue
		}
		if err := checkState(solution.State, problem); err != nil {
			return fmt.Errorf("solution %d %w", k, err)
		}
		if err := checkPosition(solution.State.Position); err != nil {
			return fmt.Errorf("solution %d: %w", k, err)
		}
	}
	return nil
}

func checkState(state sdk.State, problem *sdk.Problem) error {
	var nodes, limited, islands, devices int
	if problem.Feeder != nil {
		nodes, limited, devices = len(problem.Feeder.Nodes), len(grid.Generators(problem)), len(problem.Feeder.Devices)
	} else {
		nodes, limited = len(problem.Balanced.Buses), len(problem.Balanced.Buses)
		for _, bus := range problem.Balanced.Buses {
			islands = max(islands, bus.Island+1)
		}
	}
	emptyOr := func(length, want int) bool { return length == 0 || length == want }
	switch {
	case len(state.Voltages) != nodes:
		return fmt.Errorf("has %d voltages for %d nodes", len(state.Voltages), nodes)
	case !emptyOr(len(state.Imbalance), islands) || !emptyOr(len(state.AtLimit), limited) || !emptyOr(len(state.Reactive), devices):
		return errors.New("has imbalances, limits or reactive powers that don't match the network in number")
	case slices.ContainsFunc(state.Voltages, func(v complex128) bool { return cmplx.IsNaN(v) || cmplx.IsInf(v) }),
		slices.ContainsFunc(state.Imbalance, notFinite), slices.ContainsFunc(state.Reactive, notFinite), notFinite(state.Frequency):
		return errors.New("is marked converged but holds NaN or an infinity")
	case slices.ContainsFunc(state.AtLimit, func(side int) bool { return side < -1 || side > 1 }):
		return errors.New("has a reactive limit other than -1, 0 or 1")
	}
	return nil
}

func notFinite(x float64) bool { return !(math.Abs(x) <= math.MaxFloat64) }
