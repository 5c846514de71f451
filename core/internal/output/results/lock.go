package results

import (
	"bytes"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/gofrs/flock"
)

// Some cluster file systems have no flock, and on others it only excludes processes of the same node. So a
// run also leaves a claim: a file that is named after its process, and whose content it keeps changing.
// Each run makes its claim before it looks for others, so two cannot miss each other.
const (
	lockName    = "lock"
	claimPrefix = "claim-"

	// A claim that has not changed for this long is not watched, and after a day its run is given up.
	longSilence, abandoned = 10 * time.Minute, 24 * time.Hour
)

var (
	heartbeat = 2 * time.Second
	silence   = 15 * time.Second // for which a claim from another node is watched
	tryLock   = (*flock.Flock).TryLock
)

var errBusy = errors.New("another run is writing there")

// lock keeps other runs out of a work folder.
type lock struct {
	dir   string
	file  *flock.Flock // nil where the file system has no flock
	claim claim
	// silent are the nodes of runs that gave no sign of life. They may only be suspended, so their staged
	// files must stay.
	silent []string
	stop   func()
}

// claim names a process.
type claim struct {
	machine string // the same for processes that can see each other
	pid     string
	started string // tells the process from a later one with its number; empty without /proc
	nonce   string
}

func (c claim) name() string {
	return claimPrefix + strings.Join([]string{c.machine, c.pid, c.started, c.nonce}, "-")
}

func parseClaim(name string) (c claim, ok bool) {
	parts := strings.Split(name, "-")
	if len(parts) != 5 || !strings.HasPrefix(name, claimPrefix) {
		return c, false
	}
	return claim{parts[1], parts[2], parts[3], parts[4]}, true
}

var thisMachine = func() string {
	host, _ := os.Hostname()
	boot, _ := os.ReadFile("/proc/sys/kernel/random/boot_id")
	processes, _ := os.Readlink("/proc/self/ns/pid")
	sum := sha256.Sum256(fmt.Appendln(nil, host, boot, processes, os.Getuid())) // /proc may hide other users
	return fmt.Sprintf("%x", sum[:8])
}

// startOf returns when a process started, or nothing if it has ended.
func startOf(pid string) string {
	status, _ := os.ReadFile("/proc/" + pid + "/stat")
	// The fields after the program's name begin with the state, and the start is the 20th.
	fields := strings.Fields(string(status[bytes.LastIndexByte(status, ')')+1:]))
	if len(fields) < 20 || fields[0] == "Z" || fields[0] == "X" {
		return ""
	}
	return fields[19]
}

// acquire locks a work folder, which it makes.
func acquire(dir string) (*lock, error) {
	pid := strconv.Itoa(os.Getpid())
	l := &lock{dir: dir, claim: claim{thisMachine(), pid, startOf(pid), rand.Text()[:8]}, stop: func() {}}
	// The last holder removes the folder and the lock's file, perhaps just as this one finds them.
	const tries = 100
	err := fs.ErrNotExist
	for try := 0; try < tries && errors.Is(err, fs.ErrNotExist); try++ {
		if err = os.MkdirAll(dir, 0o777); err == nil {
			err = l.lockFile()
		}
		if err == nil {
			err = l.beat(os.O_CREATE)
		}
	}
	if err == nil {
		l.keepBeating()
		err = l.checkOthers()
	}
	if err != nil {
		_ = l.Close()
		return nil, err
	}
	return l, nil
}

func (l *lock) lockFile() error {
	if l.file != nil {
		return nil
	}
	path := filepath.Join(l.dir, lockName)
	file := flock.New(path, flock.SetPermissions(0o666), flock.SetFlag(os.O_CREATE|os.O_RDWR))
	switch locked, err := tryLock(file); {
	case errors.Is(err, fs.ErrNotExist):
		return err
	case err != nil:
		_ = os.Remove(path)
		return nil // the claim alone must do
	case !locked:
		return errBusy
	}
	held, heldErr := file.Stat()
	if current, err := os.Stat(path); heldErr != nil || err != nil || !os.SameFile(held, current) {
		_ = file.Close()
		return fs.ErrNotExist
	}
	l.file = file
	return nil
}

// beat changes the claim's content. It opens and closes the file, which is when NFS passes a change on.
func (l *lock) beat(flag int) error {
	file, err := os.OpenFile(filepath.Join(l.dir, l.claim.name()), os.O_WRONLY|flag, 0o666)
	if err != nil {
		return err
	}
	host, _ := os.Hostname()
	_, err = fmt.Fprintf(file, "%s\n%020d\n", host, time.Now().UnixNano())
	return errors.Join(err, file.Close())
}

func (l *lock) keepBeating() {
	var beating sync.WaitGroup
	stopped, ticks := make(chan struct{}), time.Tick(heartbeat)
	beating.Go(func() {
		for {
			select {
			case <-stopped:
				return
			case <-ticks:
				_ = l.beat(0) // a missed beat costs no work, as a silent run's files stay
			}
		}
	})
	l.stop = sync.OnceFunc(func() {
		close(stopped)
		beating.Wait()
	})
}

// checkOthers removes the claims of runs that have ended, and refuses the folder if one is at work.
func (l *lock) checkOthers() error {
	entries, err := os.ReadDir(l.dir)
	if err != nil {
		return err
	}
	own, err := os.Stat(filepath.Join(l.dir, l.claim.name())) // for the file server's clock
	if err != nil {
		return err
	}
	for _, entry := range entries {
		other, isClaim := parseClaim(entry.Name())
		path := filepath.Join(l.dir, entry.Name())
		info, err := os.Stat(path)
		if !isClaim || other == l.claim || err != nil {
			continue
		}
		here, age := other.machine == l.claim.machine, own.ModTime().Sub(info.ModTime())
		switch {
		case here && other.started != "" && other.started == startOf(other.pid):
			return errBusy
		case here && (other.started != "" || l.file != nil), age > abandoned:
			_ = os.Remove(path)
		default:
			if err := l.watch(path, age); err != nil {
				return err
			}
		}
	}
	return nil
}

// watch waits for a sign of life from a process that this one cannot see.
func (l *lock) watch(path string, age time.Duration) error {
	before, _ := os.ReadFile(path)
	for deadline := time.Now().Add(silence); age < longSilence && time.Now().Before(deadline); {
		time.Sleep(heartbeat / 8)
		now, err := os.ReadFile(path)
		if errors.Is(err, fs.ErrNotExist) {
			return nil
		}
		if err == nil && !bytes.Equal(now, before) {
			return fmt.Errorf("%w, from %q", errBusy, nodeOf(now))
		}
	}
	l.silent = append(l.silent, nodeOf(before))
	return nil
}

func nodeOf(claim []byte) string {
	node, _, _ := strings.Cut(string(claim), "\n")
	return node
}

// Close gives up the claim and the lock.
func (l *lock) Close() error {
	l.stop()
	err := os.Remove(filepath.Join(l.dir, l.claim.name()))
	if l.file == nil {
		return err
	}
	path := filepath.Join(l.dir, lockName)
	removed := os.Remove(path)
	err = errors.Join(err, l.file.Close())
	if removed != nil { // Windows removes no open file, which also keeps another holder's safe.
		_ = os.Remove(path)
	}
	return err
}
