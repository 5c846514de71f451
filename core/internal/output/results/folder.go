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

	"github.com/gofrs/flock"

	"github.com/gridhull/gridhull/core/internal/message/fault"
)

// A run works in the hidden folder workName. It writes to stageName, and renaming that to readyName
// is the moment at which it has succeeded: from then on, whoever opens the folder finishes the move.
const (
	workName  = ".gridhull"
	lockName  = "lock"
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
	// Warnings tell of the user's files that had to be renamed.
	Warnings []string
	// Succeeded, if set, is called as soon as the results of a run that did not fail are in place.
	Succeeded func()

	dir     string // absolute, with links resolved
	created []string
	lock    *flock.Flock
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
		err = f.acquire()
	}
	if errors.Is(err, syscall.ENOTDIR) {
		return nil, fault.New("cannot write results to %s: a file is in the way; choose another folder with --out", path)
	} else if err != nil {
		return nil, fmt.Errorf("cannot write results to %s: %w; choose another folder with --out", path, err)
	}
	err = errors.Join(os.RemoveAll(standInPath(f.dir)), os.RemoveAll(f.work(stageName)))
	if err == nil {
		err = f.settle()
	}
	if err == nil {
		err = os.Mkdir(f.work(stageName), 0o777)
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

var errBusy = errors.New("another run is writing there")

// acquire takes the lock. Its last holder removes the file, so a lock on a removed file is tried again.
func (f *Folder) acquire() error {
	const tries = 100
	for range tries {
		if err := os.MkdirAll(f.work(""), 0o777); err != nil {
			return err
		}
		f.lock = flock.New(f.work(lockName), flock.SetPermissions(0o666), flock.SetFlag(os.O_CREATE|os.O_RDWR))
		switch locked, err := f.lock.TryLock(); {
		case errors.Is(err, fs.ErrNotExist):
			continue
		case err != nil:
			return err
		case !locked:
			return errBusy
		}
		held, heldErr := f.lock.Stat()
		current, err := os.Stat(f.work(lockName))
		if heldErr == nil && err == nil && os.SameFile(held, current) {
			return nil
		}
		_ = f.lock.Close()
	}
	return errBusy
}

// Close drops what was not committed and unlocks the folder. A folder that Open made goes if it is empty.
func (f *Folder) Close() {
	_ = os.RemoveAll(f.work(stageName))
	removed := os.Remove(f.work(lockName))
	_ = f.lock.Close()
	if removed != nil { // Windows removes no open file, which also keeps another holder's safe.
		_ = os.Remove(f.work(lockName))
	}
	for _, dir := range append([]string{f.work("")}, f.created...) {
		_ = os.Remove(dir)
	}
}

// Create stages a file. It becomes a result once it is closed and the folder is committed.
func (f *Folder) Create(name string) (io.WriteCloser, error) {
	if !isPlainName(name) {
		return nil, fault.New("%q cannot name a result file", name)
	}
	file, err := os.OpenFile(filepath.Join(f.work(stageName), name), os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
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
	_ = os.Remove(filepath.Join(f.work(stageName), name))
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
