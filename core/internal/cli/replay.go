package cli

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/spf13/cobra"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/message/suggest"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// replayFlags say which witness to solve again, and where to write it.
type replayFlags struct {
	quantity, element, phase, side, step string
	point                                int
	caseFile, inputsFile                 string
}

func (a *app) replayCommand() *cobra.Command {
	var f replayFlags
	command := &cobra.Command{
		Use:     "replay DIR --quantity Q --element E --side lower|upper",
		Short:   "Solve a run's worst case again, and write it as a case file",
		Example: "  gridhull replay out --quantity vm --element 65 --side lower --case worst.m",
		Args:    oneArgument("one folder of results", false),
		RunE:    func(_ *cobra.Command, args []string) error { return a.replay(args[0], f) },
	}
	flags := command.Flags()
	flags.StringVar(&f.quantity, "quantity", "", "the output's `quantity`, as in result tables")
	flags.StringVar(&f.element, "element", "", "its `element`, where there are several, as in 65 or with its phase in 83.1")
	flags.StringVar(&f.phase, "phase", "", "its `phase`, where there are several")
	flags.StringVar(&f.side, "side", "", "the `end` of its range: lower or upper")
	flags.StringVar(&f.step, "step", "", "the `step` (default: the one that reached furthest)")
	flags.IntVar(&f.point, "point", 0, "the `point` of a sweep, from 1 (default: the one that reached furthest)")
	flags.StringVar(&f.caseFile, "case", "", "write the scenario as a case `file`, or to the standard output for -")
	flags.StringVar(&f.inputsFile, "inputs", "", "write the scenario's inputs to a CSV `file`, or to the standard output for -")
	_ = errors.Join(command.MarkFlagRequired("quantity"), command.MarkFlagRequired("side"))
	return command
}

// witness is a stored scenario and where it was found.
type witness struct {
	verdict.Point
	problem *sdk.Problem
	step    *results.Step
	network *network.Network
}

func (a *app) replay(dir string, f replayFlags) error {
	messages := a.stdout
	switch inputs, scenario := isStandardOutput(f.inputsFile), isStandardOutput(f.caseFile); {
	case f.inputsFile == "-" && f.caseFile == "-":
		return fault.New("--inputs and --case cannot both go to the standard output; give one a file")
	case inputs || scenario:
		messages = a.stderr
	}
	run, err := results.Read(dir)
	if err != nil {
		return err
	}
	f.resolveName(run.Network, run.Points[0].Problem.Outputs)
	output, err := f.findOutput(run.Points[0].Problem.Outputs)
	if err != nil {
		return err
	}
	found, err := f.findWitness(run, output)
	if err != nil {
		return err
	}
	solved, err := found.solve(run.Points[0].Problem.Outputs[output])
	if err != nil {
		return err
	}
	fmt.Fprintf(messages, "%s (recorded: %s)\n", phrase.Printable(solved.statement), results.Number(found.Value))
	if err := solved.check(); err != nil {
		return err
	}
	return errors.Join(
		a.export(run, f.inputsFile, messages, solved.writeInputs),
		a.export(run, f.caseFile, messages, func(w io.Writer) error { return solved.writeCase(w, f.caseFile, run.Inputs) }),
	)
}

func (f replayFlags) findOutput(outputs []sdk.Output) (int, error) {
	f.splitPhase(outputs)
	candidates := make([]int, len(outputs))
	for k := range candidates {
		candidates[k] = k
	}
	for _, filter := range []struct {
		flag, given string
		of          func(sdk.Output) string
	}{
		{"quantity", f.quantity, func(o sdk.Output) string { return string(o.Quantity) }},
		{"element", f.element, func(o sdk.Output) string { return o.Element }},
		{"phase", f.phase, func(o sdk.Output) string { return o.Phase }},
	} {
		var known []string
		seen := map[string]bool{"": true}
		for _, k := range candidates {
			if name := filter.of(outputs[k]); !seen[name] {
				known, seen[name] = append(known, name), true
			}
		}
		if filter.given == "" && len(known) <= 1 {
			continue
		}
		candidates = slices.DeleteFunc(candidates, func(k int) bool { return !strings.EqualFold(filter.of(outputs[k]), filter.given) })
		if filter.given == "" {
			return 0, fault.New("say which with --%s; %s", filter.flag, suggest.Hint("", known))
		} else if len(candidates) == 0 {
			return 0, fault.New("the results have no such %s as %q; %s", filter.flag, filter.given, suggest.Hint(filter.given, known))
		}
	}
	return candidates[0], nil
}

// resolveName takes a descriptive name for its element, where no element is called so and only one has it.
func (f *replayFlags) resolveName(net *network.Network, outputs []sdk.Output) {
	var labelled []string
	for _, o := range outputs {
		switch {
		case !strings.EqualFold(string(o.Quantity), f.quantity):
		case f.element == "" || strings.EqualFold(o.Element, f.element):
			return
		case strings.EqualFold(net.Label(o), f.element):
			labelled = append(labelled, o.Element)
		}
	}
	if len(labelled) == 1 {
		f.element = labelled[0]
	}
}

// splitPhase reads an element as summaries print it, with its phase after a dot, unless one has that name.
func (f *replayFlags) splitPhase(outputs []sdk.Output) {
	named := func(element string) bool {
		return slices.ContainsFunc(outputs, func(o sdk.Output) bool {
			return strings.EqualFold(string(o.Quantity), f.quantity) && strings.EqualFold(o.Element, element)
		})
	}
	for dot := len(f.element) - 1; dot > 0 && !named(f.element); dot-- {
		element, phase := f.element[:dot], f.element[dot+1:]
		if f.element[dot] == '.' && named(element) && (f.phase == "" || strings.EqualFold(f.phase, phase)) {
			f.element, f.phase = element, phase
		}
	}
}

func (f replayFlags) findWitness(run *results.Run, output int) (*witness, error) {
	side := verdict.Side(strings.ToLower(f.side))
	var names []string
	for _, step := range run.Steps {
		if !slices.Contains(names, step.Name) {
			names = append(names, step.Name)
		}
	}
	switch {
	case side != verdict.Lower && side != verdict.Upper:
		return nil, fault.New("--side is lower or upper, not %q", f.side)
	case f.point < 0 || f.point > len(run.Points):
		return nil, fault.New("--point is from 1 to %d in these results", len(run.Points))
	case f.step != "" && !slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, f.step) }):
		return nil, fault.New("the results have no step %q; %s", f.step, suggest.Hint(f.step, names))
	}
	var best *witness
	for k, point := range run.All() {
		own := results.FindOutput(point.Problem, run.Points[0].Problem.Outputs[output])
		for _, step := range point.Steps {
			if f.point != 0 && f.point != k+1 || f.step != "" && !strings.EqualFold(step.Name, f.step) {
				continue
			}
			for _, reached := range witnessesOf(step, own, side) {
				if best == nil || reached.Value != best.Value && reached.Value < best.Value == (side == verdict.Lower) {
					best = &witness{reached, point.ProblemIn(step.Controls), step, point.Network}
				}
			}
		}
	}
	if err := run.Err(); err != nil {
		return nil, err
	}
	if best == nil {
		return nil, fault.New("no step stored a witness for the %s end of %s; run a bounding method, such as affine, with its witnesses on",
			side, run.Points[0].Problem.Outputs[output].Label())
	}
	return best, nil
}

func witnessesOf(step *results.Step, output int, side verdict.Side) []verdict.Point {
	if step.Result == nil || step.Model != "" && step.Model != verdict.Controlled {
		return nil
	}
	var points []verdict.Point
	view := verdict.NewView(step.Result)
	for _, row := range step.Result.Rows {
		if row.Output == output {
			points = append(points, view.Reached(row)...)
		}
	}
	return slices.DeleteFunc(points, func(p verdict.Point) bool { return p.Side != side || p.Witness == 0 })
}
