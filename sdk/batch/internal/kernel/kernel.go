// Package kernel holds the vector loops of the batch solver, in four versions that give the same bits.
//
// A kernel works on rows of [Width] lanes, and walks a stream of row places and coefficients. In the
// layouts beside the kernels' names, capitals are complex, (…) is a count followed by that many items,
// and a mask is a row with 1 in the lanes still at work and 0 in the rest. The assembly versions
// check no bounds. The package imports only the standard library and x/sys/cpu.
package kernel

import "math"

//go:generate go run -C ../../../../tools ./asm/batch -pkg kernel -folder ../sdk/batch/internal/kernel -out ../sdk/batch/internal/kernel/vector_amd64.s -stubs ../sdk/batch/internal/kernel/vector_amd64.go

// ID names a kernel.
type ID int

type function func(to, from []float64, singles []float32, stream []uint32)

// Set is every kernel for one instruction set.
type Set struct {
	Name      string
	functions [count]function
}

// Available returns the sets that this CPU can run, the fastest first.
func Available() []*Set { return append(vectorSets(), &portable) }

// Run walks a stream once. Results go to rows of to, which may be from, or of singles.
func (s *Set) Run(id ID, to, from []float64, singles []float32, stream []uint32) {
	s.functions[id](to, from, singles, stream)
}

func read32(stream []uint32, at int) float32 { return math.Float32frombits(stream[at]) }

func read64(stream []uint32, at int) float64 {
	return math.Float64frombits(uint64(stream[at]) | uint64(stream[at+1])<<32)
}

func ifLess[T float32 | float64](a, b, then, otherwise T) T {
	if a < b {
		return then
	}
	return otherwise
}
