package process

import (
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// isolate gives the plugin a process group of its own, out of reach of the terminal's Ctrl-C.
func isolate(cmd *exec.Cmd, _ *os.File) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true}
}

// tieToHost has nothing to add: a running plugin watches the lifeline, and POSIX sends SIGHUP to a
// stopped group that loses its parent.
func tieToHost(*os.Process, *os.File) {}

func isStopped(pid int) bool {
	const stopped = 4 // SSTOP in sys/proc.h
	info, err := unix.SysctlKinfoProc("kern.proc.pid", pid)
	return err == nil && info.Proc.P_stat == stopped
}
