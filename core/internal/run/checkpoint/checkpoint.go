// Package checkpoint keeps a running plan's work in its results folder, and gives it back to a later
// run of the same plan. It imports pipeline and results.
//
// A checkpoint is a manifest and one file for each task that has ended or saved a state. Each file
// stands alone and is replaced whole, so any moment's set of them is one to go on from.
package checkpoint

import (
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"sync"
	"time"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
)

const (
	// period is how long a finished task may wait to be saved. A run that is shorter pays nothing.
	period = 10 * time.Second
	// precious is the work from which a checkpoint is only dropped on request.
	precious = time.Minute
)

// Work says what a process does of its plan: all of it, one shard, or the merge.
type Work struct {
	Shard pipeline.Shard `json:"shard,omitzero"`
	Merge bool           `json:"merge,omitempty"`
}

// dir keeps a merge apart from a run that was begun in the same folder.
func (w Work) dir(folder string) string {
	if w.Merge {
		return filepath.Join(results.CheckpointDir(folder), "merge")
	}
	return filepath.Join(results.CheckpointDir(folder), "run")
}

// Mode says what becomes of a checkpoint that is there.
type Mode int

// The modes.
const (
	Guard   Mode = iota // drop it with a warning if it is short, and otherwise refuse to run
	Resume              // go on from it
	Restart             // drop it
)

// Journal saves a plan's work as it is done. A failure to save is a warning, and the run goes on.
type Journal struct {
	// Resumed is the work that the run took over.
	Resumed time.Duration

	plan    *pipeline.Plan
	folder  *results.Folder
	work    Work
	dir     string
	warn    func(string)
	started time.Time

	mu      sync.Mutex
	unsaved map[int]*pipeline.Outcome
	timer   *time.Timer // runs while something is unsaved
	warned  bool
}

// Open deals with the folder's checkpoint, and becomes the plan's journal.
func Open(plan *pipeline.Plan, folder *results.Folder, work Work, mode Mode, warn func(string)) (*Journal, error) {
	j := &Journal{
		plan: plan, folder: folder, work: work, dir: work.dir(folder.Path), warn: warn,
		started: time.Now(), unsaved: map[int]*pipeline.Outcome{},
	}
	plan.Journal = j
	found, err := readManifest(j.dir)
	switch {
	case mode == Restart || found == nil && err == nil:
		return j, j.Remove()
	case err != nil:
		return nil, fault.New("the checkpoint in %s %v, or add --restart to drop it", folder.Path, err)
	}
	difference := found.difference(plan, work)
	switch {
	case mode == Resume && difference == "":
		j.Resumed = found.age()
		j.restore()
		return j, nil
	case mode == Guard && found.age() < precious:
		warn(fmt.Sprintf("dropping the checkpoint of an unfinished run in %s, with %s of work; --resume goes on from one", folder.Path, found.age()))
		return j, j.Remove()
	case difference != "":
		return nil, fault.New("%s holds a checkpoint with %s of work on another run, which has %s; "+
			"resume that run, choose another folder with --out, or drop the checkpoint with --restart", folder.Path, found.age(), difference)
	}
	return nil, fault.New("%s holds a checkpoint with %s of work on this run; add --resume to go on from it, or --restart to drop it",
		folder.Path, found.age())
}

// Difference says how a folder's checkpoint differs from a plan's work. It is empty if there is none.
func Difference(folder string, plan *pipeline.Plan, work Work) string {
	found, err := readManifest(work.dir(folder))
	switch {
	case err != nil:
		return "a format that this gridhull cannot read"
	case found == nil:
		return ""
	}
	return found.difference(plan, work)
}

func (j *Journal) restore() {
	for k, task := range j.plan.Tasks {
		if task.Outcome != nil || task.Step.Status == results.Failed {
			continue
		}
		outcome, err := readOutcome(j.taskFile(k))
		if outcome != nil {
			err = j.importFiles(outcome.Files)
		}
		if err != nil {
			j.warn(fmt.Sprintf("step %s starts afresh, as its checkpoint cannot be used: %v", task.Step.Name, err))
		} else if outcome != nil {
			task.Adopt(outcome)
		}
	}
}

func (j *Journal) importFiles(files []results.File) error {
	for k, file := range files {
		if err := j.folder.Import(file, filepath.Join(j.dir, filesName)); err != nil {
			for _, imported := range files[:k] {
				j.folder.Discard(imported.Path)
			}
			return err
		}
	}
	return nil
}

func (j *Journal) taskFile(task int) string {
	return filepath.Join(j.dir, fmt.Sprintf("task%d.bin", task+1))
}

// Keep saves a method's state at once, and a finished task within the period.
func (j *Journal) Keep(task int, outcome *pipeline.Outcome) {
	j.mu.Lock()
	defer j.mu.Unlock()
	j.unsaved[task] = outcome
	if outcome.State != nil {
		j.save()
	} else if j.timer == nil {
		j.timer = time.AfterFunc(period, func() {
			j.mu.Lock()
			defer j.mu.Unlock()
			j.timer = nil
			j.save()
		})
	}
}

// Close ends the saving, before results are committed. It first saves what is left of a run that was
// interrupted or long, and it reports whether there is a checkpoint.
func (j *Journal) Close(interrupted bool) bool {
	j.mu.Lock()
	defer j.mu.Unlock()
	if j.timer != nil {
		j.timer.Stop()
	}
	if interrupted || j.Resumed+time.Since(j.started) >= period {
		j.save()
	}
	clear(j.unsaved)
	_, err := os.Stat(filepath.Join(j.dir, manifestName))
	return err == nil
}

func (j *Journal) save() {
	if len(j.unsaved) == 0 {
		return
	}
	if err := j.write(); err != nil && !j.warned {
		j.warned = true
		j.warn(fmt.Sprintf("cannot save a checkpoint: %v; the run goes on", err))
	}
}

func (j *Journal) write() error {
	files := filepath.Join(j.dir, filesName)
	if err := os.MkdirAll(files, 0o777); err != nil {
		return err
	}
	seconds := (j.Resumed + time.Since(j.started)).Seconds()
	if err := writeManifest(j.dir, manifest{format, Version, j.work, seconds, j.plan.Identity()}); err != nil {
		return err
	}
	for _, task := range slices.Sorted(maps.Keys(j.unsaved)) {
		for _, file := range j.unsaved[task].Files {
			if err := j.folder.Export(file, files); err != nil {
				return err
			}
		}
		if err := writeOutcome(j.taskFile(task), j.unsaved[task]); err != nil {
			return err
		}
		delete(j.unsaved, task)
	}
	return nil
}

// Remove drops the checkpoint. Without its manifest, which goes first, the rest counts for nothing.
func (j *Journal) Remove() error {
	_ = os.Remove(filepath.Join(j.dir, manifestName))
	err := os.RemoveAll(j.dir)
	_ = os.Remove(filepath.Dir(j.dir))
	return err
}
