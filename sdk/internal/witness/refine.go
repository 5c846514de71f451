package witness

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
)

const (
	goalsPerWave = 512
	goalsPerTask = 64
	stepsPerGoal = 16
	maxRounds    = 6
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
			tasks := slices.Collect(slices.Chunk(slices.Concat(s.groupByScenario(goals)...), goalsPerTask))
			allowance := (s.budget - s.spent) / float64(len(tasks))
			err := s.wave(ctx, len(tasks), func(w *worker, task int) {
				climbers := s.startClimbers(w, tasks[task])
				w.climbTogether(climbers, allowance)
				for _, c := range climbers {
					settled[c.goal] = c.height
				}
			})
			if err != nil {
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

// groupByScenario gathers the goals that share their best scenario.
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

// startClimbers linearises goals at their best scenarios, with one factorisation for each scenario.
func (s *search) startClimbers(w *worker, goals []goal) (climbers []*climber) {
	for groups := range slices.Chunk(s.groupByScenario(goals), batch.Lanes) {
		starts := make([]*sdk.PackedScenario, len(groups))
		for lane, group := range groups {
			starts[lane] = s.scenarios[group[0]]
		}
		solved := w.solveLanes(starts)
		for lane, group := range groups {
			if !solved[lane] {
				continue
			}
			start := starts[lane].Unpack(s.box)
			w.adoptLane(lane, start)
			for _, g := range group {
				c := newClimber(w.solver, s.box, g, start)
				c.tolerance = s.tolerance(g)
				climbers = append(climbers, c)
				w.cost += adjointCost
			}
		}
	}
	return climbers
}

// climbTogether steps climbers side by side in lanes, until they are done or the allowance is spent.
func (w *worker) climbTogether(climbers []*climber, allowance float64) {
	climbers = slices.Clone(climbers)
	for range stepsPerGoal {
		climbers = slices.DeleteFunc(climbers, func(c *climber) bool {
			// Another's step may have done this one's work.
			return !c.plan() || c.height+c.promise-w.best(c.goal) <= c.tolerance
		})
		for chunk := range slices.Chunk(climbers, batch.Lanes) {
			w.step(chunk)
		}
		if w.cost > allowance {
			return
		}
	}
}

func (w *worker) step(climbers []*climber) {
	scenarios := make([]*sdk.PackedScenario, len(climbers))
	for lane, c := range climbers {
		scenarios[lane] = pack(c.box, c.next)
	}
	solved := w.solveLanes(scenarios)
	for lane, c := range climbers {
		if value := w.lanes.values[c.goal.output()*batch.Lanes+lane]; !solved[lane] {
			c.retreat()
		} else if !c.finish(value) {
			w.adoptLane(lane, c.next)
			c.learn(w.solver, value)
			w.cost += adjointCost
		}
	}
}
