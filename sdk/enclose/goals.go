package enclose

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/refine"
)

// targets says which outputs may be refined.
type targets struct {
	named     []bool // by output
	undecided bool   // and any with an undecided limit
}

// parseTargets reads items of the forms vm, vm:65, vm:671.2 and undecided. No item means every output.
func parseTargets(p *sdk.Problem, items []string) (targets, error) {
	chosen := targets{named: slices.Repeat([]bool{len(items) == 0}, len(p.Outputs))}
	for _, item := range items {
		if strings.EqualFold(item, "undecided") {
			chosen.undecided = true
			continue
		}
		quantity, element, hasElement := strings.Cut(item, ":")
		found := false
		for k, output := range p.Outputs {
			if strings.EqualFold(quantity, string(output.Quantity)) && (!hasElement ||
				strings.EqualFold(element, output.Element) || strings.EqualFold(element, output.Element+"."+output.Phase)) {
				chosen.named[k], found = true, true
			}
		}
		if !found {
			return targets{}, fmt.Errorf("target %q matches no output of this run; write a quantity (vm), one of its elements (vm:65) or undecided", item)
		}
	}
	return chosen, nil
}

// goals returns what is left to refine, the most important first.
func (r *run) goals() []refine.Goal {
	chosen, _ := parseTargets(r.Problem, r.Options.List("targets")) // Check has seen them
	limits := slices.Repeat([][2]float64{{math.Inf(-1), math.Inf(1)}}, len(r.Problem.Outputs))
	for _, limit := range r.Problem.Limits {
		limits[limit.Output] = [2]float64{limit.Lower, limit.Upper}
	}
	var goals []refine.Goal
	for k, bounds := range r.bounds.outputs {
		attained := r.witnesses.Range(k)
		goal := refine.Goal{
			Output: k, Bounds: [2]float64{bounds.Lo, bounds.Hi}, Attained: [2]float64{attained.Lower, attained.Upper},
			Gap: r.Options.Number("refine"), Limits: limits[k],
		}
		refinable := bounds.Mag() <= math.MaxFloat64 && attained.Lower <= attained.Upper && !r.bounds.wraps[k]
		if refinable && (chosen.named[k] && !goal.Met() || chosen.undecided && goal.Undecided()) {
			goals = append(goals, goal)
		}
	}
	slices.SortStableFunc(goals, func(a, b refine.Goal) int {
		return cmp.Or(cmp.Compare(r.priority(&b), r.priority(&a)), cmp.Compare(b.Excess(), a.Excess()))
	})
	r.allot(goals)
	return goals
}

// priority is a goal's weight in the default budget.
func (r *run) priority(goal *refine.Goal) float64 {
	switch quantity := r.Problem.Outputs[goal.Output].Quantity; {
	case goal.Undecided():
		return 64
	case quantity == sdk.VM || quantity == sdk.PLoss || quantity == sdk.Frequency:
		return 16
	case quantity == sdk.VA:
		return 4
	}
	return 1
}

// allot sets the budgets. By default the goals share a fixed total by priority. Most are met well
// within their share, so the total is more than what is spent. On a network so large that the shares
// would buy nothing, the first goals get enough for a few steps, and the last none.
func (r *run) allot(goals []refine.Goal) {
	const most, fewSteps = 3000, 2
	total := 200_000.0
	if r.bounds.fitted { // these goals do spend their shares
		total = 60_000
	}
	least := r.bounds.leastBudget()
	left, weights := total, 0.0
	for k := range goals {
		weights += r.priority(&goals[k])
	}
	for k := range goals {
		weight := r.priority(&goals[k])
		budget := max(min(total*weight/weights, most), fewSteps*least)
		if r.Options.Has("budget") {
			budget = float64(r.Options.Int("budget"))
		} else if left -= budget; left < -total/10 {
			budget = 0
		}
		if budget >= least && budget <= math.MaxFloat64 {
			goals[k].Budget = budget
		}
	}
}
