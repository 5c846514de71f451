package slurm

import (
	"context"
	"fmt"
	"os"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

// Launch is what it takes to finish a batch, and once started, the jobs that do so.
type Launch struct {
	Finished, Queued, Missing []int // shards
	Array, Merge              string

	batch   *Batch
	cluster cluster
	jobs    []Job
	warned  []string
}

// Survey sorts a batch's shards. It asks the queue first, so a shard that ends meanwhile is not missed.
// One whose job is stuck counts as missing.
func (b *Batch) Survey(ctx context.Context, finished func(shard int) (bool, error)) (*Launch, error) {
	l := &Launch{batch: b, cluster: cluster{open: true}}
	if err := l.findJobs(ctx); err != nil {
		return nil, err
	}
	queued := map[int]bool{}
	for _, job := range l.jobs {
		queued[job.Shard] = queued[job.Shard] || !job.Ending() && !job.Stuck()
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

// findJobs also keeps the launch to the cluster that has them: a job can only wait for others there.
func (l *Launch) findJobs(ctx context.Context) (err error) {
	if _, err := os.Stat(l.batch.LogDir()); err != nil { // it was never submitted
		return nil
	}
	for _, candidate := range l.batch.candidates() {
		if l.jobs, err = l.batch.queued(ctx, candidate); err != nil || len(l.jobs) > 0 {
			l.cluster = candidate
			return err
		}
	}
	return nil
}

// Start submits the missing shards, and leaves one merge job behind all of them. That job starts however
// the shards end, so it never waits for ever: it names those that are missing.
func (l *Launch) Start(ctx context.Context) (err error) {
	if err := os.MkdirAll(l.batch.LogDir(), 0o777); err != nil {
		return err
	}
	if err := l.cancelReplaced(ctx); err != nil {
		return err
	}
	var ending, ahead []string
	for _, job := range l.jobs {
		if job.Ending() && slices.Contains(l.Missing, job.Shard) {
			ending = append(ending, job.Name()) // it may still hold the shard's folder
		}
		if !slices.Contains(ahead, job.ID) {
			ahead = append(ahead, job.ID)
		}
	}
	if l.Missing != nil {
		if l.Array, err = l.submit(ctx, l.batch.ArrayScript(l.Missing), ending); err != nil {
			return l.explainArray(ctx, err)
		}
		ahead = append(ahead, l.Array)
	}
	if l.Merge, err = l.submit(ctx, l.batch.MergeScript(), ahead); err != nil && ahead != nil {
		return fmt.Errorf("%w\nThe shards stay queued; submit again to add their merge", err)
	}
	return err
}

// cancelReplaced ends the merges that wait, and then the stuck shards, whose end would start them.
func (l *Launch) cancelReplaced(ctx context.Context) error {
	var merges, shards []string
	for _, job := range l.jobs {
		switch {
		case job.Shard == 0 && !job.Started():
			merges = append(merges, job.Name())
		case job.Stuck():
			shards = append(shards, job.Name())
			l.warnOnce(fmt.Sprintf("replacing job array %s, which could never start (%s)", job.ID, job.Reason))
		}
	}
	const mostArguments = 1000
	for _, jobs := range [][]string{merges, shards} {
		for names := range slices.Chunk(jobs, mostArguments) {
			if _, _, err := l.cluster.call(ctx, "", "scancel", names...); err != nil {
				return err
			}
		}
	}
	return nil
}

// submit queues a script to start once some jobs have ended, in whatever way, and returns its number.
func (l *Launch) submit(ctx context.Context, script string, after []string) (string, error) {
	args := []string{"--parsable"}
	if len(after) > 0 {
		args = append(args, "--dependency=afterany:"+strings.Join(after, ":"))
	}
	answer, warnings, err := l.cluster.call(ctx, script, "sbatch", args...)
	if err != nil {
		return "", err
	}
	for line := range strings.Lines(warnings) {
		l.warnOnce(strings.TrimSpace(line))
	}
	match := regexp.MustCompile(`(?m)^([0-9]+)(?:;(.*))?$`).FindStringSubmatch(answer)
	if match == nil {
		return "", fmt.Errorf("sbatch printed %q, which is not a job's number", answer)
	}
	if l.cluster.open {
		l.cluster = cluster{name: strings.TrimSpace(match[2])}
	}
	if err := os.WriteFile(l.batch.clusterFile(), []byte(l.cluster.name+"\n"), 0o666); err != nil {
		l.warnOnce(fmt.Sprintf("cannot note which cluster has the jobs: %v", err))
	}
	return match[1], nil
}

// explainArray gives the remedy where sbatch refuses an array for its size, which it does not say.
func (l *Launch) explainArray(ctx context.Context, err error) error {
	if !strings.Contains(err.Error(), "Invalid job array specification") {
		return err
	}
	asked := l.cluster
	if asked.open {
		asked = l.batch.candidates()[0]
	}
	config, _, _ := asked.call(ctx, "", "scontrol", "show", "config")
	most := l.batch.Shards
	// MaxArraySize is one more than the greatest index.
	for pattern, spare := range map[string]int{`MaxArraySize\s*=\s*([0-9]+)`: 1, `max_array_tasks=([0-9]+)`: 0} {
		if match := regexp.MustCompile(pattern).FindStringSubmatch(config); match != nil {
			limit, _ := strconv.Atoi(match[1])
			most = min(most, limit-spare)
		}
	}
	switch {
	case most == l.batch.Shards:
		return fmt.Errorf("%w\n%d shards may be more than the cluster's MaxArraySize allows; give fewer with --shards", err, most)
	case most < 1:
		return fault.New("this cluster allows no job arrays (MaxArraySize); run each shard with run --shard in a job of its own")
	}
	return fault.New("this cluster's job arrays hold at most %d shards (MaxArraySize); give --shards %[1]d or fewer", most)
}

func (l *Launch) warnOnce(warning string) {
	if warning != "" && !slices.Contains(l.warned, warning) {
		l.warned = append(l.warned, warning)
		l.batch.Warn(warning)
	}
}

// OnCluster names the jobs' cluster in a sentence, unless it is this node's own.
func (l *Launch) OnCluster() string {
	if l.cluster.name == "" {
		return ""
	}
	return " on cluster " + l.cluster.name
}
