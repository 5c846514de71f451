package results

import (
	"bufio"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"syscall"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

// A run works in the hidden folder workName. It writes to stageName, and renaming that to readyName
// is the moment at which it has succeeded: from then on, whoever opens the folder finishes the move.
const (
	workName  = ".gridhull"
	stageName = "stage"
	readyName = "ready"
	savedName = "checkpoints"
)

// PartialName is the subfolder for what a failed run finished, where the folder holds earlier results.
const PartialName = "partial"

// Folder is a results folder that this process has locked. It is safe for concurrent use.
type Folder struct {
	// Path is the folder as the user named it.
	Path string
	// Warnings tell of the user's files that had to be renamed, and of what other runs left.
	Warnings []string
	// Succeeded, if set, is called as soon as the results of a run that did not fail are in place.
	Succeeded func()

	dir     string // absolute, with links resolved
	created []string
	lock    *lock
	stage   string
	mu      sync.Mutex
	staged  map[string]string // the hash of each finished file
}

// Open makes and locks a folder. It finishes or clears what a killed run left.
func Open(path string) (*Folder, error) {
	f := &Folder{Path: path, staged: map[string]string{}}
	dir, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	for missing := dir; !exists(missing) && missing != filepath.Dir(missing); missing = filepath.Dir(missing) {
		f.created = append(f.created, missing)
	}
	if err = os.MkdirAll(dir, 0o777); err == nil {
		f.dir, err = filepath.EvalSymlinks(dir)
	}
	if err == nil {
		f.lock, err = acquire(f.work(""))
	}
	if errors.Is(err, syscall.ENOTDIR) {
		return nil, fault.New("cannot write results to %s: a file is in the way; choose another folder with --out", path)
	} else if err != nil {
		return nil, fmt.Errorf("cannot write results to %s: %w; choose another folder with --out", path, err)
	}
	err = f.clearLeftovers()
	if err == nil {
		err = f.settle()
	}
	if err == nil {
		err = os.Mkdir(f.stage, 0o777)
	}
	if err != nil {
		f.Close()
		return nil, fmt.Errorf("cannot write results to %s: %w", path, err)
	}
	return f, nil
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return err == nil
}

func (f *Folder) work(name string) string { return filepath.Join(f.dir, workName, name) }

// clearLeftovers removes what killed runs left, and chooses where this one stages its files.
func (f *Folder) clearLeftovers() error {
	f.stage = f.work(stageName)
	var errs []error
	if standIn := standInPath(f.dir); exists(standIn) { // to remove nothing fails on a read-only file system
		errs = append(errs, os.RemoveAll(standIn))
	}
	if silent := f.lock.silent; len(silent) > 0 {
		f.stage += "-" + f.lock.claim.nonce
		f.Warnings = append(f.Warnings, fmt.Sprintf("an unfinished run from %q gives no sign of life; its files stay for a day in %s",
			silent[0], filepath.Join(f.Path, workName)))
		return errors.Join(errs...)
	}
	entries, err := os.ReadDir(f.work(""))
	for _, entry := range entries {
		if strings.HasPrefix(entry.Name(), stageName) {
			errs = append(errs, os.RemoveAll(f.work(entry.Name())))
		}
	}
	return errors.Join(err, errors.Join(errs...))
}

// Close drops what was not committed and unlocks the folder. A folder that Open made goes if it is empty.
func (f *Folder) Close() {
	_ = os.RemoveAll(f.stage)
	_ = f.lock.Close()
	for _, dir := range append([]string{f.work("")}, f.created...) {
		_ = os.Remove(dir)
	}
}

// Create stages a file. It becomes a result once it is closed and the folder is committed.
func (f *Folder) Create(name string) (io.WriteCloser, error) {
	if !isPlainName(name) {
		return nil, fault.New("%q cannot name a result file", name)
	}
	file, err := os.OpenFile(filepath.Join(f.stage, name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, f.writeError(name, err)
	}
	sum := sha256.New()
	return &stagedFile{bufio.NewWriterSize(io.MultiWriter(file, sum), 1<<16), file, sum, f, name}, nil
}

func isPlainName(name string) bool {
	return filepath.IsLocal(name) && !strings.ContainsAny(name, `/\`) && !strings.HasPrefix(name, ".")
}

func (f *Folder) writeError(name string, err error) error {
	if cause, ok := errors.AsType[*fs.PathError](err); ok {
		err = cause.Err
	}
	return fmt.Errorf("cannot write %s: %w", filepath.Join(f.Path, name), err)
}

// Write stages a file with what write gives it.
func (f *Folder) Write(name string, write func(io.Writer) error) error {
	file, err := f.Create(name)
	if err != nil {
		return err
	}
	err = write(file)
	if closeErr := file.Close(); err == nil {
		return closeErr
	}
	f.Discard(name)
	return f.writeError(name, err)
}

// Discard drops a staged file.
func (f *Folder) Discard(name string) {
	f.mu.Lock()
	defer f.mu.Unlock()
	delete(f.staged, name)
	_ = os.Remove(filepath.Join(f.stage, name))
}

func (f *Folder) stagedFiles() []File {
	f.mu.Lock()
	defer f.mu.Unlock()
	var files []File
	for name, sum := range f.staged {
		files = append(files, File{name, sum})
	}
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Path, b.Path) })
	return files
}

type stagedFile struct {
	*bufio.Writer
	file   *os.File
	sum    hash.Hash
	folder *Folder
	name   string
}

func (s *stagedFile) Close() error {
	for _, err := range []error{s.Flush(), s.file.Sync(), s.file.Close()} {
		if err != nil {
			s.folder.Discard(s.name)
			return s.folder.writeError(s.name, err)
		}
	}
	s.folder.mu.Lock()
	defer s.folder.mu.Unlock()
	s.folder.staged[s.name] = hex.EncodeToString(s.sum.Sum(nil))
	return nil
}
