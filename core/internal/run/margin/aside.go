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

// headroom is how far past its proved bound a raised limit lies, as a share of that. A wider box has wider
// bounds, so nothing could be proved without some.
const headroom = 0.01

// Relax is [Open], but a rating, or any limit with one end, moves to just past its proved bound. No other end
// would hold its output, and a flow that is relieved at first can reverse and grow without limit.
func Relax(p *sdk.Problem, violated []verdict.Verdict) *sdk.Problem {
	raised := *p
	raised.Limits = slices.Clone(p.Limits)
	var others []verdict.Verdict
	for _, v := range violated {
		k := slices.IndexFunc(p.Limits, func(limit sdk.Limit) bool { return limit.Output == v.Limit.Output })
		own, isRating := p.Limits[k], p.Outputs[v.Limit.Output].Quantity == sdk.Loading
		switch {
		case math.IsNaN(v.Bounds.Lower):
			others = append(others, v)
		case v.Side == verdict.Upper && (isRating || math.IsInf(own.Lower, -1)):
			raised.Limits[k].Upper = v.Bounds.Upper + headroom*math.Abs(v.Bounds.Upper)
		case v.Side == verdict.Lower && math.IsInf(own.Upper, 1):
			raised.Limits[k].Lower = v.Bounds.Lower - headroom*math.Abs(v.Bounds.Lower)
		default:
			others = append(others, v)
		}
	}
	return Open(&raised, others)
}
