package results

import (
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gridhull/gridhull/core/internal/format/archive"
	"github.com/gridhull/gridhull/core/internal/format/version1"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/core/internal/model/study"
	"github.com/gridhull/gridhull/core/internal/output/verdict"
	"github.com/gridhull/gridhull/internal/wire/stored"
)

const format = "gridhull results"

// writeData writes results.bin, whose schema is proto/gridhull/results/v2.
func writeData(w io.Writer, run *Run) error {
	index := &stored.Run{Version: Version}
	var members []*archive.Member
	for k := range run.Points {
		point := &run.Points[k]
		indexed, named := point.Index()
		for _, step := range point.Steps {
			indexed.Steps, named = append(indexed.Steps, &stored.Step{Name: step.Name, Result: step.packed.Name()}), append(named, step.packed)
		}
		index.Points, members = append(index.Points, indexed), append(members, named...)
	}
	return archive.Write(w, index, members)
}

var errOtherSteps = errors.New("its steps are not those of " + RecordFile)

func (r *Run) readData(path string) error {
	var index stored.Run
	members, err := archive.Read(path, &index)
	if err != nil {
		return err
	}
	steps := r.Steps
	for _, indexed := range index.Points {
		point, err := Indexed(indexed, members)
		if err != nil {
			return err
		}
		for _, step := range indexed.Steps {
			if len(steps) == 0 || steps[0].Name != step.Name {
				return errOtherSteps
			}
			if steps[0].packed, err = members.Find(step.Result); err != nil {
				return err
			}
			point.Steps, steps = append(point.Steps, steps[0]), steps[1:]
		}
		r.Points = append(r.Points, point)
	}
	for k := range r.Points {
		point, err := r.Load(k)
		if err != nil || !r.hasRoom(k, &point) {
			return err
		}
		r.Points[k] = point
	}
	return nil
}

func (r *Run) readVersion1(path string) error {
	zipped, err := os.ReadFile(path)
	if err != nil {
		return err
	}
	points, err := version1.Results(zipped)
	steps := r.Steps
	for _, old := range points {
		if len(old.Results) == 0 || len(old.Results) > len(steps) {
			return errOtherSteps
		}
		point := Point{Settings: steps[0].Settings, Network: old.Network, Problem: old.Problem}
		point.Steps, steps = steps[:len(old.Results)], steps[len(old.Results):]
		for k, step := range point.Steps {
			if step.Result, step.Controls = old.Results[k], study.FixedControls; step.Model == verdict.Controlled {
				step.Controls = study.ActiveControls
			}
			if step.Result != nil && len(step.Counts) > 0 {
				step.Verdicts = verdict.Judge(point.Problem, step.Result, step.Narrowed)
			}
		}
		point.count()
		r.Points = append(r.Points, point)
	}
	if len(points) > 0 {
		r.Warnings = append(r.Warnings, EarlyProofWarning(points[0].Network)...)
	}
	return err
}

// Settle finishes the move of a run that was killed while its results went into a folder.
func Settle(dir string) {
	if exists(filepath.Join(dir, workName, readyName)) {
		if folder, err := Open(dir); err == nil {
			folder.Close()
		}
	}
}

// Read returns the run in a folder. It needs none of the run's input files.
func Read(dir string) (*Run, error) {
	Settle(dir)
	record, err := ReadRecord(dir)
	if err != nil {
		return nil, err
	}
	if record.IsShard() {
		return nil, fault.New("%s holds one shard of a run; join the shards with gridhull merge first", dir)
	}
	path := filepath.Join(dir, DataFile)
	run := &Run{Record: *record}
	read := run.readData
	switch {
	case record.Version == 1:
		read = run.readVersion1
	case record.Version != Version:
		return nil, fault.At(filepath.Join(dir, RecordFile), 0, "these results have version %d, and this gridhull reads up to %d; upgrade it", record.Version, Version)
	}
	if _, err := os.Stat(path); err != nil {
		return nil, fault.New("%v; run the study again", err)
	}
	k := slices.IndexFunc(record.Files, func(file File) bool { return file.Path == DataFile })
	if k < 0 || record.Files[k].CopyTo(io.Discard, dir) != nil {
		return nil, fault.At(path, 0, "it is damaged, or from another run than %s; run the study again", RecordFile)
	}
	if err = read(path); err == nil && len(run.Points) == 0 {
		err = errOtherSteps
	}
	if err != nil {
		return nil, fault.At(path, 0, "it cannot be read (%v); run the study again", err)
	}
	run.Network, run.Steps = run.Points[0].Network, nil
	for _, point := range run.Points {
		run.Steps = append(run.Steps, point.Steps...)
	}
	return run, nil
}

// ReadRecord returns a folder's results.json.
func ReadRecord(dir string) (*Record, error) {
	path := filepath.Join(dir, RecordFile)
	text, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.New("%s holds no results, as it has no %s; give the folder that a run wrote", dir, RecordFile)
	} else if err != nil {
		return nil, fault.New("%v", err)
	}
	var record Record
	if err := json.Unmarshal(text, &record); err != nil || record.Format != format {
		return nil, fault.At(path, 0, "gridhull did not write this, or it is damaged; run the study again")
	}
	return &record, nil
}

func writeRecord(w io.Writer, record *Record) error {
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	encoder.SetEscapeHTML(false)
	return encoder.Encode(record)
}

// Save stages a run's tables and data in the folder, for Commit.
func (f *Folder) Save(run *Run) error {
	for k := range run.Points {
		if err := run.pack(&run.Points[k], false); err != nil {
			return err
		}
	}
	if err := f.writeTables(run); err != nil {
		return err
	}
	return f.Write(DataFile, func(w io.Writer) error { return writeData(w, run) })
}

// EarlyProofWarning returns a warning for work of the first release on a network, or nothing.
func EarlyProofWarning(net *network.Network) []string {
	if net == nil || net.Balanced == nil || !net.Balanced.ReactiveLimits {
		return nil
	}
	return []string{"this work is from a release whose proofs under --q-limits could enclose another branch of solutions close to " +
		"voltage collapse; run the study again from the start before you rely on its proved rows"}
}
