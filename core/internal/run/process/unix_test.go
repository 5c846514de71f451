//go:build unix

package process

import (
	"context"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/gridhull/gridhull/sdk"
)

func writeScript(t *testing.T, folder, name, text string) Program {
	t.Helper()
	path := filepath.Join(folder, Prefix+name)
	// A fork elsewhere in the tests would hold the file open, and make it too busy to run.
	syscall.ForkLock.RLock()
	defer syscall.ForkLock.RUnlock()
	if err := os.WriteFile(path, []byte(text), 0o755); err != nil {
		t.Fatal(err)
	}
	return Program{Name: name, Path: path}
}

func TestAPluginThatDoesNotStartIsExplained(t *testing.T) {
	t.Parallel()
	const sh = "#!/bin/sh\n"
	for _, c := range []struct{ script, want string }{
		{sh + "echo Welcome!; exec sleep 60", `printed "Welcome!" before the handshake`},
		{sh + "exec yes", `printed "y" before the handshake`},
		{sh + "exec cat /dev/zero", "before the handshake"},
		{sh + "echo no module named grpc >&2; exit 3", "exited before the handshake (exit status 3)\nits last lines:\n  | no module named grpc"},
		{sh + "sleep 60 & exit 3", "exit status 3"},
		{sh + "exec >&- 2>&-; exec sleep 60", "context deadline exceeded"},
		{sh + `echo "1|2|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc"; exec sleep 60`, "speaks protocol version 2 and this gridhull speaks 1"},
		{sh + `echo "1|1|unix|$PLUGIN_UNIX_SOCKET_DIR/s|grpc"; exec sleep 60`, "did not describe itself"},
		{sh + `echo "1|1|unix|$0.socket|grpc"; exec sleep 60`, "must use a Unix socket in $PLUGIN_UNIX_SOCKET_DIR"},
		{sh + "ls -ld $PLUGIN_UNIX_SOCKET_DIR >&2", "| drwx------"},
		{"#!/no/such/interpreter\n", "interpreter on its #! line"},
		{"plain text", "not a program for this machine"},
	} {
		patience := time.Minute
		if strings.Contains(c.want, "deadline") {
			patience = 200 * time.Millisecond
		}
		ctx, cancel := context.WithTimeout(t.Context(), patience)
		_, err := Start(ctx, writeScript(t, t.TempDir(), "odd", c.script))
		cancel()
		wantError(t, err, "plugin odd (", c.want)
	}
}

func TestSignalsToTheWholeJobLeaveCancellingToTheHost(t *testing.T) {
	t.Parallel()
	p := start(t, StockActor)
	for _, signal := range []os.Signal{syscall.SIGINT, syscall.SIGTERM} {
		if err := p.child.cmd.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		run(t, p, act("identify"), nil)
	}
}

func TestAStoppedPluginFailsItsRunAndCanBeClosed(t *testing.T) {
	t.Parallel()
	stopped := func() *Plugin {
		p := start(t, StockActor)
		if err := p.child.cmd.Process.Signal(syscall.SIGSTOP); err != nil {
			t.Fatal(err)
		}
		return p
	}
	idle := stopped()
	if idle.Close(); idle.Alive() || idle.child.verdict != nil {
		t.Errorf("Close left it to something else: %v", idle.child.verdict)
	}
	_, err := stopped().Run(t.Context(), act("spin"), &recorder{})
	wantError(t, err, "plugin actor was stopped")
}

func TestPluginsStartInAnOddEnvironmentAndLeaveNoSocket(t *testing.T) {
	long := filepath.Join(t.TempDir(), strings.Repeat("t", 200))
	if err := os.Mkdir(long, 0o700); err != nil {
		t.Fatal(err)
	}
	t.Setenv("HOME", "")
	t.Setenv("PLUGIN_CLIENT_CERT", "left by another program")
	t.Setenv("PLUGIN_UNIX_SOCKET_DIR", long)
	for _, folder := range []string{long, "/no/such/folder", "relative"} {
		t.Setenv("TMPDIR", folder)
		sockets := run(t, start(t, StockActor), act("identify"), nil).Notes[2]
		if _, err := os.Stat(sockets); !os.IsNotExist(err) || !filepath.IsAbs(sockets) {
			t.Errorf("the socket folder %q remains: %v", sockets, err)
		}
	}
}

func TestOnlyNamedFoldersAreSearched(t *testing.T) {
	flag, variable, working := t.TempDir(), t.TempDir(), t.TempDir()
	first := writeScript(t, flag, "both", "")
	writeScript(t, variable, "both", "")
	replacement := writeScript(t, variable, "actor", "")
	writeScript(t, working, "planted", "")
	if err := os.Chmod(writeScript(t, flag, "plain", "").Path, 0o644); err != nil {
		t.Fatal(err)
	}
	t.Chdir(working)
	t.Setenv(PathVariable, ":.:"+variable+"::../"+filepath.Base(working))
	catalog, err := NewCatalog([]sdk.Method{actor{}}, []string{flag})
	if err != nil {
		t.Fatal(err)
	}
	if got := catalog.Programs(); len(got) != 2 || got[0] != replacement || got[1] != first {
		t.Errorf("got %v", got)
	}
	if warnings := strings.Join(catalog.Warnings, "\n"); len(catalog.Warnings) != 3 || !strings.Contains(warnings, "chmod +x") {
		t.Errorf("got the warnings\n%s", warnings)
	}
	for _, name := range []string{"planted", "./" + Prefix + "planted", first.Path, "../both", ""} {
		_, err := catalog.Find(name)
		wantError(t, err, "use one of actor, both")
	}
	for _, folder := range []string{"", "missing"} {
		_, err = NewCatalog(nil, []string{folder})
		wantError(t, err, "--plugin-dir", "no such file")
	}
}

func TestAPluginsSocketIsClosedToOtherUsers(t *testing.T) {
	defer syscall.Umask(syscall.Umask(0))
	if mode := run(t, start(t, StockActor), act("look at the socket"), nil).Notes[0]; mode != "-rwx------" {
		t.Errorf("the socket's folder has the mode %s", mode)
	}
}
