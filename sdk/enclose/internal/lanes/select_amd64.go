package lanes

import "golang.org/x/sys/cpu"

// vectorKernels returns the kernels that this CPU can run, fastest first.
func vectorKernels() []kernelSet {
	var sets []kernelSet
	if cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ {
		sets = append(sets, wrap("AVX-512", accumulateAVX512, reduceAVX512, spreadAVX512))
	}
	if cpu.X86.HasAVX2 && cpu.X86.HasFMA {
		sets = append(sets, wrap("AVX2", accumulateAVX2, reduceAVX2, spreadAVX2))
	}
	return sets
}

func wrap(
	name string,
	accumulate func(dst, src *float64, steps, sources *uint32, gains *float64, count int),
	reduce, spread func(sums, rows, weights *float64, count int),
) kernelSet {
	return kernelSet{
		name: name,
		accumulate: func(dst, src []Row, steps, sources []uint32, gains []float64) {
			accumulate(&dst[0][0], &src[0][0], &steps[0], &sources[0], &gains[0], len(steps)/2)
		},
		reduce: func(sums *[3]Row, rows []Row, weights []Weight) {
			reduce(&sums[0][0], &rows[0][0], &weights[0][0], len(rows))
		},
		spread: func(sums []Partial, rows []Row, weights *Row) {
			spread(&sums[0][0], &rows[0][0], &weights[0], len(rows))
		},
	}
}
