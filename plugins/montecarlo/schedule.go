package montecarlo

import (
	"context"
	"errors"
	"sync"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/gridhull/gridhull/sdk"
)

// checkpointPeriod is how much work a killed run can lose.
var checkpointPeriod = 30 * time.Second

func nextCheckpoint() time.Time { return time.Now().Add(checkpointPeriod) }

// sample does the request's share of every stage.
func (e *experiment) sample(ctx context.Context, request *sdk.Request) error {
	shard, shards := int64(request.Shard), int64(request.Shards)
	if shards == 0 {
		shard, shards = 0, 1
	}
	e.state.Shard, e.state.Shards = shard, shards
	if len(request.Resume) > 0 {
		if err := e.resume(ctx, request.Resume); err != nil {
			return err
		}
	}
	due := nextCheckpoint()
	for e.state.Stage < len(e.plan.stages) {
		s := e.plan.stages[e.state.Stage]
		blocks := s.end - s.first
		q := &queue{experiment: e, stage: s, first: s.first + blocks*shard/shards, end: s.first + blocks*(shard+1)/shards}
		e.state.Next = max(e.state.Next, q.first)
		for e.state.Next < q.end || len(e.state.Dropped) > 0 {
			if err := q.drain(ctx, due); err != nil {
				return errors.Join(err, e.checkpoint())
			}
			if !time.Now().Before(due) {
				if err := e.checkpoint(); err != nil {
					return err
				}
				due = nextCheckpoint()
			}
		}
		if e.state.Stage++; e.state.Stage < e.plan.plain && e.precise() {
			e.state.Stage = e.plan.plain
		}
	}
	return nil
}

func (e *experiment) checkpoint() error {
	saved, err := e.state.encode()
	if err != nil {
		return err
	}
	return e.host.Checkpoint(saved)
}

// queue hands out the blocks of a stage from first to end.
type queue struct {
	*experiment
	stage      *stage
	first, end int64
	lock       sync.Mutex // guards the state's Next and Dropped
}

// drain has every worker do blocks until none is left, the time is up or one fails. The state then holds
// all that was done.
func (q *queue) drain(ctx context.Context, due time.Time) error {
	group, ctx := errgroup.WithContext(ctx)
	left := q.end - q.state.Next + int64(len(q.state.Dropped))
	for k := range int(min(int64(len(q.workers)), left)) {
		group.Go(func() error {
			w := q.worker(k)
			defer w.flush()
			for ctx.Err() == nil {
				block, found := q.take()
				if !found {
					return nil
				}
				if err := q.stage.work(w, ctx, block, q.stage.block(block)); err != nil {
					q.drop(block)
					return err
				}
				if !time.Now().Before(due) {
					return nil
				}
			}
			return ctx.Err()
		})
	}
	return group.Wait()
}

func (q *queue) take() (block int64, found bool) {
	q.lock.Lock()
	defer q.lock.Unlock()
	state, s := &q.state, q.stage
	if len(state.Dropped) > 0 {
		block, state.Dropped = state.Dropped[0], state.Dropped[1:]
		return block, true
	}
	if state.Next == q.end {
		return 0, false
	}
	state.Next++
	// A shard reports its own share of the samples.
	part := func(blocks int64) int { return int(float64(s.size) * (float64(blocks) / float64(s.end-s.first))) }
	q.host.Progress(s.name, int(s.before)+part(state.Next-q.first), int(s.total-s.size)+part(q.end-q.first))
	return state.Next - 1, true
}

func (q *queue) drop(block int64) {
	q.lock.Lock()
	defer q.lock.Unlock()
	q.state.Dropped = append(q.state.Dropped, block)
}
