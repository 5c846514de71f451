// Package shard stores one shard's work in a results folder, and joins a set of such folders into the
// plan that finishes their run. It imports pipeline and results.
package shard

import (
	"bytes"
	"compress/gzip"
	"encoding/gob"
	"encoding/json"
	"errors"
	"io"
	"slices"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/output/results"
	"github.com/gridhull/gridhull/core/internal/run/pipeline"
)

// Version is the version of a shard folder's format.
const Version = 1

const (
	format    = "gridhull shard"
	setupFile = "setup.bin" // a pipeline.Setup
	workFile  = "work.bin"  // a list of done
)

// manifest is results.ShardFile.
type manifest struct {
	Format   string            `json:"format"`
	Version  int               `json:"version"`
	Shard    pipeline.Shard    `json:"shard"`
	Identity pipeline.Identity `json:"identity"`
}

// done is what a shard did of one task.
type done struct {
	Task    int
	Outcome *pipeline.Outcome
}

// Stored is a shard's folder.
type Stored struct {
	manifest
	Dir    string
	Record *results.Record
}

// Save commits the work of a divided plan that has run, and returns where it is.
func Save(plan *pipeline.Plan, shard pipeline.Shard, folder *results.Folder) (string, error) {
	setup, err := plan.Setup()
	if err != nil {
		return "", err
	}
	record, work := plan.Run.Record, []done{}
	record.Steps = []*results.Step{}
	for k, task := range plan.Tasks {
		if task.Kept() {
			work, record.Steps = append(work, done{k, task.Outcome}), append(record.Steps, task.Step)
		}
	}
	if err := write(folder, setupFile, setup); err != nil {
		return "", err
	}
	if err := write(folder, workFile, work); err != nil {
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

func write(folder *results.Folder, name string, value any) error {
	return folder.Write(name, func(w io.Writer) error {
		zipped, err := gzip.NewWriterLevel(w, gzip.BestSpeed)
		if err != nil {
			return err
		}
		return errors.Join(gob.NewEncoder(zipped).Encode(value), zipped.Close())
	})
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

// content returns one of the shard's files, checked against its hash.
func (s *Stored) content(name string) ([]byte, error) {
	k := slices.IndexFunc(s.Record.Files, func(file results.File) bool { return file.Path == name })
	if k < 0 {
		return nil, errors.New("it lacks " + name)
	}
	var content bytes.Buffer
	err := s.Record.Files[k].CopyTo(&content, s.Dir)
	if err != nil {
		return nil, err
	}
	return content.Bytes(), nil
}

func (s *Stored) read(name string, value any) error {
	zipped, err := s.content(name)
	if err != nil {
		return s.damaged(err)
	}
	reader, err := gzip.NewReader(bytes.NewReader(zipped))
	if err == nil {
		err = gob.NewDecoder(reader).Decode(value)
	}
	if err != nil {
		return s.damaged(err)
	}
	return nil
}
