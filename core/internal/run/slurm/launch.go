package slurm

import (
	"context"
	"fmt"
	"os"
	"slices"
)

// Launch is what it takes to finish a batch, and once started, the jobs that do so.
type Launch struct {
	Finished, Queued, Missing []int // shards
	Array, Merge              string

	batch *Batch
	jobs  []Job
}

// Survey sorts a batch's shards. It asks the queue first, so a shard that ends meanwhile is not missed.
func (b *Batch) Survey(ctx context.Context, finished func(shard int) (bool, error)) (*Launch, error) {
	l := &Launch{batch: b}
	if _, err := os.Stat(b.LogDir()); err == nil { // only then was it ever submitted
		if l.jobs, err = b.Queued(ctx); err != nil {
			return nil, err
		}
	}
	queued := map[int]bool{}
	for _, job := range l.jobs {
		queued[job.Shard] = queued[job.Shard] || !job.Ending()
	}
	for shard := 1; shard <= b.Shards; shard++ {
		if queued[shard] {
			l.Queued = append(l.Queued, shard)
			continue
		}
		switch done, err := finished(shard); {
		case err != nil:
			return nil, err
		case done:
			l.Finished = append(l.Finished, shard)
		default:
			l.Missing = append(l.Missing, shard)
		}
	}
	return l, nil
}

// Start submits the missing shards, and leaves one merge job behind all of them. That job starts however
// the shards end, so it never waits for ever: it names those that are missing.
func (l *Launch) Start(ctx context.Context) (err error) {
	if err := os.MkdirAll(l.batch.LogDir(), 0o777); err != nil {
		return err
	}
	var ending, ahead []string
	for _, job := range l.jobs {
		if job.Ending() && slices.Contains(l.Missing, job.Shard) {
			ending = append(ending, job.Name()) // it may still hold the shard's folder
		}
		if job.Shard == 0 && !job.Started() {
			if err := Cancel(ctx, job.ID); err != nil {
				return err
			}
		}
		if !slices.Contains(ahead, job.ID) {
			ahead = append(ahead, job.ID)
		}
	}
	if l.Missing != nil {
		if l.Array, err = Submit(ctx, l.batch.ArrayScript(l.Missing), ending); err != nil {
			return err
		}
		ahead = append(ahead, l.Array)
	}
	if l.Merge, err = Submit(ctx, l.batch.MergeScript(), ahead); err != nil && ahead != nil {
		return fmt.Errorf("%w\nThe shards stay queued; submit again to add their merge", err)
	}
	return err
}
