package results

import (
	"errors"
	"io"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gofrs/flock"
)

// withoutSharedLocks runs a test on a file system with no flock, and on one where each node has its own.
func withoutSharedLocks(t *testing.T, test func(t *testing.T)) {
	t.Helper()
	for name, lock := range map[string]func(*flock.Flock) (bool, error){
		"no flock": func(file *flock.Flock) (bool, error) {
			return false, errors.Join(os.WriteFile(file.Path(), nil, 0o666), syscall.ENOSYS)
		},
		"local flock": func(file *flock.Flock) (bool, error) {
			_ = os.Remove(file.Path()) // and with it the other node's lock
			return file.TryLock()
		},
	} {
		t.Run(name, func(t *testing.T) {
			try, machine, beat, wait := tryLock, thisMachine, heartbeat, silence
			defer func() { tryLock, thisMachine, heartbeat, silence = try, machine, beat, wait }()
			tryLock, heartbeat, silence = lock, 8*time.Millisecond, time.Minute
			test(t)
		})
	}
}

func moveToNode(name string) { thisMachine = func() string { return name } }

func stageText(t *testing.T, dir, name string) *Folder {
	t.Helper()
	folder, err := Open(dir)
	must(t, err)
	must(t, folder.Write(name, func(w io.Writer) error {
		_, err := io.WriteString(w, name)
		return err
	}))
	return folder
}

func commitAndClose(t *testing.T, folder *Folder) {
	t.Helper()
	_, err := folder.Commit(&sampleRun("a").Record)
	must(t, err)
	folder.Close()
}

func TestASecondRunIsRefusedWithoutSharedLocks(t *testing.T) {
	withoutSharedLocks(t, func(t *testing.T) {
		t.Helper()
		dir := t.TempDir()
		first := stageText(t, dir, "a.csv")
		for _, node := range []string{thisMachine(), "other"} {
			moveToNode(node)
			if _, err := Open(dir); !errors.Is(err, errBusy) {
				t.Errorf("a second run on %s gets %v", node, err)
			}
		}
		commitAndClose(t, first)
		expectFiles(t, dir, "a.csv results.json")
	})
}

func TestASuspendedRunOnAnotherNodeLosesNothing(t *testing.T) {
	withoutSharedLocks(t, func(t *testing.T) {
		t.Helper()
		dir := t.TempDir()
		first := stageText(t, dir, "a.csv")
		first.lock.stop()
		moveToNode("other")
		silence = 20 * time.Millisecond
		second := stageText(t, dir, "b.csv")
		commitAndClose(t, second)
		expectFiles(t, dir, ".gridhull b.csv results.json")
		if !strings.Contains(strings.Join(second.Warnings, ""), "no sign of life") {
			t.Errorf("got the warnings %q", second.Warnings)
		}
		commitAndClose(t, first)
		expectFiles(t, dir, "a.csv results.json")
	})
}

func TestWhatALostNodeLeftGoesAfterADay(t *testing.T) {
	withoutSharedLocks(t, func(t *testing.T) {
		t.Helper()
		dir := t.TempDir()
		first := stageText(t, dir, "a.csv")
		defer first.Close()
		first.lock.stop()
		then := time.Now().Add(-abandoned - time.Hour)
		must(t, os.Chtimes(filepath.Join(dir, workName, first.lock.claim.name()), then, then))
		moveToNode("other")
		commitAndClose(t, stageText(t, dir, "b.csv"))
		expectFiles(t, dir, "b.csv results.json")
	})
}
