package study

import (
	"cmp"
	"slices"

	"github.com/gridhull/gridhull/core/internal/message/suggest"
)

// Pair names two steps to compare.
type Pair struct {
	Place     `json:"-"`
	Step      string `json:"step" required:"true" help:"The step to measure."`
	Reference string `json:"reference" required:"true" help:"The step to measure it against."`
}

// settlePairs checks the pairs against the steps, and drops those whose written step --method left out.
func (s *Study) settlePairs(written []Step) error {
	var kept []Pair
	for _, pair := range s.Compare {
		if suggest.Same(pair.Step, pair.Reference) {
			return pair.Fault("compare sets %s against itself; name another step as its reference", pair.Step)
		}
		runs := true
		for _, name := range []string{pair.Step, pair.Reference} {
			if s.StepIndex(name) >= 0 {
				continue
			}
			if !slices.ContainsFunc(written, func(step Step) bool { return suggest.Same(cmp.Or(step.Name, step.Method), name) }) {
				return pair.Fault("compare names %q, which is not a step; %s", name, suggest.Hint(name, s.stepNames()))
			}
			runs = false
		}
		if runs {
			kept = append(kept, pair)
		}
	}
	s.Compare = kept
	return nil
}
