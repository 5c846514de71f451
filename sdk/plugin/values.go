package plugin

import (
	"context"
	"fmt"
	"sync"

	"github.com/gridhull/gridhull/internal/wire"
	"github.com/gridhull/gridhull/internal/wire/pb"
)

const (
	// batchBytes is about the most that a request or its answer holds. It stays in the CPU's cache.
	batchBytes = 256 << 10
	// batchStep is the lanes of the host's solver, which a request should fill.
	batchStep = 32
)

// SolveValues implements sdk.ValueSolver. It keeps several requests under way, so that the host solves
// while the next ones travel.
func (h *host) SolveValues(ctx context.Context, count int, inputs, values []float64) error {
	if count == 0 {
		return nil
	}
	width, outputs := len(inputs)/count, len(values)/count
	step := batchStep * max(1, batchBytes/(batchStep*wire.DoubleSize*max(width, outputs, 1)))
	ctx, fail := context.WithCancelCause(ctx)
	defer fail(nil)
	slots := make(chan struct{}, h.workers+1)
	var requests sync.WaitGroup
	for first := 0; first < count && ctx.Err() == nil; first += step {
		end := min(first+step, count)
		slots <- struct{}{}
		requests.Go(func() {
			defer func() { <-slots }()
			if err := h.solveBatch(ctx, end-first, inputs[first*width:end*width], values[first*outputs:end*outputs]); err != nil {
				fail(err)
			}
		})
	}
	requests.Wait()
	return context.Cause(ctx)
}

func (h *host) solveBatch(ctx context.Context, count int, inputs, values []float64) error {
	batch := &pb.Batch{Count: int64(count), Inputs: wire.Pack(inputs)}
	reply, err := h.call(ctx, &pb.PluginMessage{Body: &pb.PluginMessage_SolveBatch{SolveBatch: batch}})
	if err == nil && !wire.Unpack(values, reply.GetBatch().GetValues()) {
		return fmt.Errorf("there is room for %d values of each scenario, which is not the number of outputs", len(values)/count)
	}
	return err
}
