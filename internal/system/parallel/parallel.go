// Package parallel spreads a loop over the cores.
package parallel

import (
	"runtime"
	"sync"
)

// grain is the fewest simple operations that repay waking another core, which
// takes some tens of microseconds.
const grain = 100_000

// For calls body on ranges that cover 0..n, at once if that is worth it. Each
// index costs about the given number of simple operations.
func For(n, cost int, body func(from, to int)) {
	workers := min(n, n*cost/grain)
	if workers > 1 {
		workers = min(workers, runtime.GOMAXPROCS(0))
	}
	if workers <= 1 {
		body(0, n)
		return
	}
	var group sync.WaitGroup
	for w := 1; w < workers; w++ {
		group.Go(func() { body(w*n/workers, (w+1)*n/workers) })
	}
	body(0, n/workers)
	group.Wait()
}
