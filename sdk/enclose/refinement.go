package enclose

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sync"
	"time"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/enclose/internal/fitted"
	"github.com/gridhull/gridhull/sdk/enclose/internal/proof"
	"github.com/gridhull/gridhull/sdk/enclose/internal/refine"
	"github.com/gridhull/gridhull/sdk/internal/parallel"
	"github.com/gridhull/gridhull/sdk/internal/witness"
	"github.com/gridhull/gridhull/sdk/interval"
	"github.com/gridhull/gridhull/sdk/powerflow"
)

const checkpointPeriod = 30 * time.Second

// refine works on each goal apart from the others, so workers, shards and interruptions change nothing.
func (r *run) refine(ctx context.Context) error {
	if !r.Options.Has("refine") || r.bounds == nil {
		return nil
	}
	goals := r.goals()
	saved := r.Parts
	if r.Resume != nil {
		saved = append(slices.Clip(saved), r.Resume)
	}
	done, err := readOutcomes(saved, goals)
	if err != nil {
		return err
	}
	var pending []refine.Goal
	for k, goal := range goals {
		if outcome, isDone := done[goal.Output]; isDone {
			r.refined = append(r.refined, outcome)
		} else if r.Shards == 0 || k%r.Shards == r.Shard {
			pending = append(pending, goal)
		}
	}
	if err := r.pursue(ctx, pending); err != nil {
		return err
	}
	slices.SortFunc(r.refined, func(a, b outcome) int { return a.Output - b.Output })
	r.adoptOutcomes(goals)
	r.holdAgainstWitnesses()
	return nil
}

func (r *run) pursue(ctx context.Context, goals []refine.Goal) error {
	solver, err := powerflow.New(r.Problem)
	if err != nil {
		return err
	}
	box := r.Problem.Box()
	refiners := make([]refiner, max(r.Workers, 1))
	for k := range refiners {
		refiners[k] = r.newRefiner(climber(solver.Clone(), box))
	}
	var lock sync.Mutex
	var saveErr error
	lastSave, total := time.Now(), len(r.refined)+len(goals)
	err = parallel.For(ctx, len(refiners), len(goals), func(worker, index int) {
		goal := goals[index]
		scenarios, work := refiners[worker].Refine(ctx, &goal)
		if ctx.Err() != nil {
			return // it was cut short, so a resumed run must start it again
		}
		lock.Lock()
		defer lock.Unlock()
		r.refined = append(r.refined, newOutcome(goals[index], goal, box, scenarios, work))
		r.host.Progress("refining", len(r.refined), total)
		if time.Since(lastSave) > checkpointPeriod && saveErr == nil {
			lastSave, saveErr = time.Now(), r.checkpoint()
		}
	})
	if ctx.Err() != nil && len(r.refined) > 0 {
		saveErr = r.checkpoint()
	}
	return errors.Join(err, saveErr)
}

// refiner refines one output after another.
type refiner interface {
	Refine(ctx context.Context, goal *refine.Goal) (scenarios [2][]float64, work float64)
}

func (r *run) newRefiner(climb refine.Climber) refiner {
	if r.bounds.fitted {
		return refine.NewForRegions(r.bounds.regions(), r.prover, climb)
	}
	var unique []*proof.Enclosure
	for _, e := range r.bounds.enclosures {
		unique = append(unique, e.unique)
	}
	return refine.New(unique, climb)
}

// regions returns the enclosures that were kept, as fitted regions.
func (b *bounds) regions() (regions []*fitted.Region) {
	for _, e := range b.enclosures {
		if e.region == nil {
			e.region = fitted.FromEnclosure(e.unique)
		}
		regions = append(regions, e.region)
	}
	return regions
}

// leastBudget returns about the work of the first step on any output, or infinity if there can be none.
func (b *bounds) leastBudget() float64 {
	switch {
	case len(b.enclosures) == 0:
		return math.Inf(1)
	case b.fitted:
		return b.regions()[0].SqueezeCost()
	}
	return refine.LeastBudget(b.enclosures[0].unique)
}

// climber leaves witnesses with positions alone: their own search has already tried the corners.
func climber(solver *powerflow.Solver, box []sdk.Range) refine.Climber {
	const solves = 8
	return func(output int, side refine.Side, start []float64) ([]float64, float64) {
		if witness.HasPositions(solver.Problem()) {
			return nil, math.NaN()
		}
		return witness.Climb(solver, box, output, witness.Side(side), start, solves)
	}
}

func (r *run) checkpoint() error {
	part, err := partOf(r.refined)
	if err != nil {
		return err
	}
	return r.host.Checkpoint(part.Part)
}

// adoptOutcomes puts the outcomes into the bounds and witnesses, and says how each ended.
func (r *run) adoptOutcomes(goals []refine.Goal) {
	box, byOutput := r.Problem.Box(), map[int]refine.Goal{}
	for _, goal := range goals {
		byOutput[goal.Output] = goal
	}
	table := sdk.Table{Name: "refinement", Columns: []sdk.Column{{Name: "ended"}, {Name: "gap"}, {Name: "work"}, {Name: "budget"}}}
	ended, gaps, works, budgets := &table.Columns[0], &table.Columns[1], &table.Columns[2], &table.Columns[3]
	counts := map[string]int{}
	for _, outcome := range r.refined {
		r.bounds.outputs[outcome.Output] = interval.New(outcome.Bounds[refine.Lower], outcome.Bounds[refine.Upper])
		for side, scenario := range outcome.Scenarios {
			if scenario.Upper != nil {
				r.witnesses.Offer(outcome.Output, witness.Side(side), scenario.Unpack(box), outcome.Attained[side])
			}
		}
		goal := byOutput[outcome.Output]
		goal.Bounds, goal.Attained = outcome.Bounds, outcome.Attained
		end := endOf(&goal, outcome.Work)
		counts[end]++
		table.Outputs, ended.Texts = append(table.Outputs, outcome.Output), append(ended.Texts, end)
		gaps.Numbers = append(gaps.Numbers, goal.Excess())
		works.Numbers, budgets.Numbers = append(works.Numbers, math.Ceil(outcome.Work)), append(budgets.Numbers, math.Ceil(goal.Budget))
	}
	if table.Outputs != nil {
		r.result.Tables = append(r.result.Tables, table)
	}
	note := fmt.Sprintf("refinement to %.4g%%: %d outputs needed it, %d reached it and %d spent their budget",
		100*r.Options.Number("refine"), len(r.refined), counts[reached], counts[spent])
	if counts[stalled] > 0 {
		note += fmt.Sprintf("; %d can't be tightened further", counts[stalled])
	}
	if counts[skipped] > 0 {
		note += fmt.Sprintf("; %d were skipped, as %s", counts[skipped], r.whySkipped())
	}
	r.result.Notes = append(r.result.Notes, note)
}

// How the refinement of an output ends.
const (
	reached = "reached"
	spent   = "budget"
	stalled = "stalled"
	skipped = "skipped"
)

func endOf(goal *refine.Goal, work float64) string {
	switch {
	case goal.Met():
		return reached
	case goal.Budget == 0:
		return skipped
	case work >= goal.Budget:
		return spent
	}
	return stalled
}

func (r *run) whySkipped() string {
	if len(r.bounds.enclosures) == 0 {
		return fmt.Sprintf("the proof has more than %d parts, for the ways in which generators switch or for parts of the box", mostKept)
	}
	least := r.bounds.leastBudget()
	if least > math.MaxFloat64 {
		return "this network has too many inputs to refine; group them or vary fewer"
	}
	return fmt.Sprintf("one step takes a budget of %.0f on this network; choose targets or raise budget", math.Ceil(least))
}
