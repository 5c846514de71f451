package pipeline

import (
	"cmp"
	"fmt"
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

// workersFor returns the workers of a run that asks for some, or for 0. Each worker takes memory, and those
// beyond the machine's cores gain nothing.
func workersFor(asked int) (workers int, warnings []string) {
	const alwaysGranted = 16
	if most := max(alwaysGranted, runtime.NumCPU(), runtime.GOMAXPROCS(0)); asked > most {
		return most, []string{fmt.Sprintf("%d workers are more than this machine can use, so it takes %d", asked, most)}
	}
	return cmp.Or(asked, defaultWorkers()), nil
}

// shareWorkers returns how many tasks run at once, and the workers of each.
func (p *Plan) shareWorkers() (atOnce, each int) {
	const (
		mostAtOnce    = 4       // each holds a problem in memory
		outputsAtOnce = 200_000 // of many small problems
	)
	workers := p.Run.Workers
	switch {
	case p.Run.HasSituations() && len(p.points) >= 4*workers:
		// Many small tasks keep the cores busier side by side than each spread over all of them.
		atOnce = min(workers, max(mostAtOnce, outputsAtOnce/max(p.outputs, 1)))
		return atOnce, workers / atOnce
	case workers >= runtime.GOMAXPROCS(0):
		// With the whole machine, the system shares the cores, so none idles when a step ends.
		return min(workers, mostAtOnce), workers
	}
	return 1, workers // they take turns, which keeps to the number given
}
