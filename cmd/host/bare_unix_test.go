//go:build unix

package main

import (
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
)

func TestARunNeedsNoTerminalHomeOrWritableFolder(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	program, err := exec.LookPath("gridhull")
	u.check(err)
	content, err := os.ReadFile(program)
	u.check(err)
	// Root may write anywhere, so it runs a copy of the program as nobody.
	top, err := os.MkdirTemp("/tmp", "bare") //nolint:usetesting // nobody cannot enter a test's own folder
	u.check(err)
	t.Cleanup(func() { u.check(os.RemoveAll(top)) })
	working, long := filepath.Join(top, "working"), filepath.Join(top, strings.Repeat("t", 200))
	u.check(os.Chmod(top, 0o755))
	for folder, mode := range map[string]os.FileMode{working: 0o555, long: 0o777} {
		u.check(os.Mkdir(folder, mode))
		u.check(os.Chmod(folder, mode))
	}
	program = filepath.Join(top, "gridhull")
	syscall.ForkLock.RLock() // a child that inherited the open file would keep it from being run
	err = os.WriteFile(program, content, 0o755)
	syscall.ForkLock.RUnlock()
	u.check(err)
	u.check(os.Chmod(program, 0o755))

	run := u.command(program, "run", "builtin:case14", "--load", "1%")
	run.Dir, run.Env, run.SysProcAttr = working, []string{"TMPDIR=" + long}, &syscall.SysProcAttr{Setsid: true}
	if os.Geteuid() == 0 {
		run.SysProcAttr.Credential = &syscall.Credential{Uid: 65534, Gid: 65534}
	}
	if err := run.Start(); err != nil {
		t.Skipf("cannot run a program from %s without privileges: %v", top, err)
	}
	run.ends(0, "the working folder is read-only")
	if tables, _ := filepath.Glob(filepath.Join(long, "*", "affine.csv")); len(tables) != 1 {
		t.Errorf("the temporary folder holds the tables %v", tables)
	}
}
