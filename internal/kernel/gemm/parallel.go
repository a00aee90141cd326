package gemm

import (
	"runtime"
	"sync"
	"sync/atomic"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/tn"
)

// parallelWork is the number of real multiplications from which a product is
// shared out. Half of it takes about as long as waking another core.
const parallelWork = 1 << 22

// job is a product cut into a grid of blocks, which goroutines claim one by
// one. The caller claims too, so it never waits for a core that is busy.
type job[T tn.Scalar] struct {
	product[T]
	rows, columns  int // of a block
	across, blocks int
	claimed        atomic.Int64
	unfinished     sync.WaitGroup
	users          atomic.Int64
}

type worker interface {
	work()
	leave()
}

// Jobs are pooled, and reach their helpers through a channel instead of a
// closure, so that sharing a product allocates nothing.
var (
	jobs   [4]sync.Pool // by num.Kind
	offers = make(chan worker, 256)
)

func help() {
	j := <-offers
	j.work()
	j.leave()
}

// run computes p, on several cores if it is large.
func run[T tn.Scalar](p product[T]) {
	work := float64(p.m) * float64(p.n) * float64(p.k)
	if num.IsComplex[T]() {
		work *= 4
	}
	cores := 1
	if work >= parallelWork {
		cores = int(min(float64(runtime.GOMAXPROCS(0)), 2*work/parallelWork))
	}
	if cores == 1 {
		p.serial()
		return
	}
	j, ok := jobs[num.KindOf[T]()].Get().(*job[T])
	if !ok {
		j = new(job[T])
	}
	j.product = p
	j.cut(cores)
	j.claimed.Store(0)
	j.unfinished.Add(j.blocks)
	j.users.Store(1)
	for range min(cores, j.blocks) - 1 {
		j.users.Add(1)
		select {
		case offers <- j:
			go help()
		default:
			j.users.Add(-1)
		}
	}
	j.work()
	j.unfinished.Wait()
	j.leave()
}

// cut chooses the blocks. It prefers to cut columns, since blocks that share
// their columns each pack the same part of b.
func (j *job[T]) cut(cores int) {
	const narrowest, shortest = 64, 16 * simd.TileRows
	wanted := 4 * cores
	j.columns = max(narrowest, roundUp(ceilDiv(j.n, wanted), narrowest))
	j.across = ceilDiv(j.n, j.columns)
	down := max(min(ceilDiv(wanted, j.across), j.m/shortest), ceilDiv(cores, j.across))
	j.rows = roundUp(ceilDiv(j.m, down), simd.TileRows)
	j.blocks = j.across * ceilDiv(j.m, j.rows)
}

func (j *job[T]) work() {
	for {
		i := int(j.claimed.Add(1)) - 1
		if i >= j.blocks {
			return
		}
		block := j.part(i/j.across*j.rows, i%j.across*j.columns, j.rows, j.columns)
		block.serial()
		j.unfinished.Done()
	}
}

func (j *job[T]) leave() {
	if j.users.Add(-1) == 0 {
		j.product = product[T]{}
		jobs[num.KindOf[T]()].Put(j)
	}
}
