package shard

import (
	"cmp"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/core/internal/run/process"
	"github.com/gridhull/gridhull/internal/wire/stored"
)

// Set is every shard of one run, in order.
type Set []*Stored

// SetDir returns the folder for the shards of a run whose results go to out.
func SetDir(out string, count int) string {
	out = filepath.Clean(out)
	if base := filepath.Base(out); base == "." || base == ".." || base == string(filepath.Separator) {
		return filepath.Join(out, fmt.Sprintf("shards-%d", count))
	}
	return fmt.Sprintf("%s-shards-%d", out, count)
}

// Dir returns one shard's folder within SetDir.
func Dir(out string, shard pipeline.Shard) string {
	return filepath.Join(SetDir(out, shard.Count), strconv.Itoa(shard.Index))
}

// Gather returns the shards in some folders, or directly below them. It refuses all but a whole set.
func Gather(dirs []string) (Set, error) {
	var found []*Stored
	var empty []string
	for _, dir := range dirs {
		shards, err := find(dir)
		if err != nil {
			return nil, err
		}
		if found = append(found, shards...); shards == nil {
			empty = append(empty, dir)
		}
	}
	if found == nil {
		return nil, fault.New("there is no finished shard in %s; give the folders that gridhull run --shard wrote", listed(empty))
	}
	set, err := arrange(found)
	if err != nil {
		return nil, err
	}
	if err := set.checkWhole(empty); err != nil {
		return nil, err
	}
	if empty != nil {
		return nil, fault.New("there is no shard in %s; give only the shards' folders", listed(empty))
	}
	return set, nil
}

func find(dir string) ([]*Stored, error) {
	if shard, err := Open(dir); err != nil {
		return nil, err
	} else if shard != nil {
		return []*Stored{shard}, nil
	}
	entries, _ := os.ReadDir(dir) // what cannot be listed holds no shard, which Gather reports
	var found []*Stored
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), ".") {
			continue
		}
		shard, err := Open(filepath.Join(dir, entry.Name()))
		if err != nil {
			return nil, err
		} else if shard != nil {
			found = append(found, shard)
		}
	}
	return found, nil
}

func arrange(found []*Stored) (Set, error) {
	first := slices.MaxFunc(found, func(a, b *Stored) int { return a.Version - b.Version }) // its identity says most
	set := make(Set, first.Shard.Count)
	for _, s := range found {
		if difference := s.Identity.Difference(first.Identity); difference != "" {
			return nil, fault.New("%s is a shard of another study than %s: it has %s; merge the shards of one run", s.Dir, first.Dir, difference)
		}
		if s.Shard.Count != first.Shard.Count {
			return nil, fault.New("%s holds %s, but %s holds %s; merge the shards of one run", s.Dir, s.Shard, first.Dir, first.Shard)
		}
		if twin := set[s.Shard.Index-1]; twin != nil {
			return nil, fault.New("%s is given twice, in %s and in %s; leave the duplicate out", s.Shard, twin.Dir, s.Dir)
		}
		set[s.Shard.Index-1] = s
	}
	return set, nil
}

func (set Set) checkWhole(empty []string) error {
	var missing []int
	for k, s := range set {
		if s == nil {
			missing = append(missing, k+1)
		}
	}
	if missing == nil {
		return nil
	}
	message := fmt.Sprintf("shard %d of %d is missing", missing[0], len(set))
	if len(missing) > 1 {
		message = fmt.Sprintf("shards %s of %d are missing", Ranges(missing, ", "), len(set))
	}
	if empty != nil {
		message += " (there is no finished shard in " + listed(empty) + ")"
	}
	return fault.New("%s; run what is missing, as with --shard %d/%d --resume, or submit the study again", message, missing[0], len(set))
}

func listed(dirs []string) string {
	const shown = 5
	if len(dirs) > shown {
		return fmt.Sprintf("%s and %d more", strings.Join(dirs[:shown], ", "), len(dirs)-shown)
	}
	return strings.Join(dirs, ", ")
}

// Ranges writes rising numbers with long runs shortened, as in 2, 3, 7-12.
func Ranges(numbers []int, separator string) string {
	const shortest = 5
	var words []string
	for len(numbers) > 0 {
		run := 1
		for run < len(numbers) && numbers[run] == numbers[0]+run {
			run++
		}
		word := fmt.Sprintf("%d-%d", numbers[0], numbers[run-1])
		if run < shortest {
			run, word = 1, strconv.Itoa(numbers[0])
		}
		words, numbers = append(words, word), numbers[run:]
	}
	return strings.Join(words, separator)
}

// Plan returns the plan that finishes the run, with all that the shards did. What may differ between
// them, such as fail_on and timeouts, is that of the latest. The caller closes the plan.
func (set Set) Plan(s *study.Study, catalog *process.Catalog) (*pipeline.Plan, error) {
	latest := slices.MaxFunc(set, func(a, b *Stored) int { return cmp.Or(a.Version-b.Version, a.Record.Started.Compare(b.Record.Started)) })
	var setup *stored.Setup
	found, all := map[int]results.Point{}, make([]*contents, len(set))
	for k, shard := range set {
		c, err := shard.read()
		if err != nil {
			return nil, shard.damaged(err)
		}
		for place, point := range c.points {
			// A point that version 2 stored may also have the problem with the controls acting.
			if _, known := found[place]; !known || shard.Version > 1 && found[place].Problem != nil {
				found[place] = point
			}
		}
		if all[k], c.points = c, nil; shard == latest {
			setup = c.setup
		}
	}
	points := make([]results.Point, len(found))
	for k := range points {
		points[k] = found[k]
	}
	s.Name, s.FailOn = filepath.Base(setup.Name), cmp.Or(s.FailOn, setup.FailOn)
	plan, err := pipeline.Restore(s, setup, points, latest.Identity, catalog)
	if err != nil {
		return nil, latest.damaged(err)
	}
	run := plan.Run
	run.Study, run.Inputs, run.Warnings, run.Shards = latest.Record.Study, latest.Record.Inputs, latest.Record.Warnings, len(set)
	if run.Network.Feeder != nil && slices.ContainsFunc(set, func(s *Stored) bool { return s.Version == 1 }) {
		run.Warnings = append(run.Warnings, "the shards are from a release that rated only a transformer's first winding, judged every voltage to earth, "+
			"and held the controls fixed unless a step let them act; these verdicts do so too, and running the study again does not")
	}
	if slices.ContainsFunc(set, func(s *Stored) bool { return s.Version == 1 }) {
		run.Warnings = append(run.Warnings, results.EarlyProofWarning(run.Network)...)
	}
	for k, shard := range set {
		if err := shard.contribute(plan, all[k]); err != nil {
			return nil, shard.damaged(err)
		}
	}
	for _, task := range plan.Tasks {
		if task.Outcome == nil && task.Parts != nil && len(task.Parts) < len(set) {
			return nil, fault.New("only %d of the %d shards hold a part of step %s; run them all with one version of gridhull",
				len(task.Parts), len(set), task.Step.Name)
		}
	}
	return plan, nil
}

func (s *Stored) contribute(plan *pipeline.Plan, c *contents) error {
	for _, work := range c.work {
		if work.Task < 0 || int(work.Task) >= len(plan.Tasks) || work.Outcome == nil {
			return fmt.Errorf("it has work for the unknown step %d", work.Task+1)
		}
		result, err := c.members.Find(work.Result)
		if err != nil {
			return err
		}
		task, outcome := plan.Tasks[work.Task], pipeline.OutcomeOf(work.Outcome, result)
		switch {
		case task.Outcome != nil: // from an earlier shard
		case outcome.Part != nil:
			task.Parts = append(task.Parts, outcome.Part)
			task.Step.Seconds += outcome.Seconds
		case outcome.Error != "":
			outcome.Error = fmt.Sprintf("in %s: %s", s.Shard, outcome.Error)
			task.Adopt(outcome)
		default:
			task.Adopt(outcome)
		}
	}
	return nil
}

// CopyFiles stages the files that methods created for the tasks that the plan took from the shards.
func (set Set) CopyFiles(plan *pipeline.Plan, folder *results.Folder) error {
	holders := map[results.File]*Stored{}
	for _, s := range set {
		for _, file := range s.Record.Files {
			holders[file] = s
		}
	}
	for _, task := range plan.Tasks {
		if task.Outcome == nil {
			continue
		}
		for _, file := range task.Outcome.Files {
			holder := holders[file]
			if holder == nil {
				return fault.New("no shard holds %s; run them again", file.Path)
			}
			if err := folder.Import(file, holder.Dir); err != nil {
				return cmp.Or(holder.verify(), err)
			}
		}
	}
	return nil
}
