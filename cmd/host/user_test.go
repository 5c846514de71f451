package main

import (
	"bytes"
	"maps"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"
)

// patience is far more than anything should take, even on a crowded machine.
const patience = 2 * time.Minute

// user runs the program in a folder of their own.
type user struct {
	testing.TB
	dir string
	env []string
}

func newUser(tb testing.TB) *user {
	tb.Helper()
	u := &user{TB: tb, dir: tb.TempDir()}
	program, err := exec.LookPath("gridhull")
	u.check(err)
	u.env = append(os.Environ(), "GRIDHULL_PLUGIN_PATH="+filepath.Dir(program), "TALLY_DIR="+u.dir)
	return u
}

// with returns the user with more variables.
func (u *user) with(variables ...string) *user {
	return &user{u.TB, u.dir, slices.Concat(u.env, variables)}
}

func (u *user) check(err error) {
	u.Helper()
	if err != nil {
		u.Fatal(err)
	}
}

func (u *user) path(name string) string { return filepath.Join(u.dir, name) }

func (u *user) write(name, text string) {
	u.Helper()
	u.check(os.MkdirAll(filepath.Dir(u.path(name)), 0o777))
	u.check(os.WriteFile(u.path(name), []byte(text), 0o666))
}

func (u *user) read(name string) string {
	u.Helper()
	text, err := os.ReadFile(u.path(name))
	u.check(err)
	return string(text)
}

func (u *user) remove(name string) { u.check(os.RemoveAll(u.path(name))) }

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

func (u *user) until(what string, happened func() bool) {
	u.Helper()
	for deadline := time.Now().Add(patience); !happened(); time.Sleep(10 * time.Millisecond) {
		if time.Now().After(deadline) {
			u.Fatalf("waited in vain for %s", what)
		}
	}
}

func (u *user) awaitFile(name string) {
	u.Helper()
	u.until(name, func() bool { return exists(u.path(name)) })
}

// running is a command and all that it has printed.
type running struct {
	*exec.Cmd
	user   *user
	output bytes.Buffer
}

func (u *user) command(name string, args ...string) *running {
	r := &running{Cmd: exec.CommandContext(u.Context(), name, args...), user: u}
	r.Dir, r.Env, r.Stdout, r.Stderr = u.dir, u.env, &r.output, &r.output
	return r
}

// start runs gridhull with the words of a line, and then any arguments that hold spaces.
func (u *user) start(line string, more ...string) *running {
	u.Helper()
	r := u.command("gridhull", append(strings.Fields(line), more...)...)
	u.check(r.Start())
	return r
}

func (r *running) exitCode() int {
	_ = r.Wait() // the state tells all
	return r.ProcessState.ExitCode()
}

// ends expects an exit code, and output that matches a pattern.
func (r *running) ends(code int, pattern string) string {
	r.user.Helper()
	if got := r.exitCode(); got != code || !regexp.MustCompile(pattern).Match(r.output.Bytes()) {
		r.user.Fatalf("%q ended with code %d, want %d and output like %q:\n%s", r.Args, got, code, pattern, &r.output)
	}
	return r.output.String()
}

func (u *user) run(line string, more ...string) string {
	u.Helper()
	return u.start(line, more...).ends(0, "")
}

// tables returns the content of a folder's tables and methods' files, which no timing enters.
func (u *user) tables(dir string) map[string]string {
	u.Helper()
	entries, err := os.ReadDir(u.path(dir))
	u.check(err)
	tables := map[string]string{}
	for _, entry := range entries {
		if name := entry.Name(); strings.HasSuffix(name, ".csv") || strings.HasSuffix(name, ".txt") {
			tables[name] = u.read(filepath.Join(dir, name))
		}
	}
	return tables
}

func (u *user) sameTables(dir, wantedDir string) {
	u.Helper()
	got, want := u.tables(dir), u.tables(wantedDir)
	if len(want) == 0 || len(got) != len(want) {
		u.Fatalf("%s has %v, and %s has %v", dir, slices.Sorted(maps.Keys(got)), wantedDir, slices.Sorted(maps.Keys(want)))
	}
	for name, text := range want {
		if got[name] != text {
			u.Errorf("%s differs between %s and %s", name, dir, wantedDir)
		}
	}
}

func (u *user) equal(what, got, want string) {
	u.Helper()
	if got != want {
		u.Errorf("%s: got %q, want %q", what, got, want)
	}
}

func (u *user) contains(name, text string) {
	u.Helper()
	if !strings.Contains(u.read(name), text) {
		u.Errorf("%s lacks %q", name, text)
	}
}
