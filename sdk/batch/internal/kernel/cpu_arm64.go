package kernel

import "golang.org/x/sys/cpu"

func vectorSets() []*Set {
	if cpu.ARM64.HasASIMD {
		return []*Set{&neon}
	}
	return nil
}
