package margin

import (
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/model/problem"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/sdk"
)

// Passed returns a violation for each end of a limit that a trial passes. A verdict names only the worse end.
func Passed(t *Trial) []verdict.Verdict {
	isKept := func(v verdict.Verdict) bool { return v.Kind != verdict.Violated }
	worse := slices.DeleteFunc(slices.Clone(t.Verdicts), isKept)
	return append(worse, slices.DeleteFunc(verdict.Judge(Open(t.Problem, worse), t.Result, false), isKept)...)
}

// SetAside opens the ends of limits that are passed already, or both ends of those limits. It keeps only
// the outputs that still have a limit.
func SetAside(p *sdk.Problem, violated []verdict.Verdict, bothEnds bool) *sdk.Problem {
	opened := Open(p, violated)
	if bothEnds {
		opened.Limits = slices.DeleteFunc(opened.Limits, func(limit sdk.Limit) bool {
			return slices.ContainsFunc(violated, func(v verdict.Verdict) bool { return v.Limit.Output == limit.Output })
		})
	}
	outputs := make([]int, len(opened.Limits))
	for k, limit := range opened.Limits {
		outputs[k] = limit.Output
	}
	return problem.Restrict(opened, outputs)
}

// Open returns the problem without the ends of limits that are passed already.
func Open(p *sdk.Problem, violated []verdict.Verdict) *sdk.Problem {
	passed := map[int][]verdict.Side{}
	for _, v := range violated {
		passed[v.Limit.Output] = append(passed[v.Limit.Output], v.Side)
	}
	opened := *p
	opened.Limits = nil
	for _, limit := range p.Limits {
		for _, side := range passed[limit.Output] {
			if side == verdict.Lower {
				limit.Lower = math.Inf(-1)
			} else {
				limit.Upper = math.Inf(1)
			}
		}
		if !math.IsInf(limit.Lower, -1) || !math.IsInf(limit.Upper, 1) {
			opened.Limits = append(opened.Limits, limit)
		}
	}
	return &opened
}
