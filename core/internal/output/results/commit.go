package results

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
)

// Commit puts the staged files, with the record as results.json, in place of the folder's earlier
// results, and returns where they are. A failed run leaves earlier results alone and uses a subfolder.
func (f *Folder) Commit(record *Record) (string, error) {
	record.Files = f.stagedFiles()
	if record.Status != Failed || len(ownFiles(f.dir)) == 0 {
		if err := f.publish(record, f); err != nil {
			return "", err
		}
		f.removePartial()
		if f.Succeeded != nil && record.Status != Failed {
			f.Succeeded()
		}
		return f.Path, nil
	}
	partial, err := Open(filepath.Join(f.Path, PartialName))
	if err != nil {
		return "", err
	}
	defer partial.Close()
	return partial.Path, f.publish(record, partial)
}

// Amend adds the staged files to the results that are there.
func (f *Folder) Amend() error {
	record, err := ReadRecord(f.dir)
	if err != nil {
		return err
	}
	added := f.stagedFiles()
	record.Files = append(slices.DeleteFunc(record.Files, func(old File) bool {
		return slices.ContainsFunc(added, func(file File) bool { return file.Path == old.Path })
	}), added...)
	return f.publish(record, f)
}

func (f *Folder) publish(record *Record, to *Folder) error {
	if err := f.Write(RecordFile, func(w io.Writer) error { return writeRecord(w, record) }); err != nil {
		return err
	}
	syncFolder(f.stage)
	if err := os.Rename(f.stage, to.work(readyName)); err != nil {
		return f.writeError(RecordFile, err)
	}
	syncFolder(to.work(""))
	if err := to.settle(); err != nil {
		return fmt.Errorf("the results are whole in %s, but moving them into place failed: %w", to.work(readyName), err)
	}
	return nil
}

// syncFolder makes a folder's entries outlast a power cut, on the systems that can.
func syncFolder(path string) {
	if folder, err := os.Open(path); err == nil {
		_ = folder.Sync()
		_ = folder.Close()
	}
}

// ownFiles returns the files that a folder's results.json lists, and itself.
func ownFiles(dir string) map[string]bool {
	record, err := ReadRecord(dir)
	if err != nil {
		return nil
	}
	own := map[string]bool{RecordFile: true}
	for _, file := range record.Files {
		if isPlainName(file.Path) {
			own[file.Path] = true
		}
	}
	return own
}

func (f *Folder) removePartial() {
	path := filepath.Join(f.dir, PartialName)
	if exists(filepath.Join(path, workName)) { // a run was killed there
		if partial, err := Open(path); err == nil {
			partial.Close()
			_ = os.Remove(path)
		}
	}
	if record, err := ReadRecord(path); err != nil || record.Status != Failed {
		return
	}
	for name := range ownFiles(path) {
		if name != RecordFile {
			_ = os.Remove(filepath.Join(path, name))
		}
	}
	_ = os.Remove(filepath.Join(path, RecordFile))
	_ = os.Remove(path)
}

// move is the work of putting ready files in place. Doing it again after a kill does no harm.
type move struct {
	arriving []string // results.json last
	stale    []string
	lock     *lock
}

// settle moves the ready files, if there are any, into the folder.
func (f *Folder) settle() error {
	ready := f.work(readyName)
	wanted, old := ownFiles(ready), ownFiles(f.dir)
	m := move{lock: f.lock}
	for name := range wanted {
		if name != RecordFile && exists(filepath.Join(ready, name)) {
			m.arriving = append(m.arriving, name)
		}
	}
	if len(wanted) == 0 {
		return os.RemoveAll(ready)
	}
	m.arriving = append(m.arriving, RecordFile)
	for name := range old {
		if !wanted[name] {
			m.stale = append(m.stale, name)
		}
	}
	for _, name := range m.arriving {
		if err := f.protect(name, old[name]); err != nil {
			return err
		}
	}
	if err := m.behindStandIn(f.dir); err != nil {
		return err
	}
	syncFolder(f.dir)
	return os.RemoveAll(ready)
}

// protect renames a file of the user's that has the name of a result.
func (f *Folder) protect(name string, own bool) error {
	path := filepath.Join(f.dir, name)
	if info, err := os.Lstat(path); err != nil || own && !info.IsDir() {
		return nil
	}
	aside := name + ".kept"
	for k := 2; exists(filepath.Join(f.dir, aside)); k++ {
		aside = fmt.Sprintf("%s.kept%d", name, k)
	}
	f.Warnings = append(f.Warnings, fmt.Sprintf("%s was not a result of an earlier run; it is now %s", filepath.Join(f.Path, name), aside))
	return os.Rename(path, filepath.Join(f.dir, aside))
}

func (m move) apply(dir string) error {
	// Stale files go first: where letter case is ignored, one may have an arriving file's name.
	for _, name := range m.stale {
		if err := os.Remove(filepath.Join(dir, name)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return err
		}
	}
	for _, name := range m.arriving {
		if err := os.Rename(filepath.Join(dir, workName, readyName, name), filepath.Join(dir, name)); err != nil {
			return err
		}
	}
	return nil
}

func standInPath(dir string) string {
	return filepath.Join(filepath.Dir(dir), "."+filepath.Base(dir)+workName)
}

// behindStandIn applies the move so that no instant shows a mixture. A folder of links to the final
// content trades places with the real one while that changes. Where that cannot be done, the files
// change one by one, each whole.
func (m move) behindStandIn(dir string) error {
	standIn := standInPath(dir)
	// A silent run may wake, and must find its files.
	if len(m.lock.silent) > 0 || m.link(dir, standIn) != nil || exchange(standIn, dir) != nil {
		_ = os.RemoveAll(standIn)
		return m.apply(dir)
	}
	err := m.apply(standIn)
	if err := exchange(standIn, dir); err != nil {
		return err
	}
	return errors.Join(err, os.RemoveAll(standIn))
}

func (m move) link(dir, standIn string) error {
	entries, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	info, err := os.Stat(dir)
	if err != nil {
		return err
	}
	sources := map[string]string{}
	for _, name := range []string{lockName, m.lock.claim.name()} {
		if path := filepath.Join(workName, name); exists(filepath.Join(dir, path)) {
			sources[path] = path
		}
	}
	for _, entry := range entries {
		if name := entry.Name(); name != workName && name != standInPath(PartialName) && !slices.Contains(m.stale, name) {
			sources[name] = name
		}
	}
	for _, name := range m.arriving {
		sources[name] = filepath.Join(workName, readyName, name)
	}
	if err := os.MkdirAll(filepath.Join(standIn, workName), info.Mode().Perm()); err != nil {
		return err
	}
	// The stand-in stays if the process is killed, so it needs the folder's own subfolders too.
	if err := linkTree(dir, standIn, filepath.Join(workName, savedName)); err != nil {
		return err
	}
	if isOwnPartial(dir) {
		delete(sources, PartialName)
		if err := linkTree(dir, standIn, PartialName); err != nil {
			return err
		}
	}
	for name, source := range sources {
		if err := os.Link(filepath.Join(dir, source), filepath.Join(standIn, name)); err != nil {
			return err
		}
	}
	return nil
}

func isOwnPartial(dir string) bool {
	return exists(filepath.Join(dir, PartialName, RecordFile)) || exists(filepath.Join(dir, PartialName, workName))
}

// linkTree links the files under a subfolder, if it is there, into the same place in another folder.
func linkTree(from, to, subfolder string) error {
	if !exists(filepath.Join(from, subfolder)) {
		return nil
	}
	return fs.WalkDir(os.DirFS(from), filepath.ToSlash(subfolder), func(name string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			return err
		case entry.IsDir():
			return os.Mkdir(filepath.Join(to, name), 0o777)
		}
		return os.Link(filepath.Join(from, name), filepath.Join(to, name))
	})
}
