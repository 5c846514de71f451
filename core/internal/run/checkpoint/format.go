package checkpoint

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/gridhull/gridhull/core/internal/run/pipeline"
)

// Version is the version of a checkpoint's format.
const Version = 2

const (
	format       = "gridhull checkpoint"
	manifestName = "checkpoint.json"
	filesName    = "files" // the folder for files that finished tasks created
)

type manifest struct {
	Format  string `json:"format"`
	Version int    `json:"version"`
	Work
	Seconds  float64           `json:"seconds"`
	Identity pipeline.Identity `json:"identity"`
}

func (m *manifest) age() time.Duration {
	return max(time.Duration(m.Seconds*float64(time.Second)).Round(time.Second), time.Second)
}

func (m *manifest) difference(plan *pipeline.Plan, work Work) string {
	switch {
	case m.Work == work:
		return m.Identity.Difference(plan.Identity())
	case m.Shard.Valid():
		return fmt.Sprintf("--shard %d/%d", m.Shard.Index, m.Shard.Count)
	}
	return "no --shard"
}

// Migrate readies a plan to resume a folder's checkpoint, if an earlier release began it.
func Migrate(plan *pipeline.Plan, folder string, work Work) {
	if found, _ := readManifest(work.dir(folder)); found != nil && found.Work == work {
		plan.ContinueVersion1(found.Identity)
	}
}

// readManifest returns nil where there is none. Its errors read as predicates.
func readManifest(dir string) (*manifest, error) {
	text, err := os.ReadFile(filepath.Join(dir, manifestName))
	var m manifest
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err == nil {
		err = json.Unmarshal(text, &m)
	}
	switch {
	case m.Version > Version:
		return nil, fmt.Errorf("has version %d, and this gridhull reads %d; upgrade it", m.Version, Version)
	case err != nil || m.Format != format:
		return nil, errors.New("is damaged or unreadable; choose another folder with --out")
	}
	return &m, nil
}

func writeManifest(dir string, m manifest) error {
	text, err := json.MarshalIndent(m, "", "  ")
	if err != nil {
		return err
	}
	return replace(filepath.Join(dir, manifestName), append(text, '\n'))
}

// A task's file is its outcome, followed by the SHA-256 of that.
func writeOutcome(path string, outcome *pipeline.Outcome) error {
	encoded, err := outcome.MarshalBinary()
	if err != nil {
		return err
	}
	sum := sha256.Sum256(encoded)
	return replace(path, append(encoded, sum[:]...))
}

// readOutcome returns nil where there is none.
func readOutcome(path string) (*pipeline.Outcome, error) {
	stored, err := os.ReadFile(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	end := max(len(stored)-sha256.Size, 0)
	var outcome pipeline.Outcome
	if sum := sha256.Sum256(stored[:end]); !bytes.Equal(sum[:], stored[end:]) || outcome.UnmarshalBinary(stored[:end]) != nil {
		return nil, fmt.Errorf("%s is damaged", path)
	}
	return &outcome, nil
}

// replace gives a file new content in one step.
func replace(path string, content []byte) error {
	file, err := os.Create(path + ".new")
	if err != nil {
		return err
	}
	_, err = file.Write(content)
	if err = errors.Join(err, file.Sync(), file.Close()); err != nil {
		_ = os.Remove(file.Name())
		return err
	}
	return os.Rename(file.Name(), path)
}
