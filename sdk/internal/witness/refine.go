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
	peakedMisfit = 0.1 // of the width: an output this far from linear may have several peaks
)

// route is a goal, and where its climb starts.
type route struct {
	goal  goal
	start *sdk.PackedScenario // nil for the goal's best scenario when its turn comes
}

// climbAll linearises goals again at their best scenarios and climbs on, the least linear first. A goal
// that another's scenario then improves comes back in the next round. After the first round, goals that
// may have several peaks also start from afar.
func (s *search) climbAll(ctx context.Context) error {
	s.settled = slices.Repeat([]float64{math.Inf(-1)}, len(s.heights))
	s.measureWidths()
	ranked := s.rankGoals()
	for round := range maxRounds {
		var routes []route
		for _, g := range ranked {
			if round == 1 && s.misfit(g) > peakedMisfit*s.width(g.output()) && !isCone(s.problem, g) && !s.nearBound(g) {
				routes = append(routes, route{g, s.mirror(s.scenarios[g])}, route{g, s.scenarios[g.opposite()]})
			}
			if s.heights[g]-s.settled[g] > 3*s.tolerance(g) && !s.nearBound(g) {
				routes = append(routes, route{goal: g})
			}
		}
		for some := range slices.Chunk(routes, goalsPerWave) {
			if s.spent >= s.budget {
				return nil
			}
			if err := s.climbWave(ctx, some); err != nil {
				return err
			}
		}
	}
	return nil
}

func (s *search) climbWave(ctx context.Context, routes []route) error {
	for k, r := range routes {
		routes[k].start = cmp.Or(r.start, s.scenarios[r.goal])
	}
	tasks := slices.Collect(slices.Chunk(slices.Concat(groupByStart(routes)...), goalsPerTask))
	allowance, ends := (s.budget-s.spent)/float64(len(tasks)), make([][]find, len(tasks))
	err := s.wave(ctx, len(tasks), func(w *worker, task int) {
		climbers := s.startClimbers(w, tasks[task])
		w.climbTogether(climbers, allowance)
		for _, c := range climbers {
			ends[task] = append(ends[task], find{goal: c.goal, height: c.height})
		}
	})
	for _, end := range slices.Concat(ends...) {
		s.settled[end.goal] = max(s.settled[end.goal], end.height)
	}
	return err
}

func (s *search) measureWidths() {
	counts := map[sdk.Quantity]float64{}
	for _, o := range s.problem.Outputs {
		counts[o.Quantity]++
	}
	s.meanWidths = map[sdk.Quantity]float64{}
	for k, o := range s.problem.Outputs {
		s.meanWidths[o.Quantity] += s.width(k) / counts[o.Quantity]
	}
}

// meanWidth returns the mean width of the outputs with the same quantity.
func (s *search) meanWidth(g goal) float64 {
	return s.meanWidths[s.problem.Outputs[g.output()].Quantity]
}

// tolerance returns the least gain that is worth a solve. An output that hardly moves gets none.
func (s *search) tolerance(g goal) float64 {
	return max(worthASolve*s.width(g.output()), 1e-6*s.meanWidth(g), 10*noise(s.heights[g]))
}

// misfit returns how far the linear model is off, which is about the most that climbing can gain.
func (s *search) misfit(g goal) float64 {
	return max(s.probeGap[g.output()], math.Abs(s.heights[g]-height(s.linear[g.output()], g.side())))
}

// rankGoals returns the goals worth climbing, by their misfit against their own width, the wide ones first.
func (s *search) rankGoals() (goals []goal) {
	scores := make([]float64, len(s.heights))
	for g := range goal(len(s.heights)) {
		if s.scenarios[g] != nil && s.misfit(g) > 2*s.tolerance(g) {
			width := s.width(g.output())
			share := min(1, s.misfit(g)/width)
			scores[g] = share * share * (0.1 + width/s.meanWidth(g))
			goals = append(goals, g)
		}
	}
	slices.SortStableFunc(goals, func(a, b goal) int { return cmp.Compare(scores[b], scores[a]) })
	return goals
}

// mirror returns the corner across the box from a scenario's.
func (s *search) mirror(packed *sdk.PackedScenario) *sdk.PackedScenario {
	scenario := packed.Unpack(s.box)
	for k, r := range s.box {
		if scenario[k]-r.Lower > r.Upper-scenario[k] {
			scenario[k] = r.Lower
		} else {
			scenario[k] = r.Upper
		}
	}
	return pack(s.box, scenario)
}

func groupByStart(routes []route) (groups [][]route) {
	places := map[*sdk.PackedScenario]int{}
	for _, r := range routes {
		place, known := places[r.start]
		if !known {
			place, groups = len(groups), append(groups, nil)
			places[r.start] = place
		}
		groups[place] = append(groups[place], r)
	}
	return groups
}

// startClimbers linearises goals at their starts, with one factorisation for each start.
func (s *search) startClimbers(w *worker, routes []route) (climbers []*climber) {
	for groups := range slices.Chunk(groupByStart(routes), batch.Lanes) {
		starts := make([]*sdk.PackedScenario, len(groups))
		for lane, group := range groups {
			starts[lane] = group[0].start
		}
		solved := w.solveLanes(starts)
		for lane, group := range groups {
			if !solved[lane] {
				continue
			}
			start := starts[lane].Unpack(s.box)
			w.adoptLane(lane, start)
			for _, r := range group {
				c := newClimber(w.solver, s.box, r.goal, start)
				c.tolerance = s.tolerance(r.goal)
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
			// Give up where the best found is out of reach even if the step does better than promised.
			return !c.plan() || c.height+2*c.promise-w.best(c.goal) <= 2*c.tolerance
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
