package batch_test

import (
	"testing"
	"time"

	"github.com/gridhull/gridhull/sdk"
	"github.com/gridhull/gridhull/sdk/batch"
)

// BenchmarkSolve gives samples per second on each study: for voltages alone with each set of kernels, for
// every output, and for Newton's method one sample at a time.
func BenchmarkSolve(b *testing.B) {
	for _, s := range studies {
		b.Run(s.name, func(b *testing.B) {
			voltages := s.load(b, "--outputs", "vm")
			for _, kernels := range []string{"avx512", "avx2", "neon", "portable"} {
				b.Run(kernels, func(b *testing.B) { benchmarkBatch(b, voltages, kernels) })
			}
			b.Run("all-outputs", func(b *testing.B) { benchmarkBatch(b, s.load(b), batch.Kernels()) })
			b.Run("newton", func(b *testing.B) { benchmarkNewton(b, voltages) })
		})
	}
}

// uniformBatches returns different batches, since the slowest lane sets the pace of each.
func uniformBatches(p *sdk.Problem) [][]float64 {
	rng, batches := seeded(1), make([][]float64, min(16, 1+2000/(1+len(p.Inputs))))
	for n := range batches {
		batches[n] = batch.NewRows(len(p.Inputs))
		for k := range batches[n] {
			input := &p.Inputs[k/lanes]
			batches[n][k] = input.Lower + (input.Upper-input.Lower)*rng.Float64()
		}
	}
	return batches
}

func benchmarkBatch(b *testing.B, p *sdk.Problem, kernels string) {
	b.Helper()
	s := newSolver(b, p, batch.Options{}).WithKernels(kernels)
	if s == nil {
		b.Skip("the CPU lacks these instructions")
	}
	batches := uniformBatches(p)
	values, solved := solve(s, p, batches[0])
	for n := 0; b.Loop(); n++ {
		s.Solve(batches[n%len(batches)], values, &solved)
	}
	b.ReportMetric(float64(b.N*lanes)/b.Elapsed().Seconds(), "samples/s")
}

func benchmarkNewton(b *testing.B, p *sdk.Problem) {
	b.Helper()
	newton, inputs, values := newNewton(b, p), uniformBatches(p)[0], make([]float64, len(p.Outputs))
	for n := 0; b.Loop(); n++ {
		if err := newton.Solve(laneOf(inputs, n%lanes)); err != nil {
			b.Fatal(err)
		}
		newton.Values(values)
	}
	b.ReportMetric(float64(b.N)/b.Elapsed().Seconds(), "samples/s")
}

// BenchmarkNew measures the set-up.
func BenchmarkNew(b *testing.B) {
	for _, s := range studies {
		b.Run(s.name, func(b *testing.B) {
			p := s.load(b)
			for b.Loop() {
				newSolver(b, p, batch.Options{})
			}
		})
	}
}

// BenchmarkControls gives what acting controls cost, as a multiple of the time with controls fixed. The two
// take turns, so that a busy machine slows both alike.
func BenchmarkControls(b *testing.B) {
	for _, s := range controlled {
		b.Run(s.name, func(b *testing.B) {
			p := s.load(b, "--outputs", "vm")
			solvers := []*batch.Solver{newSolver(b, p, batch.Options{}), newSolver(b, activated(b, p), batch.Options{})}
			batches, spent := uniformBatches(p), [2]time.Duration{}
			values, solved := solve(solvers[1], p, batches[0])
			for b.Loop() {
				for k, solver := range solvers {
					start := time.Now()
					for _, inputs := range batches {
						solver.Solve(inputs, values, &solved)
					}
					spent[k] += time.Since(start)
				}
			}
			counts := solvers[1].Counts()
			b.ReportMetric(float64(spent[1])/float64(spent[0]), "active/fixed")
			b.ReportMetric(float64(b.N*len(batches)*lanes)/spent[1].Seconds(), "samples/s")
			b.ReportMetric(100*float64(counts.Newton)/float64(counts.Fast+counts.Newton), "%newton")
		})
	}
}
