package tt

import (
	"sync"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// Work is a backend with scratch memory that later calls reuse.
type Work[T tn.Scalar] struct {
	tn.Backend[T]
	block []T // what Take hands out
	used  int

	carry, panel, sample, u, vh []T // for the sweeps
	first, second, third        []T // for a Chain
	singular                    []float64
}

var pools [4]sync.Pool

// NewWork returns scratch memory, which the caller must release.
func NewWork[T tn.Scalar](b tn.Backend[T]) *Work[T] {
	w, ok := pools[num.KindOf[T]()].Get().(*Work[T])
	if !ok {
		w = new(Work[T])
	}
	w.Backend = b
	return w
}

// Release ends the life of everything taken from w.
func (w *Work[T]) Release() {
	w.Backend, w.used = nil, 0
	pools[num.KindOf[T]()].Put(w)
}

// Take returns n entries of arbitrary content. A nil w takes them from the heap.
func (w *Work[T]) Take(n int) []T {
	if w == nil {
		return make([]T, n)
	}
	if w.used+n > len(w.block) {
		w.block, w.used = make([]T, max(2*len(w.block), 4*n, 1024)), 0
	}
	w.used += n
	return w.block[w.used-n : w.used : w.used]
}

// Grow returns n entries of arbitrary content from the buffer.
func Grow[E any](buffer *[]E, n int) []E {
	if cap(*buffer) < n {
		*buffer = make([]E, n, n+n/2)
	}
	return (*buffer)[:n]
}
