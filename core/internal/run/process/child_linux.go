package process

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"syscall"

	"golang.org/x/sys/unix"
)

// isolate gives the plugin a process group of its own, out of reach of the terminal's Ctrl-C, and
// has the kernel kill it when the host dies. The second copy of the lifeline is for tieToHost: what
// the plugin starts inherits it even where standard input is redirected.
func isolate(cmd *exec.Cmd, lifeline *os.File) {
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	cmd.ExtraFiles = []*os.File{lifeline}
}

// tieToHost has the kernel kill the plugin's whole group when the lifeline closes, since the
// parent-death signal does not reach what a wrapper script starts. It is a third safeguard, so a
// kernel that refuses it is no error.
func tieToHost(process *os.Process, lifeline *os.File) {
	fd := lifeline.Fd()
	_, _ = unix.FcntlInt(fd, unix.F_SETSIG, int(unix.SIGKILL))
	_, _ = unix.FcntlInt(fd, unix.F_SETOWN, -process.Pid)
	_, _ = unix.FcntlInt(fd, unix.F_SETFL, unix.O_ASYNC)
}

func isStopped(pid int) bool {
	// The state follows the program's name, which is in brackets and may hold more of them.
	stat, _ := os.ReadFile(fmt.Sprintf("/proc/%d/stat", pid))
	return bytes.HasPrefix(stat[bytes.LastIndexByte(stat, ')')+1:], []byte(" T"))
}
