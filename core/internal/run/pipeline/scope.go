package pipeline

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/phrase"
	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/sdk"
)

// scope is the part of a point's problem that earlier steps leave to a task.
type scope struct {
	problem *sdk.Problem
	outputs []int // the point's output for each of the problem's; nil where they are the same
	note    string
	warning string
}

// keepKnown puts the problem in terms that a plugin knows, where it can. It leaves out the outputs of
// quantities that the plugin has not declared.
func (s *scope) keepKnown(d sdk.Description) error {
	if actsByOption(d, s.problem) {
		held := *s.problem
		held.ActiveControls, s.problem = false, &held
	}
	if !d.Has(sdk.Inverters) {
		s.problem = problem.WithPlainInverters(s.problem)
	}
	kept, unknown := knownOutputs(d, s.problem)
	switch {
	case unknown == nil:
		return nil
	case kept == nil:
		return process.CheckFeatures(d, s.problem)
	}
	limits := len(s.problem.Limits)
	s.problem = problem.Restrict(s.problem, kept)
	s.warning = fmt.Sprintf("%s %s does not know %s, so those outputs are left out", d.Name, d.Version, strings.Join(unknown, " or "))
	if lost := limits - len(s.problem.Limits); lost > 0 {
		s.warning += ", with " + phrase.Count(lost, "limit") + " undecided"
	}
	for k := 0; s.outputs != nil && k < len(kept); k++ {
		kept[k] = s.outputs[kept[k]]
	}
	s.outputs = kept
	return nil
}

// knownOutputs returns the outputs that a plugin can compute, and the quantities of the others.
func knownOutputs(d sdk.Description, p *sdk.Problem) (kept []int, unknown []string) {
	for k, output := range p.Outputs {
		if d.Has(output.Quantity.Feature()) {
			kept = append(kept, k)
		} else if !slices.Contains(unknown, string(output.Quantity)) {
			unknown = append(unknown, string(output.Quantity))
		}
	}
	return kept, unknown
}

// forSolver returns the problem as a solver plugin gets it. The host computes the outputs, so it loses
// nothing by those that are left out.
func forSolver(d sdk.Description, p *sdk.Problem) *sdk.Problem {
	kept, _ := knownOutputs(d, p)
	if !d.Has(sdk.Inverters) {
		p = problem.WithPlainInverters(p)
	}
	return problem.Restrict(p, kept)
}

func (t *Task) scope() (scope, error) {
	s := scope{problem: t.Problem}
	if _, byOption := t.Step.Options[controlsOption]; !byOption && t.Problem.ActiveControls != (t.Step.Controls == study.ActiveControls) {
		return s, errNoOtherProblem
	}
	for _, need := range t.needs {
		if need.Step.Status == results.Failed {
			return s, fmt.Errorf("it uses step %s, which failed", need.Step.Name)
		}
	}
	if name := t.Written.UndecidedIn; name != "" {
		for _, v := range t.needs[strings.ToLower(name)].Step.Verdicts {
			if v.Kind == verdict.Undecided {
				s.outputs = append(s.outputs, v.Limit.Output)
			}
		}
		s.problem = problem.Restrict(s.problem, s.outputs)
	}
	if top := t.Written.TopInputs; top != nil {
		names := ranked(t.needs[strings.ToLower(top.From)].Step.Result, s.outputs)
		if names == nil && len(s.problem.Outputs) > 0 {
			return s, fmt.Errorf("step %s ranked no inputs; give it the option drivers, as in drivers: 5", top.From)
		}
		names = names[:min(len(names), top.Count)]
		free := map[int]bool{}
		for k, input := range s.problem.Inputs {
			free[k] = slices.Contains(names, input.Name)
		}
		s.problem = problem.Pin(s.problem, free)
		s.note = fmt.Sprintf("Only the inputs that %s ranked highest vary: %s.", top.From, strings.Join(names, ", "))
	}
	return s, nil
}

// ranked orders inputs by their summed shares of the outputs' widths, or by their total Sobol indices.
// It counts every output where none is named.
func ranked(result *sdk.Result, outputs []int) []string {
	score := map[string]float64{}
	for _, table := range result.Tables {
		var inputs []string
		var shares []float64
		for _, column := range table.Columns {
			switch column.Name {
			case "input":
				inputs = column.Texts
			case "share", "total":
				shares = column.Numbers
			}
		}
		for k := range min(len(inputs), len(shares)) {
			counts := outputs == nil || len(table.Outputs) == 0
			if !counts {
				_, counts = slices.BinarySearch(outputs, table.Outputs[k])
			}
			if counts && !math.IsNaN(shares[k]) {
				score[inputs[k]] += shares[k]
			}
		}
	}
	return slices.SortedFunc(maps.Keys(score), func(a, b string) int {
		return cmp.Or(cmp.Compare(score[b], score[a]), strings.Compare(a, b))
	})
}

// widen makes a result refer to the outputs of the whole problem.
func (s scope) widen(result *sdk.Result, whole *sdk.Problem) *sdk.Result {
	if s.note != "" {
		result.Notes = append(result.Notes, s.note)
	}
	if s.warning != "" {
		result.Warnings = append(result.Warnings, s.warning)
	}
	if s.outputs == nil {
		return result
	}
	for k := range result.Rows {
		result.Rows[k].Output = s.outputs[result.Rows[k].Output]
	}
	for _, table := range result.Tables {
		for k, output := range table.Outputs {
			if output >= 0 {
				table.Outputs[k] = s.outputs[output]
			}
		}
	}
	if result.Nominal != nil {
		nominal := slices.Repeat([]float64{math.NaN()}, len(whole.Outputs))
		for k, value := range result.Nominal {
			nominal[s.outputs[k]] = value
		}
		result.Nominal = nominal
	}
	return result
}
