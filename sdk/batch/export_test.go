package batch

import "github.com/gridhull/gridhull/sdk/batch/internal/kernel"

// Kernels names the instructions that solvers use on this CPU: "avx512", "avx2", "neon" or "portable".
func Kernels() string { return kernel.Available()[0].Name }

// WithKernels returns a clone that runs the named kernels, or nil if the CPU lacks them.
func (s *Solver) WithKernels(name string) *Solver {
	for _, set := range kernel.Available() {
		if set.Name == name {
			clone := s.Clone()
			clone.kernels = set
			return clone
		}
	}
	return nil
}
