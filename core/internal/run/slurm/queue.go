package slurm

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

// Job is a job of a batch that is still in the queue.
type Job struct {
	ID     string // of its array, for a shard
	Shard  int    // 0 for a merge
	State  string
	Reason string // why it is pending
}

// Ending reports whether the job will do no more work, though it may still be saving some.
func (j Job) Ending() bool { return j.State == "COMPLETING" }

// Started reports whether the job has left the waiting line.
func (j Job) Started() bool { return j.State != "PENDING" }

// The reasons that no amount of waiting ends, and those that need a person or a repair.
var (
	stuckReasons = regexp.MustCompile(`^(Partition(TimeLimit|NodeLimit|Config)|BadConstraints|DependencyNeverSatisfied|MaxMemPerLimit|` +
		`Invalid(Account|QOS)|(Account|QOS)NotAllowed|QOSMin\w+|(QOS|Assoc)Max\w+Per(Job|JobLimit|Node))$`)
	stalledReasons = regexp.MustCompile(`(?i)^(Partition(Down|Inactive)|ReqNodeNotAvail)|held|down`)
)

// Stuck reports whether the job asks for what the cluster will never give it.
func (j Job) Stuck() bool { return !j.Started() && stuckReasons.MatchString(j.Reason) }

func (j Job) stalled() bool { return !j.Started() && stalledReasons.MatchString(j.Reason) }

// Name returns what Slurm's commands call the job.
func (j Job) Name() string {
	if j.Shard == 0 {
		return j.ID
	}
	return fmt.Sprintf("%s_%d", j.ID, j.Shard)
}

// queued returns the user's jobs for the batch's folder. It refuses those of another study.
func (b *Batch) queued(ctx context.Context, on cluster) ([]Job, error) {
	table, _, err := on.call(ctx, "", "squeue", "--all", "--noheader", "--array", "--user="+strconv.Itoa(os.Getuid()),
		"--name="+b.arrayName()+","+b.mergeName(), "--format=%F|%K|%T|%k|%r")
	if err != nil {
		return nil, err
	}
	var jobs []Job
	for line := range strings.Lines(table) {
		if line = strings.TrimSpace(line); line == "" || strings.HasPrefix(line, "CLUSTER:") {
			continue
		}
		cells := strings.Split(line, "|")
		if len(cells) < 4 {
			return nil, fmt.Errorf("squeue printed %q, which is not a job", line)
		}
		job := Job{ID: cells[0], State: cells[2], Reason: strings.Join(cells[4:], "|")}
		job.Shard, _ = strconv.Atoi(cells[1]) // N/A for a merge
		if cells[3] != b.Fingerprint && !job.Ending() {
			return nil, fault.New("job %s is queued for %s with another study; choose another --out, or end its jobs with scancel --name=%s and scancel --name=%s",
				job.ID, b.Dir(), b.arrayName(), b.mergeName())
		}
		jobs = append(jobs, job)
	}
	return jobs, nil
}
