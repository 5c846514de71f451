package slurm

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"time"
)

// ErrStuck is in the error for a job that can never start.
var ErrStuck = errors.New("can never start")

// Check returns an error if one of the batch's jobs can never start, and warns once of each reason for
// which one is stalled.
func (l *Launch) Check(ctx context.Context) error {
	jobs, _ := l.batch.queued(ctx, l.cluster) // a controller that is busy now is asked again while waiting
	for _, job := range jobs {
		switch {
		case job.Stuck():
			return fmt.Errorf("job %s %w: it asks for more than its partition or account allows (%s); "+
				"correct the study's slurm key, or an SBATCH_ variable that overrides it, and submit again, which replaces the job", job.ID, ErrStuck, job.Reason)
		case job.stalled():
			l.warnOnce(fmt.Sprintf("job %s is waiting for the reason %s", job.ID, job.Reason))
		}
	}
	return nil
}

// Wait returns the state in which the merge job ended, and its exit code.
func (l *Launch) Wait(ctx context.Context) (state string, code int, err error) {
	const (
		longestPause = 15 * time.Second // Slurm remembers a job for five minutes
		patience     = 10               // failures in a row, as while the controller restarts
	)
	ends := []string{"COMPLETED", "FAILED", "CANCELLED", "TIMEOUT", "OUT_OF_MEMORY", "NODE_FAIL", "BOOT_FAIL", "DEADLINE", "PREEMPTED"}
	pattern := regexp.MustCompile(`(?s)\sJobState=(\w+).*?\sExitCode=([0-9]+):`)
	for pause, failures := time.Second/2, 0; failures < patience; pause = min(pause*5/4, longestPause) {
		select {
		case <-ctx.Done():
			return "", 0, context.Cause(ctx)
		case <-time.After(pause):
		}
		var text string
		text, _, err = l.cluster.call(ctx, "", "scontrol", "--all", "show", "job", l.Merge)
		match := pattern.FindStringSubmatch(text)
		switch {
		case match == nil:
			failures++
		case slices.Contains(ends, match[1]):
			code, err = strconv.Atoi(match[2])
			return match[1], code, err
		default:
			failures = 0
			if err := l.Check(ctx); err != nil {
				return "", 0, err
			}
		}
	}
	return "", 0, errors.Join(fmt.Errorf("scontrol does not tell the state of job %s", l.Merge), err)
}
