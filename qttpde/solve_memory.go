package qttpde

import (
	"context"
	"errors"
	"math"
	"runtime/metrics"
	"time"
)

var errMemory = errors.New("memory limit reached")

// withMemoryLimit returns a context that ends once the live heap has grown by
// more than limit bytes. It is the net under the rank cap of affordableRank.
func withMemoryLimit(parent context.Context, limit int64) (ctx context.Context, release func()) {
	ctx, cancel := context.WithCancelCause(parent)
	live := func() int64 {
		sample := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
		metrics.Read(sample)
		return int64(sample[0].Value.Uint64())
	}
	go func() {
		ticker := time.NewTicker(25 * time.Millisecond)
		defer ticker.Stop()
		for base := live(); ; {
			select {
			case <-ctx.Done():
				return
			case <-ticker.C:
				// The collector lets the heap grow to twice what is live.
				if 2*(live()-base) > limit {
					cancel(errMemory)
				}
			}
		}
	}()
	return ctx, func() { cancel(nil) }
}

// affordableRank returns the rank at which sweeps over a train of the given
// length would fill the memory limit.
func affordableRank(limit int64, cores int) int {
	// Measured in matrices of rank × rank: environments for each core, and
	// the Krylov basis of one local solve.
	const perCore, local = 48, 400
	return min(max(int(math.Sqrt(float64(limit)/8/float64(perCore*cores+local))), 2), maxRankLimit)
}
