package pipeline

import (
	"cmp"
	"os"
	"runtime"
	"strconv"
)

// defaultWorkers returns the cores that the process was given. The Go runtime counts its affinity and
// its cgroup's quota, but Slurm may allot CPUs without enforcing either.
func defaultWorkers() int {
	allotted, err := strconv.Atoi(cmp.Or(os.Getenv("SLURM_CPUS_PER_TASK"), os.Getenv("SLURM_CPUS_ON_NODE")))
	if err != nil || allotted < 1 {
		return runtime.GOMAXPROCS(0)
	}
	return min(allotted, runtime.GOMAXPROCS(0))
}
