//go:build unix

package process

import (
	"os"
	"syscall"
)

// killFamily kills a plugin and its process group, stopped or not.
func killFamily(process *os.Process) {
	_ = syscall.Kill(-process.Pid, syscall.SIGKILL)
	_ = process.Kill()
}
