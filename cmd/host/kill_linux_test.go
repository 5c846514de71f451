package main

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"fmt"
	"maps"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// Two runs whose results differ in every file, and in which files there are.
var rivals = [2]string{
	"run builtin:case14 --load 5% --outputs vm --method affine,montecarlo --samples 2000 --workers 1",
	"run builtin:case14 --load 6% --outputs vm --method montecarlo,probe --samples 2000 --workers 1",
}

func (u *user) rivalTables() (tables [2]map[string]string) {
	for k, line := range rivals {
		u.run(line + " --out out")
		tables[k] = u.tables("out")
	}
	return tables
}

// whole returns the rival whose results a folder holds: all of them, as recorded, and nothing else.
func (u *user) whole(dir string, tables [2]map[string]string) int {
	u.Helper()
	var record struct {
		Status string
		Files  []struct{ Path, SHA256 string }
	}
	u.check(json.Unmarshal([]byte(u.read(dir+"/results.json")), &record))
	known := []string{"results.json", ".gridhull", "partial", ".partial.gridhull"}
	for _, file := range record.Files {
		known = append(known, file.Path)
		u.equal("the hash of "+file.Path, fmt.Sprintf("%x", sha256.Sum256([]byte(u.read(dir+"/"+file.Path)))), file.SHA256)
	}
	entries, err := os.ReadDir(u.path(dir))
	u.check(err)
	for _, entry := range entries {
		if !slices.Contains(known, entry.Name()) {
			u.Errorf("%s is not among the recorded files", entry.Name())
		}
	}
	found := u.tables(dir)
	rival := slices.IndexFunc(tables[:], func(want map[string]string) bool { return maps.Equal(found, want) })
	if rival < 0 || record.Status != "done" || u.Failed() {
		u.Fatalf("the folder holds neither run whole: status %s, %v", record.Status, slices.Sorted(maps.Keys(found)))
	}
	return rival
}

// startInSession gives a run and its plugins a session, whose number is that of the run's process.
func (u *user) startInSession(line string) *running {
	r := u.command("gridhull", strings.Fields(line)...)
	r.SysProcAttr = &syscall.SysProcAttr{Setsid: true}
	u.check(r.Start())
	return r
}

// living counts the processes of a session that have not ended.
func living(session int) (count int) {
	paths, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, path := range paths {
		stat, _ := os.ReadFile(path)
		fields := strings.Fields(string(stat[bytes.LastIndexByte(stat, ')')+1:])) // state, parent, group, session
		if len(fields) > 3 && fields[0] != "Z" && fields[3] == strconv.Itoa(session) {
			count++
		}
	}
	return count
}

// aim waits for a random moment of a run. Every other one is in the brief time in which results move in.
func (u *user) aim(round int, length time.Duration) {
	if round%2 == 0 {
		time.Sleep(rand.N(length))
		return
	}
	const move = 2 * time.Millisecond
	last := u.path("out/.gridhull/stage/results.json")
	for deadline := time.Now().Add(length); time.Now().Before(deadline) && !exists(last); {
		time.Sleep(move / 10)
	}
	time.Sleep(rand.N(move))
}

func TestARunKilledAtAnyMomentLeavesWholeResultsAndNoPlugin(t *testing.T) {
	sockets, err := os.MkdirTemp("", "kill") //nolint:usetesting // a test's own folder has too long a name for sockets
	u := newUser(t).with("TMPDIR=" + sockets)
	u.check(err)
	defer func() { u.check(os.RemoveAll(sockets)) }()
	started := time.Now()
	tables := u.rivalTables()
	length, rounds := time.Since(started)*2/3, 100
	if testing.Short() {
		rounds = 12
	}
	held, replaced, longest := 1, 0, time.Duration(0)
	for round := range rounds {
		signal := []syscall.Signal{syscall.SIGKILL, syscall.SIGTERM, syscall.SIGKILL, syscall.SIGINT, syscall.SIGKILL}[round%5]
		r := u.startInSession(rivals[1-held] + " --out out --restart")
		u.aim(round, length)
		u.check(r.Process.Signal(signal))
		signalled, code := time.Now(), r.exitCode()
		u.until("the end of every plugin", func() bool { return living(r.Process.Pid) == 0 })
		longest = max(longest, time.Since(signalled))
		if now := u.whole("out", tables); now != held {
			held, replaced = now, replaced+1
		} else if code == 0 || code > 1 {
			t.Fatalf("after %v the run ended with code %d, and the earlier results are there:\n%s", signal, code, &r.output)
		}
	}
	t.Logf("%d of %d runs had replaced the results; every process had ended within %v of the signal", replaced, rounds, longest)
	u.run(rivals[0] + " --out out")
	for _, pattern := range []string{".out*", "out/.*", "out/partial"} {
		if left, _ := filepath.Glob(u.path(pattern)); left != nil {
			t.Errorf("a successful run left %v", left)
		}
	}
}

func TestAFullDiskLeavesTheEarlierResults(t *testing.T) {
	u := newUser(t)
	tables := u.rivalTables()
	t.Run("a limit on the size of files", func(t *testing.T) {
		u := &user{t, u.dir, u.env}
		for _, blocks := range []string{"0", "2", "16"} {
			r := u.command("sh", "-c", "ulimit -f "+blocks+" && exec gridhull "+rivals[0]+" --out out")
			u.check(r.Start())
			r.ends(1, "cannot write .*file too large")
			if u.whole("out", tables) != 1 {
				t.Fatal("the earlier results are gone")
			}
		}
	})
	t.Run("a small file system", func(t *testing.T) {
		u := &user{t, u.dir, u.env}
		u.check(os.Mkdir(u.path("disk"), 0o777))
		if err := syscall.Mount("tmpfs", u.path("disk"), "tmpfs", 0, "size=1m"); err != nil {
			t.Skipf("cannot mount one: %v", err)
		}
		defer func() { u.check(syscall.Unmount(u.path("disk"), syscall.MNT_DETACH)) }()
		u.run(rivals[1] + " --out disk/out")
		if os.WriteFile(u.path("disk/filler"), make([]byte, 1<<20), 0o666) == nil {
			t.Fatal("the disk does not fill")
		}
		filler, err := os.Stat(u.path("disk/filler"))
		u.check(err)
		u.check(os.Truncate(u.path("disk/filler"), filler.Size()-int64(os.Getpagesize()))) // room to claim the folder, and no more
		u.start("run builtin:case14 --method tally --out disk/out").ends(1, "(?s)cannot save a checkpoint.*no space left")
		for free := int64(0); ; free = 2*free + 4096 {
			u.check(os.Truncate(u.path("disk/filler"), max(filler.Size()-free, 0)))
			r := u.start(rivals[0] + " --out disk/out")
			if r.exitCode() == 0 && free > 0 && u.whole("disk/out", tables) == 0 {
				break
			}
			if r.ends(1, "no space left"); u.whole("disk/out", tables) != 1 || free > filler.Size() {
				t.Fatalf("with %d bytes free, the earlier results are gone or no new ones fit", free)
			}
		}
	})
}

func TestOfRunsThatRaceForAFolderOneWritesAtATime(t *testing.T) {
	u := newUser(t)
	tables := u.rivalTables()
	u.write("a0.hold", "")
	holder := u.startInSession("run builtin:case14 --method tally --out out")
	u.awaitFile("a0.held")
	if count := living(holder.Process.Pid); count != 2 {
		t.Errorf("%d processes are seen, not the host and its plugin", count)
	}
	u.start(rivals[0]+" --out out").ends(1, "another run is writing there")
	u.check(holder.Process.Kill())
	holder.exitCode()
	for range 5 {
		var runs []*running
		for k := range 3 {
			runs = append(runs, u.start(rivals[k%2]+" --out out"))
		}
		var succeeded [2]bool
		for k, r := range runs {
			if r.exitCode() == 0 {
				succeeded[k%2] = true
			} else {
				r.ends(1, "another run is writing there")
			}
		}
		if !succeeded[u.whole("out", tables)] {
			t.Fatal("the folder holds the results of a run that was refused")
		}
	}
}
