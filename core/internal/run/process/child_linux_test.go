package process

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
	"strings"
	"syscall"
	"testing"
	"time"
)

// liveMembers counts the processes of a group that are not zombies.
func liveMembers(group int) (count int) {
	files, _ := filepath.Glob("/proc/[0-9]*/stat")
	for _, file := range files {
		stat, _ := os.ReadFile(file)
		fields := strings.Fields(string(stat[strings.LastIndexByte(string(stat), ')')+1:]))
		if len(fields) > 2 && fields[0] != "Z" && fields[2] == strconv.Itoa(group) {
			count++
		}
	}
	return count
}

func wantGone(t *testing.T, group int) {
	t.Helper()
	for deadline := time.Now().Add(2 * time.Second); liveMembers(group) > 0; time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Errorf("%d processes of the plugin live on", liveMembers(group))
			_ = syscall.Kill(-group, syscall.SIGKILL)
			return
		}
	}
}

func TestNothingOutlivesAKilledHost(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		script string
		stop   bool
	}{
		"busy":                    {script: "exec %s"},
		"stopped":                 {script: "exec %s", stop: true},
		"stopped under a wrapper": {script: "%s; exit", stop: true},
		"with a child of its own": {script: "sleep 60 & exec %s"},
	} {
		t.Run(name, func(t *testing.T) {
			program := writeScript(t, t.TempDir(), "actor", "#!/bin/sh\nexport TEST_ROLE=method\n"+fmt.Sprintf(c.script, self(t)))
			host := exec.Command(self(t), program.Path)
			host.Env = append(os.Environ(), "TEST_ROLE=host")
			said, err := host.StdoutPipe()
			if err != nil {
				t.Fatal(err)
			}
			if err := host.Start(); err != nil {
				t.Fatal(err)
			}
			line, _ := bufio.NewReader(said).ReadString('\n')
			group, err := strconv.Atoi(strings.TrimSpace(line))
			if err != nil || liveMembers(group) == 0 {
				t.Fatalf("the host said %q", line)
			}
			if c.stop {
				_ = syscall.Kill(-group, syscall.SIGSTOP)
			}
			_ = host.Process.Kill()
			_ = host.Wait()
			wantGone(t, group)
		})
	}
}

func TestCloseEndsWhatAPluginStarted(t *testing.T) {
	t.Parallel()
	p := start(t, writeScript(t, t.TempDir(), "actor", "#!/bin/sh\nsleep 60 &\nTEST_ROLE=method exec "+self(t)))
	p.Close()
	wantGone(t, p.child.cmd.Process.Pid)
}

// Other systems have only this safeguard.
func TestAPluginExitsWhenItsInputEnds(t *testing.T) {
	t.Parallel()
	program := writeScript(t, t.TempDir(), "actor", "#!/bin/sh\nTEST_ROLE=method exec "+self(t)+" </dev/null")
	p, err := Start(t.Context(), program)
	if err == nil {
		defer p.Close()
		wantGone(t, p.child.cmd.Process.Pid)
	}
}
