package witness

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
)

const (
	goalsPerWave  = 128
	solvesPerGoal = 12
	solvesPerTask = 16 // after which a task leaves its other goals to the next round
	maxRounds     = 6
)

// climbAll linearises goals again at their best scenarios and climbs on, the least linear first. A goal
// that another's scenario then improves comes back in the next round.
func (s *search) climbAll(ctx context.Context) error {
	settled := slices.Repeat([]float64{math.Inf(-1)}, len(s.heights)) // by goal: the height where its last climb ended
	for range maxRounds {
		for goals := range slices.Chunk(s.promisingGoals(settled), goalsPerWave) {
			if s.spent >= s.budget {
				return nil
			}
			groups := s.groupByScenario(goals)
			if err := s.wave(ctx, len(groups), func(w *worker, task int) { s.climbGroup(w, groups[task], settled) }); err != nil {
				return err
			}
		}
	}
	return nil
}

// tolerance returns the least gain that is worth a solve.
func (s *search) tolerance(g goal) float64 {
	return max(worthASolve*s.width(g.output()), 10*noise(s.heights[g]))
}

// promisingGoals ranks goals by how far the linear model is off, which is about the most that climbing
// can gain. That is measured against the output's width and against the mean width of its quantity.
func (s *search) promisingGoals(settled []float64) []goal {
	widths, counts := map[sdk.Quantity]float64{}, map[sdk.Quantity]float64{}
	for k, o := range s.problem.Outputs {
		widths[o.Quantity] += s.width(k)
		counts[o.Quantity]++
	}
	var goals []goal
	scores := make([]float64, len(s.heights))
	for g := range goal(len(s.heights)) {
		output := g.output()
		gap := max(s.probeGap[output], math.Abs(s.heights[g]-height(s.linear[output], g.side())))
		if s.scenarios[g] == nil || s.nearBound(g) || gap <= 2*s.tolerance(g) || s.heights[g]-settled[g] <= 3*s.tolerance(g) {
			continue
		}
		quantity, share := s.problem.Outputs[output].Quantity, min(1, gap/s.width(output))
		scores[g] = share * share * (0.1 + s.width(output)*counts[quantity]/widths[quantity])
		goals = append(goals, g)
	}
	slices.SortStableFunc(goals, func(a, b goal) int { return cmp.Compare(scores[b], scores[a]) })
	return goals
}

func (s *search) groupByScenario(goals []goal) (groups [][]goal) {
	places := map[*sdk.PackedScenario]int{}
	for _, g := range goals {
		place, known := places[s.scenarios[g]]
		if !known {
			place, groups = len(groups), append(groups, nil)
			places[s.scenarios[g]] = place
		}
		groups[place] = append(groups[place], g)
	}
	return groups
}

// climbGroup climbs from a scenario that several goals share, with one factorisation for their slopes.
func (s *search) climbGroup(w *worker, goals []goal, settled []float64) {
	start := s.scenarios[goals[0]].Unpack(s.box)
	if !w.solve(start) {
		return
	}
	var climbers []*climber
	for _, g := range goals {
		w.cost += adjointCost
		c := &climber{solver: w.solver, solve: w.solve, box: s.box, goal: g}
		if c.begin(start) && c.plan(w.scenario, 1) > s.tolerance(g) {
			climbers = append(climbers, c)
		} else {
			settled[g] = s.heights[g]
		}
	}
	for _, c := range climbers {
		if w.solved+w.unsolved >= solvesPerTask {
			return
		}
		// An earlier climb may have done this one's work.
		if c.plan(w.scenario, 1)-(w.best(c.goal)-c.height) > s.tolerance(c.goal) {
			c.at = slices.Clone(start)
			c.climb(solvesPerGoal, s.tolerance(c.goal))
			settled[c.goal] = c.height
		}
	}
}
