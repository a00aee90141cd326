package graph

import (
	"context"
	"fmt"
	"sync"
	"sync/atomic"

	"github.com/tensorweft/weft/tn"
)

// Execute contracts the row-major inputs on all cores and returns the result. It
// uses fewer workers if that is what fits in memory, and returns [ErrTooLarge],
// before it allocates, if one does not. The result is the same, bit for bit, for
// any number of workers. The context is checked between steps.
func Execute[T tn.Scalar](ctx context.Context, b tn.Backend[T], p *Plan, inputs [][]T, s Settings) ([]T, error) {
	return ExecutePart(ctx, b, p, inputs, 0, 1, s)
}

// ExecutePart is [Execute] for one of several even shares of the slices, which
// can run on separate machines. The results of parts 0 to parts-1 add up to the
// whole.
func ExecutePart[T tn.Scalar](ctx context.Context, b tn.Backend[T], p *Plan, inputs [][]T, part, parts int, s Settings) ([]T, error) {
	if err := checkInputs(b, p, inputs); err != nil {
		return nil, err
	}
	if err := s.check(); err != nil {
		return nil, err
	}
	if part < 0 || part >= parts {
		return nil, fmt.Errorf("graph: there is no part %d of %d, counting from 0", part, parts)
	}
	boundary := func(part int) int { return part*(p.sliceCount/parts) + min(part, p.sliceCount%parts) }
	e := &execution[T]{b: b, plan: p, inputs: inputs, first: boundary(part), end: boundary(part + 1), observer: s.Observer}
	if err := e.allocate(s); err != nil {
		return nil, err
	}
	if e.first < e.end {
		e.runBranches(ctx)
		e.runTrunk(ctx)
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return e.out, nil
}

// execution is one parallel run of a plan over the slices from first to end.
type execution[T tn.Scalar] struct {
	b          tn.Backend[T]
	plan       *Plan
	inputs     [][]T
	first, end int
	observer   func(Progress)

	batch   int // slices that a worker takes at a time
	workers []frame[T]
	out     []T
}

func (e *execution[T]) allocate(s Settings) error {
	const (
		batchWork    = 1 << 22 // enough to hide the cost of taking turns
		stepWork     = 1 << 10 // the overhead of a step, in multiply-adds
		batchEntries = 1 << 12
	)
	p := e.plan
	tasks, results := len(p.branches), 0
	if p.sliceCount > 1 {
		work := p.trunk.work + stepWork*float64(len(p.trunk.steps))
		e.batch = max(1, min(int(batchWork/work), batchEntries/p.sliceSize, p.local/p.sliceSize))
		tasks, results = max(tasks, e.batches()), e.batch*p.sliceSize
	}
	count, err := workersThatFit[T](max(1, min(s.workers(), tasks)), p.outputSize+p.held, p.local+results, s.MemoryLimit)
	if err != nil && e.batch > 1 {
		e.batch, results = 1, p.sliceSize
		count, err = workersThatFit[T](1, p.outputSize+p.held, p.local+results, s.MemoryLimit)
	}
	if err != nil {
		return err
	}
	e.out = make([]T, p.outputSize)
	held := make([]T, p.held)
	for range count {
		e.workers = append(e.workers, frame[T]{held, make([]T, p.local), make([]T, results)})
	}
	return nil
}

func (e *execution[T]) batches() int { return (e.end - e.first + e.batch - 1) / e.batch }

// share hands out tasks, in order, to the workers.
func (e *execution[T]) share(ctx context.Context, tasks int, do func(f frame[T], task int)) {
	var next atomic.Int64
	var group sync.WaitGroup
	for _, f := range e.workers[:min(tasks, len(e.workers))] {
		group.Go(func() {
			for ctx.Err() == nil {
				task := int(next.Add(1) - 1)
				if task >= tasks {
					return
				}
				do(f, task)
			}
		})
	}
	group.Wait()
}

func (e *execution[T]) runBranches(ctx context.Context) {
	e.share(ctx, len(e.plan.branches), func(f frame[T], i int) {
		f.run(ctx, e.b, &e.plan.branches[i], e.inputs, 0)
	})
}

func (e *execution[T]) runTrunk(ctx context.Context) {
	p := e.plan
	if p.sliceCount == 1 {
		f := e.workers[0]
		f.result = e.out
		f.run(ctx, e.b, &p.trunk, e.inputs, 0)
		e.report(ctx, e.end)
		return
	}
	// Batches are added in their own order, so rounding does not depend on timing.
	turn, turnTaken := 0, sync.NewCond(new(sync.Mutex))
	e.share(ctx, e.batches(), func(f frame[T], batch int) {
		first := e.first + batch*e.batch
		count, results := min(e.batch, e.end-first), f.result
		for i := range count {
			f.result = results[i*p.sliceSize:][:p.sliceSize]
			f.run(ctx, e.b, &p.trunk, e.inputs, first+i)
		}
		turnTaken.L.Lock()
		defer turnTaken.L.Unlock()
		for turn != batch {
			turnTaken.Wait()
		}
		for i := range count {
			scatterAdd(p.scatter, e.out[sliceOffset(p.sliceAt, first+i):], results[i*p.sliceSize:][:p.sliceSize])
		}
		e.report(ctx, first+count)
		turn++
		turnTaken.Broadcast()
	})
}

func (e *execution[T]) report(ctx context.Context, reached int) {
	if e.observer != nil && ctx.Err() == nil {
		e.observer(Progress{Fraction: float64(reached-e.first) / float64(e.end-e.first)})
	}
}
