package results

import (
	"bytes"
	"compress/gzip"
	"crypto/sha256"
	"encoding/gob"
	"encoding/hex"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/model/network"
	"github.com/gridhull/gridhull/sdk"
)

const format = "gridhull results"

// data is results.bin, in gob under gzip. Gob matches fields by name, so adding one keeps old folders
// readable; renaming one needs a new Version.
type data struct {
	Version int
	Network *network.Network
	Outputs []sdk.Output
	Nominal sdk.State
	Points  []Point // whose problems lack what the above hold
}

func writeData(w io.Writer, run *Run) error {
	first := run.Points[0].Problem
	stored := data{Version: Version, Network: run.Network, Outputs: first.Outputs, Nominal: first.Nominal}
	for _, point := range run.Points {
		p := point.Problem
		point.Problem = &sdk.Problem{
			Name: p.Name, BaseMVA: p.BaseMVA, Inputs: p.Inputs, Correlations: p.Correlations, Limits: p.Limits, Solver: p.Solver,
		}
		stored.Points = append(stored.Points, point)
	}
	zipped, err := gzip.NewWriterLevel(w, gzip.BestSpeed)
	if err != nil {
		return err
	}
	return errors.Join(gob.NewEncoder(zipped).Encode(stored), zipped.Close())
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
	if record.Version != Version {
		return nil, fault.At(filepath.Join(dir, RecordFile), 0, "these results have version %d, and this gridhull reads %d; upgrade it", record.Version, Version)
	}
	zipped, err := os.ReadFile(path)
	if err != nil {
		return nil, fault.New("%v; run the study again", err)
	}
	sum := sha256.Sum256(zipped)
	if !slices.Contains(record.Files, File{DataFile, hex.EncodeToString(sum[:])}) {
		return nil, fault.At(path, 0, "it is damaged, or from another run than %s; run the study again", RecordFile)
	}
	var stored data
	reader, err := gzip.NewReader(bytes.NewReader(zipped))
	if err == nil {
		err = gob.NewDecoder(reader).Decode(&stored)
	}
	if err != nil {
		return nil, fault.At(path, 0, "it cannot be read (%v); run the study again", err)
	}
	run := &Run{Record: *record, Network: stored.Network, Points: stored.Points}
	run.Steps = nil
	for _, point := range run.Points {
		p := point.Problem
		p.Balanced, p.Feeder, p.Outputs, p.Nominal = run.Network.Balanced, run.Network.Feeder, stored.Outputs, stored.Nominal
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
	if err := f.writeTables(run); err != nil {
		return err
	}
	return f.Write(DataFile, func(w io.Writer) error { return writeData(w, run) })
}
