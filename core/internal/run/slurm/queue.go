package slurm

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

// call runs one of Slurm's commands, without the variables that would hide jobs or change what makes
// them a batch.
func call(ctx context.Context, input, name string, args ...string) (string, error) {
	command := exec.CommandContext(ctx, name, args...)
	command.Env = slices.DeleteFunc(os.Environ(), func(variable string) bool {
		name, _, _ := strings.Cut(variable, "=")
		return strings.HasPrefix(name, "SQUEUE_") || strings.HasPrefix(name, "SCANCEL_") ||
			slices.Contains([]string{"SBATCH_JOB_NAME", "SBATCH_ARRAY_INX", "SBATCH_EXPORT", "SBATCH_OUTPUT", "SBATCH_WAIT"}, name)
	})
	var complaint bytes.Buffer
	command.Stdin, command.Stderr = strings.NewReader(input), &complaint
	output, err := command.Output()
	switch {
	case errors.Is(err, exec.ErrNotFound):
		return "", fmt.Errorf("%s was not found; submit from a node of a Slurm cluster, or see the scripts with --dry-run", name)
	case err != nil:
		return "", fmt.Errorf("%s failed (%w): %s", name, err, strings.TrimSpace(complaint.String()))
	}
	return string(output), nil
}

// Job is a job of a batch that is still in the queue.
type Job struct {
	ID    string // of its array, for a shard
	Shard int    // 0 for a merge
	State string
}

// Ending reports whether the job will do no more work, though it may still be saving some.
func (j Job) Ending() bool { return j.State == "COMPLETING" }

// Started reports whether the job has left the waiting line.
func (j Job) Started() bool { return j.State != "PENDING" }

// Name returns what Slurm's commands call the job.
func (j Job) Name() string {
	if j.Shard == 0 {
		return j.ID
	}
	return fmt.Sprintf("%s_%d", j.ID, j.Shard)
}

// Queued returns the user's jobs for the batch's folder. It refuses those of another study.
func (b *Batch) Queued(ctx context.Context) ([]Job, error) {
	table, err := call(ctx, "", "squeue", "--all", "--noheader", "--array", "--user="+strconv.Itoa(os.Getuid()),
		"--name="+b.arrayName()+","+b.mergeName(), "--format=%F|%K|%T|%k")
	if err != nil {
		return nil, err
	}
	var jobs []Job
	for line := range strings.Lines(table) {
		cells := strings.Split(strings.TrimSpace(line), "|")
		if len(cells) < 4 {
			return nil, fmt.Errorf("squeue printed %q, which is not a job", line)
		}
		job := Job{ID: cells[0], State: cells[2]}
		job.Shard, _ = strconv.Atoi(cells[1]) // N/A for a merge
		if cells[3] != b.Fingerprint && !job.Ending() {
			return nil, fault.New("job %s is queued for %s with another study; choose another --out, or end its jobs with scancel --name=%s and scancel --name=%s",
				job.ID, b.Dir(), b.arrayName(), b.mergeName())
		}
		jobs = append(jobs, job)
	}
	return jobs, nil
}

// Submit queues a script to start once some jobs have ended, in whatever way, and returns its number.
func Submit(ctx context.Context, script string, after []string) (string, error) {
	args := []string{"--parsable"}
	if len(after) > 0 {
		args = append(args, "--dependency=afterany:"+strings.Join(after, ":"))
	}
	answer, err := call(ctx, script, "sbatch", args...)
	if err != nil {
		return "", err
	}
	match := regexp.MustCompile(`(?m)^([0-9]+)(;.*)?$`).FindStringSubmatch(answer)
	if match == nil {
		return "", fmt.Errorf("sbatch printed %q, which is not a job's number", answer)
	}
	return match[1], nil
}

// Cancel ends a job.
func Cancel(ctx context.Context, job string) error {
	_, err := call(ctx, "", "scancel", job)
	return err
}

// Wait returns the state in which a job ended, and its exit code.
func Wait(ctx context.Context, job string) (state string, code int, err error) {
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
		text, err = call(ctx, "", "scontrol", "--all", "show", "job", job)
		match := pattern.FindStringSubmatch(text)
		switch {
		case match == nil:
			failures++
		case slices.Contains(ends, match[1]):
			code, err = strconv.Atoi(match[2])
			return match[1], code, err
		default:
			failures = 0
		}
	}
	return "", 0, errors.Join(fmt.Errorf("scontrol does not tell the state of job %s", job), err)
}
