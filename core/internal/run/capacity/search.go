package capacity

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/core/internal/run/margin"
	"github.com/gridhull/gridhull/sdk"
)

const (
	// gap is how far under the least violation the proof aims, as a share of it. Bounds on a feeder whose
	// controls act are wider, and a proof that fails costs as much as one that succeeds.
	// Where limits are so close with nothing added that every trial must refine them, it aims lower still,
	// and gives up sooner.
	gap, controlledGap, crowdedGap = 0.005, 0.025, 0.1
	mostCrowdedTrials              = 4
	// The most trials for a site, in search of a violation and of a proof.
	mostWitnessTrials, mostProofTrials = 4, 16
	// The work that refinement may spend on an output, in about milliseconds.
	baseBudget, siteBudget, togetherBudget = 2000, 100, 1000
	// mostRefined is how many undecided outputs a trial refines for one site. More mean that the slab is too wide.
	mostRefined = 24
	// enough is the share of the estimate at which it is no longer worth refining more outputs than that.
	enough = 0.965
)

// plain asks for bounds alone.
var plain = sdk.Options{"witnesses": "false", "refine": "", "targets": "", "budget": ""}

// search is the search for one answer in one situation.
type search struct {
	*situation
	*estimator
	bound  margin.Bound
	result *Answer
	gap    float64
}

func (s *situation) answer(sites []Site, bound margin.Bound, result *Answer) error {
	added := s.add(sites)
	if added.units() == 0 {
		return nil
	}
	most := s.Max
	if result.Violation != nil {
		most = result.Violation.Scale
	}
	e, err := newEstimator(added, most)
	if err != nil {
		return err
	}
	e.try(e.corner(verdict.Lower))
	e.try(e.corner(verdict.Upper))
	e.tryWitnesses(s.base.Trial, s.kept.Limits)
	one := search{s, e, bound, result, gap}
	if s.kept.Feeder != nil && s.kept.ActiveControls {
		if one.gap = controlledGap; s.base.refined {
			one.gap = crowdedGap
		}
	}
	if err := one.improveRays(); err != nil {
		return err
	}
	proved, obstacle, err := one.prove()
	if err != nil {
		return err
	}
	if t := e.violation(); t != nil && (result.Violation == nil || t.Scale < result.Violation.Scale) {
		result.Violation = &Violation{t, s.net, s.settings}
	}
	if v := result.Violation; v != nil && v.Scale <= min(proved, result.Proved) {
		return fmt.Errorf("a PROVED bound is FALSE: %s is proved to take %g MW, but with %g MW %s; please report this to the method's authors",
			result.Name, proved, v.Scale, v.Worst().Describe(v.Problem))
	}
	if result.PastReactive == nil {
		result.PastReactive = verdict.SearchAllReactiveLimits(added.between(0, min(proved, result.Proved), nil))
	}
	if proved >= result.Proved {
		return nil
	}
	result.Proved, result.Obstacle, result.Situation = proved, obstacle, s.settings
	result.Worsens = cmp.Or(e.worsened(s.base, proved), result.Worsens)
	return nil
}

// trial runs the method with every added unit in a range, and learns from its witnesses.
func (s *search) trial(low, high float64, outputs []int, options sdk.Options) (*margin.Trial, error) {
	if s.units() > 1 {
		low = 0 // each is on its own, so one may give nothing while another gives all
	}
	t, err := margin.Judge(s.between(low, high, outputs), s.bound, options)
	if err != nil {
		return nil, err
	}
	t.Scale = high
	s.tryWitnesses(t, t.Problem.Limits)
	return t, nil
}

// improveRays has the method look for worse scenarios at the estimate, until they hardly lower it.
func (s *search) improveRays() error {
	options := sdk.Options{"witnesses": "true", "refine": "", "targets": "", "budget": ""}
	for range mostWitnessTrials {
		outputs, before := s.culprits(), s.size
		if outputs == nil {
			return nil
		}
		if _, err := s.trial(before, before, outputs, options); err != nil || s.size > before*(1-s.gap/2) {
			return err
		}
	}
	return nil
}

// goal returns the size that is worth proving, and what stands in the way of more.
func (s *search) goal() (float64, string) {
	if s.failing == nil {
		return min(s.size, s.result.Proved), ""
	}
	goal := min(rounded(s.size*(1-s.gap), 4, -1), s.result.Proved)
	if !s.solve(s.failing, s.size) {
		return goal, NoSolution
	}
	worst := slices.MaxFunc(s.problem.Limits, func(a, b sdk.Limit) int { return cmp.Compare(s.share(a), s.share(b)) })
	return goal, s.problem.Outputs[worst.Output].Label()
}

// prove moves a frontier up from 0, one proved slab of sizes after another.
func (s *search) prove() (proved float64, obstacle string, _ error) {
	if len(s.start) == 0 {
		return 0, NoProof, nil
	}
	if open := slices.IndexFunc(s.start, isOpen); open >= 0 {
		return 0, s.describe(s.kept, s.start[open]), nil
	}
	goal, obstacle := s.goal()
	next := goal
	if s.failing != nil && s.units() == 1 && !s.base.refined {
		next = 0.8 * s.size // likely to need no refinement
	}
	for trials, refinements := 0, 0; trials < mostProofTrials && (s.gap < crowdedGap || refinements < mostCrowdedTrials); trials++ {
		if next = rounded(min(next, goal), 4, -1); next-proved <= s.gap/2*goal {
			break
		}
		t, final, err := s.decide(proved, next)
		if err != nil {
			return 0, "", err
		}
		if final {
			refinements++
		}
		if t.Kind == verdict.Safe {
			proved, next = next, next+2*(next-proved)
			continue
		}
		switch lower, why := s.goal(); {
		case lower < min(goal, next):
			goal, obstacle = lower, why
		case !final:
			next = (proved + next) / 2
		case s.gap == crowdedGap && verdict.Count(t.Verdicts, verdict.Undecided) > 3:
			next = proved + (next-proved)/4
		case s.units() == 1 && next-proved > goal/3: // a narrower slab may yet get there
			next = proved + 0.7*(next-proved)
		default:
			goal = max(s.retreat(t), (proved+next)/2)
		}
		if open := slices.IndexFunc(t.Verdicts, isOpen); s.failing == nil && open >= 0 {
			obstacle = s.describe(t.Problem, t.Verdicts[open])
		}
	}
	if proved == s.Max {
		obstacle = ""
	}
	return proved, obstacle, nil
}

func isOpen(v verdict.Verdict) bool { return v.Kind != verdict.Safe }

func (s *search) describe(p *sdk.Problem, v verdict.Verdict) string {
	if math.IsNaN(v.Bounds.Lower) {
		return NoProof
	}
	return p.Outputs[v.Limit.Output].Label()
}

// decide bounds a slab, and refines the outputs that this leaves undecided. The rest are safe already.
// It reports whether the bounds are as tight as they will get.
func (s *search) decide(low, high float64) (t *margin.Trial, final bool, err error) {
	if t, err = s.trial(low, high, nil, plain); err != nil || t.Kind != verdict.Undecided || !t.IsProved() {
		return t, false, err
	}
	var open []int
	for _, v := range t.Verdicts {
		if v.Kind == verdict.Undecided {
			open = append(open, v.Limit.Output)
		}
	}
	budget := siteBudget
	switch {
	case s.units() > 1 && len(open) > mostRefined && s.retreat(t) >= enough*s.size:
		return t, true, nil
	case s.units() > 1:
		budget = togetherBudget
	case len(open) > mostRefined:
		return t, false, nil
	}
	t, err = s.trial(low, high, open, margin.Deciding(budget))
	return t, true, err
}

// retreat returns the size at which a trial's bounds would keep their limits, were they linear in the size.
func (s *search) retreat(t *margin.Trial) float64 {
	share := 1 - s.gap
	for _, v := range t.Verdicts {
		k := slices.IndexFunc(s.start, func(start verdict.Verdict) bool {
			return s.kept.Outputs[start.Limit.Output] == t.Problem.Outputs[v.Limit.Output]
		})
		if v.Bounds.Upper > v.Limit.Upper {
			share = min(share, (v.Limit.Upper-s.start[k].Bounds.Upper)/(v.Bounds.Upper-s.start[k].Bounds.Upper)-s.gap/2)
		}
		if v.Bounds.Lower < v.Limit.Lower {
			share = min(share, (v.Limit.Lower-s.start[k].Bounds.Lower)/(v.Bounds.Lower-s.start[k].Bounds.Lower)-s.gap/2)
		}
	}
	return share * t.Scale
}
