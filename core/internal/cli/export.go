package cli

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/gridhull/gridhull/core/internal/format/textfile"
	"github.com/gridhull/gridhull/core/internal/message/fault"
	"github.com/gridhull/gridhull/core/internal/output/results"
)

// isStandardOutput reports whether a path is "-", or another name of where the standard output goes.
func isStandardOutput(path string) bool {
	target, err := os.Stat(path)
	stdout, stdoutErr := os.Stdout.Stat()
	return path == "-" || err == nil && stdoutErr == nil && os.SameFile(target, stdout)
}

// export writes what a user asked for to a path, but never over one of the run's inputs or results. It
// writes nothing unless all of it can be made, and says what it wrote to messages.
func (a *app) export(run *results.Run, path string, messages io.Writer, write func(io.Writer) error) error {
	if path == "" {
		return nil
	}
	var content bytes.Buffer
	if err := write(&content); err != nil {
		return err
	}
	if isStandardOutput(path) {
		_, err := a.stdout.Write(content.Bytes())
		return err
	}
	if err := refuseOwn(run, path); err != nil {
		return err
	}
	if err := writeThrough(path, content.Bytes()); err != nil {
		return fmt.Errorf("cannot write %s: %w", path, cmp.Or(errors.Unwrap(err), err))
	}
	fmt.Fprintf(messages, "Wrote %s\n", path)
	return nil
}

func refuseOwn(run *results.Run, path string) error {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil // to read a pipe would wait for its writer
	}
	_, file, err := textfile.ReadBytes(path)
	if err != nil {
		return nil
	}
	same := func(known results.File) bool { return known.SHA256 == file.SHA256 }
	target, _ := filepath.EvalSymlinks(path)
	switch {
	case slices.ContainsFunc(run.Inputs, same):
		return fault.New("%s is an input of the run; choose another name", path)
	case slices.ContainsFunc(run.Files, same) || filepath.Base(target) == results.RecordFile:
		return fault.New("%s is a result of the run; choose another name", path)
	}
	return nil
}

// writeThrough leaves links, pipes and devices in place, and writes into what they lead to. A regular
// file is replaced whole or not at all, where its folder allows that.
func writeThrough(path string, content []byte) error {
	target, mode := path, fs.FileMode(0o666)
	if _, err := os.Lstat(path); err == nil {
		target, err = filepath.EvalSymlinks(path)
		info, statErr := os.Stat(path)
		if err != nil || statErr != nil || !info.Mode().IsRegular() {
			return os.WriteFile(path, content, mode)
		}
		mode = info.Mode().Perm()
	}
	temporary := fmt.Sprintf("%s.%d.tmp", target, os.Getpid())
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_TRUNC, mode)
	if err != nil {
		return os.WriteFile(path, content, mode)
	}
	defer func() { _ = os.Remove(temporary) }()
	_, err = file.Write(content)
	if err = cmp.Or(err, file.Close()); err != nil {
		return err
	}
	if os.Rename(temporary, target) != nil { // as onto a file that is bound into a container
		return os.WriteFile(path, content, mode)
	}
	return nil
}
