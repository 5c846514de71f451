package process

import (
	"math"
	"os"

	"golang.org/x/sys/unix"
)

// CPUSeconds returns the processor time that the plugin's process has used, or NaN where that cannot
// be read. It leaves out processes that the plugin starts.
func (p *Plugin) CPUSeconds() float64 { return cpuSeconds(p.child.cmd.Process.Pid) }

// HostCPUSeconds returns the same of this process.
func HostCPUSeconds() float64 { return cpuSeconds(os.Getpid()) }

// cpuSeconds reads the clock that clock_getcpuclockid gives. /proc counts only hundredths of a second.
func cpuSeconds(pid int) float64 {
	const scheduled = 2
	var used unix.Timespec
	if unix.ClockGettime(^int32(pid)<<3|scheduled, &used) != nil {
		return math.NaN()
	}
	return float64(used.Nano()) / 1e9
}
