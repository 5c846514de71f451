package montecarlo

import (
	"context"
	"math"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/gridhull/gridhull/plugins/montecarlo/internal/draw"
	"github.com/gridhull/gridhull/plugins/montecarlo/internal/kernel"
	"github.com/gridhull/gridhull/sdk"
)

// binning places each output's histogram.
type binning struct {
	count           int
	centres, widths []float64
	seen            []sdk.Range // by the pilot; just the nominal value if it solved nothing
}

// varies reports whether the pilot saw an output move by more than the solver's tolerance allows.
func (b binning) varies(output int) bool {
	seen := b.seen[output]
	return seen.Upper-seen.Lower > 100*noiseAt(seen.Upper)
}

// pilot sizes the bins from a few samples of its own, which count for nothing else.
func (e *experiment) pilot(ctx context.Context) (binning, error) {
	batches := min(max(e.samples/(16*lanes), 1), 32)
	seen, err := e.extremes(ctx, batches)
	if err != nil {
		return binning{}, err
	}
	outputs := e.problem.Outputs
	b := binning{count: binCount(len(outputs)), centres: make([]float64, len(outputs)), widths: make([]float64, len(outputs)), seen: seen}
	stretch := 1.4
	if batches < 8 {
		stretch = 2.5
	}
	for k, r := range seen {
		if r.Lower > r.Upper {
			r = sdk.Range{Lower: outputs[k].Nominal, Upper: outputs[k].Nominal}
			seen[k] = r
		}
		middle := (r.Lower + r.Upper) / 2
		b.widths[k] = max(stretch*(r.Upper-r.Lower), noiseAt(middle)) / float64(b.count)
		b.centres[k] = middle - b.widths[k]/2 // a constant then sits in the middle of a bin
	}
	return b, nil
}

// binCount keeps a worker's histograms in the processor's cache for as long as it can.
func binCount(outputs int) int {
	switch {
	case outputs <= 16:
		return 4096
	case outputs <= 256:
		return 1024
	case outputs <= 2048:
		return 512
	default:
		return 256
	}
}

func (e *experiment) extremes(ctx context.Context, batches int64) ([]sdk.Range, error) {
	seen := slices.Repeat([]sdk.Range{{Lower: math.Inf(1), Upper: math.Inf(-1)}}, len(e.problem.Outputs))
	var next atomic.Int64
	group, ctx := errgroup.WithContext(ctx)
	for k := range min(len(e.workers), int(batches)) {
		group.Go(func() error {
			w := e.worker(k)
			for number := next.Add(1); number <= batches; number = next.Add(1) {
				w.drawer.Draw(w.inputs, draw.Design{Sampler: draw.Random, Stream: pilotStream}, number-1)
				solved, err := w.solve(ctx, lanes)
				if err != nil {
					return err
				}
				e.mutex.Lock()
				widen(seen, w.values, solved)
				e.mutex.Unlock()
			}
			return nil
		})
	}
	return seen, group.Wait()
}

func widen(seen []sdk.Range, values []float64, solved uint32) {
	for k := range seen {
		r := &seen[k]
		for lane, value := range kernel.RowAt(values, k) {
			if (value < r.Lower || value > r.Upper) && solved>>lane&1 == 1 {
				r.Lower, r.Upper = min(r.Lower, unsignedZero(value)), max(r.Upper, unsignedZero(value))
			}
		}
	}
}

// unsignedZero turns -0 into 0, since which of the two is met first depends on the order of the work.
func unsignedZero(value float64) float64 {
	if value == 0 {
		return 0
	}
	return value
}
