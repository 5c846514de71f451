// Package shard stores one shard's work in a results folder, and joins a set of such folders into the
// plan that finishes their run. It imports pipeline and results.
package shard

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"io"
	"path/filepath"
	"slices"

	"github.com/gridhull/gridhull/core/internal/format/archive"
	"github.com/gridhull/gridhull/core/internal/format/version1"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
	"github.com/gridhull/gridhull/internal/wire/stored"
)

// Version is the version of a shard folder's format.
const Version = 2

const (
	format    = "gridhull shard"
	workFile  = "work.bin"  // an archive, whose index is a Shard of proto/gridhull/results/v2
	setupFile = "setup.bin" // in version 1
)

// manifest is results.ShardFile.
type manifest struct {
	Format   string            `json:"format"`
	Version  int               `json:"version"`
	Shard    pipeline.Shard    `json:"shard"`
	Identity pipeline.Identity `json:"identity"`
}

// Stored is a shard's folder.
type Stored struct {
	manifest
	Dir    string
	Record *results.Record
}

// Save commits the work of a divided plan that has run, and returns where it is.
func Save(plan *pipeline.Plan, shard pipeline.Shard, folder *results.Folder) (string, error) {
	record, index := plan.Run.Record, &stored.Shard{Setup: plan.Setup(), Points: map[int64]*stored.Point{}}
	record.Steps = []*results.Step{}
	var members []*archive.Member
	for k := range plan.Run.Points {
		if plan.Holds(k) {
			indexed, named := plan.Run.Points[k].Index()
			index.Points[int64(k)], members = indexed, append(members, named...)
		}
	}
	for k, task := range plan.Tasks {
		if task.Kept() {
			index.Work = append(index.Work, &stored.Work{Task: int64(k), Outcome: task.Outcome.Message(), Result: task.Outcome.Result.Name()})
			record.Steps, members = append(record.Steps, task.Step), append(members, task.Outcome.Result)
		}
	}
	err := folder.Write(workFile, func(w io.Writer) error { return archive.Write(w, index, members) })
	if err != nil {
		return "", err
	}
	err = folder.Write(results.ShardFile, func(w io.Writer) error {
		encoder := json.NewEncoder(w)
		encoder.SetIndent("", "  ")
		return encoder.Encode(manifest{format, Version, shard, plan.Identity()})
	})
	if err != nil {
		return "", err
	}
	return folder.Commit(&record)
}

// Open returns the shard in a folder, or nil if the folder holds none.
func Open(dir string) (*Stored, error) {
	results.Settle(dir)
	if !results.Holds(dir) {
		return nil, nil
	}
	record, err := results.ReadRecord(dir)
	if err != nil || !record.IsShard() {
		return nil, err
	}
	s := &Stored{Dir: dir, Record: record}
	text, err := s.content(results.ShardFile)
	if err == nil {
		err = json.Unmarshal(text, &s.manifest)
	}
	switch {
	case s.Version > Version:
		return nil, fault.At(dir, 0, "this shard has version %d, and this gridhull reads %d; upgrade it", s.Version, Version)
	case err != nil:
		return nil, s.damaged(err)
	case s.Format != format || !s.Shard.Valid():
		return nil, s.damaged(errors.New(results.ShardFile + " names no shard"))
	}
	return s, nil
}

// Finished reports whether every step of the shard succeeded, and its files are as they were written.
func (s *Stored) Finished() bool { return s.Record.Status != results.Failed && s.verify() == nil }

func (s *Stored) verify() error {
	for _, file := range s.Record.Files {
		if err := file.CopyTo(io.Discard, s.Dir); err != nil {
			return s.damaged(err)
		}
	}
	return nil
}

func (s *Stored) damaged(cause error) error {
	return fault.At(s.Dir, 0, "this shard is damaged (%v); copy it or run it again", cause)
}

// file returns one of the shard's files, as its record lists it.
func (s *Stored) file(name string) (results.File, error) {
	k := slices.IndexFunc(s.Record.Files, func(file results.File) bool { return file.Path == name })
	if k < 0 {
		return results.File{}, errors.New("it lacks " + name)
	}
	return s.Record.Files[k], nil
}

// content returns one of the shard's files, checked against its hash.
func (s *Stored) content(name string) ([]byte, error) {
	var content bytes.Buffer
	file, err := s.file(name)
	if err == nil {
		err = file.CopyTo(&content, s.Dir)
	}
	if err != nil {
		return nil, err
	}
	return content.Bytes(), nil
}

// contents is a shard's work, whatever its version.
type contents struct {
	setup   *stored.Setup
	points  map[int]results.Point
	work    []*stored.Work
	members archive.Members
}

func (s *Stored) read() (*contents, error) {
	file, err := s.file(workFile)
	if err == nil {
		err = file.CopyTo(io.Discard, s.Dir)
	}
	if err != nil {
		return nil, err
	}
	c := &contents{points: map[int]results.Point{}}
	if s.Version == 1 {
		return c, s.readVersion1(c)
	}
	var index stored.Shard
	if c.members, err = archive.Read(filepath.Join(s.Dir, workFile), &index); err != nil {
		return nil, err
	}
	c.setup, c.work = cmp.Or(index.Setup, &stored.Setup{}), index.Work
	for k, indexed := range index.Points {
		if c.points[int(k)], err = results.Indexed(indexed, c.members); err != nil {
			return nil, err
		}
	}
	return c, nil
}

func (s *Stored) readVersion1(c *contents) error {
	setup, setupErr := s.content(setupFile)
	work, err := s.content(workFile)
	if err = cmp.Or(setupErr, err); err != nil {
		return err
	}
	var points []version1.Point
	if c.setup, points, err = version1.Setup(setup); err != nil {
		return err
	}
	for k, point := range points {
		c.points[k] = results.Point{Network: point.Network, Problem: point.Problem}
	}
	c.work, err = version1.Work(work)
	return err
}
