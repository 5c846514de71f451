package pipeline

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/sdk"
)

// MostShards is the most that a plan can be divided into.
const MostShards = 100_000

// Shard is one of Count shares of a plan. The zero value is the whole plan.
type Shard struct {
	Index int `json:"index"` // from 1
	Count int `json:"count"`
}

// ParseShard reads I/N.
func ParseShard(text string) (Shard, error) {
	before, after, _ := strings.Cut(text, "/")
	index, indexErr := strconv.Atoi(strings.TrimSpace(before))
	count, countErr := strconv.Atoi(strings.TrimSpace(after))
	if shard := (Shard{index, count}); indexErr == nil && countErr == nil && shard.Valid() {
		return shard, nil
	}
	return Shard{}, fault.New("--shard %q is not I/N with I from 1 to N, and N at most %d; write it as in 2/4", text, MostShards)
}

// Valid reports whether the shard is one of its count.
func (s Shard) Valid() bool { return 1 <= s.Index && s.Index <= s.Count && s.Count <= MostShards }

func (s Shard) String() string { return fmt.Sprintf("shard %d of %d", s.Index, s.Count) }

// role is what this process does of a task.
type role int

const (
	whole     role = iota
	part           // one shard's share
	repeated       // all of it, only because a divided task needs it; the first shard keeps the outcome
	elsewhere      // nothing: another shard or the merge runs it
)

// Kept reports whether a shard must store the task's outcome.
func (t *Task) Kept() bool {
	return t.Outcome != nil && (t.role != repeated || t.Outcome.Error != "")
}

// Divide leaves the plan only one shard's work, and returns notes on steps that cannot be divided.
// Every shard comes to the same division. Sweep points are dealt out whole while each shard can have
// one, and the steps of the remaining points are divided.
func (p *Plan) Divide(ctx context.Context, shard Shard) ([]string, error) {
	p.shard = shard
	d := divider{Plan: p}
	p.dealt = len(p.points) / shard.Count * shard.Count
	for k, point := range p.points[:p.dealt] {
		for _, task := range point.tasks {
			// Each round starts one shard further, so that none gets every costly value of an axis.
			d.give(task, k+k/shard.Count)
		}
	}
	for k := p.dealt; k < len(p.points); k++ {
		if err := p.Open(ctx, k); err != nil {
			return nil, err
		}
		for _, task := range p.points[k].tasks {
			if err := d.divide(ctx, task); err != nil {
				return nil, err
			}
		}
		p.Release(k)
	}
	return d.notes, nil
}

type divider struct {
	*Plan
	undivided int
	notes     []string
}

func (d *divider) give(task *Task, turn int) {
	if turn%d.shard.Count+1 != d.shard.Index {
		task.role = elsewhere
	}
}

func (d *divider) divide(ctx context.Context, task *Task) error {
	switch {
	case task.Step.Added: // it follows from the other steps' results, so the merge runs it
		task.role = elsewhere
		return nil
	case d.Run.Points[task.Point].Unsolved != "":
		return nil
	}
	obstacle, err := d.obstacle(ctx, task)
	if err != nil {
		return err
	}
	if obstacle == "" {
		task.role = part
		d.repeatNeeds(task)
		return nil
	}
	where := "in one shard"
	if len(task.needs) > 0 {
		task.role, where = elsewhere, "at the merge"
	} else {
		d.give(task, d.undivided)
		d.undivided++
	}
	if note := fmt.Sprintf("step %s runs whole %s (%s)", task.Step.Name, where, obstacle); !slices.Contains(d.notes, note) {
		d.notes = append(d.notes, note)
	}
	return nil
}

// obstacle returns the reason why a task cannot be divided, if there is one.
func (d *divider) obstacle(ctx context.Context, task *Task) (string, error) {
	switch {
	case !task.Description.Shards:
		return task.Step.Method + " does not divide its work", nil
	case !needsAreCheap(task):
		return "it uses a step that is too long to repeat in every shard", nil
	}
	held := d.pool.lease()
	defer held.release()
	plugin, err := held.get(ctx, task.Step.Method)
	if err != nil {
		return "", err
	}
	ctx, stop := withTimeout(ctx, task.Written)
	defer stop()
	known := scope{problem: task.Problem}
	if err := known.keepKnown(plugin.Description); err != nil {
		return "", err
	}
	err = plugin.Check(ctx, &sdk.Request{Problem: known.problem, Options: task.Step.Options, Workers: d.Run.Workers, Shards: d.shard.Count})
	if refusal, refused := errors.AsType[*fault.Input](err); refused {
		return refusal.Message, nil
	}
	return "", err
}

// needsAreCheap reports whether a task needs only bounds without refinement, from methods that promise
// every shard the same answer.
func needsAreCheap(task *Task) bool {
	for _, need := range task.needs {
		if d := need.Description; !d.Shards || !d.Bounds || need.Step.Options.Has("refine") || !needsAreCheap(need) {
			return false
		}
	}
	return true
}

func (d *divider) repeatNeeds(task *Task) {
	for _, need := range task.needs {
		if need.role = repeated; d.shard.Index == 1 {
			need.role = whole
		}
		d.repeatNeeds(need)
	}
}
