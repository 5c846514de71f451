// Package parallel spreads independent jobs over goroutines. It imports only the standard library.
package parallel

import (
	"context"
	"fmt"
	"runtime/debug"
	"sync"
	"sync/atomic"
)

// For calls do for each index below count, on up to the given number of workers, each of which takes
// the next index as it comes free. It stops early if ctx is done. A panic becomes an error.
func For(ctx context.Context, workers, count int, do func(worker, index int)) error {
	ctx, stop := context.WithCancelCause(ctx)
	defer stop(nil)
	var next atomic.Int64
	var group sync.WaitGroup
	for worker := range min(max(workers, 1), count) {
		group.Go(func() {
			defer func() {
				if cause := recover(); cause != nil {
					stop(fmt.Errorf("panic: %v\n%s", cause, debug.Stack()))
				}
			}()
			for index := int(next.Add(1)) - 1; index < count && ctx.Err() == nil; index = int(next.Add(1)) - 1 {
				do(worker, index)
			}
		})
	}
	group.Wait()
	return context.Cause(ctx)
}
