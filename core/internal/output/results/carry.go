package results

import (
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"slices"
)

var errChanged = errors.New("it has changed since it was written")

// IsShard reports whether the record is that of one shard of a run.
func (r *Record) IsShard() bool {
	return slices.ContainsFunc(r.Files, func(file File) bool { return file.Path == ShardFile })
}

// CheckpointDir returns the place for a folder's checkpoints, which commits leave alone.
func CheckpointDir(dir string) string { return filepath.Join(dir, workName, savedName) }

// Staged returns the finished staged files that have one of the names.
func (f *Folder) Staged(names []string) []File {
	if len(names) == 0 {
		return nil
	}
	return slices.DeleteFunc(f.stagedFiles(), func(file File) bool { return !slices.Contains(names, file.Path) })
}

// Export gives a staged file a second name in another folder, or copies it where that cannot be done.
func (f *Folder) Export(file File, dir string) error {
	target := filepath.Join(dir, file.Path)
	if err := os.RemoveAll(target); err != nil {
		return err
	}
	if os.Link(filepath.Join(f.stage, file.Path), target) == nil {
		return nil
	}
	copied, err := os.Create(target)
	if err != nil {
		return err
	}
	return errors.Join(file.CopyTo(copied, f.stage), copied.Sync(), copied.Close())
}

// Import stages a copy of a file from another folder.
func (f *Folder) Import(file File, dir string) error {
	return f.Write(file.Path, func(w io.Writer) error { return file.CopyTo(w, dir) })
}

// CopyTo writes out the file of this name in a folder, and fails if its bytes have another hash.
func (file File) CopyTo(w io.Writer, dir string) error {
	if !isPlainName(file.Path) {
		return fmt.Errorf("%q cannot name a result file", file.Path)
	}
	source, err := os.Open(filepath.Join(dir, file.Path))
	if err != nil {
		return err
	}
	sum := sha256.New()
	_, err = io.Copy(io.MultiWriter(w, sum), source)
	if err == nil && hex.EncodeToString(sum.Sum(nil)) != file.SHA256 {
		err = fmt.Errorf("%s: %w", file.Path, errChanged)
	}
	return errors.Join(err, source.Close())
}

// Holds reports whether a folder has a record of results.
func Holds(dir string) bool { return exists(filepath.Join(dir, RecordFile)) }
