package sweep

import (
	"math/rand/v2"
	"sync"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/tn"
)

const (
	slabEntries = 1 << 16
	// maxEntries bounds any one array that a step allocates.
	maxEntries = 1 << 27
)

// workspace is the backend and the scratch memory of one engine.
type workspace[T tn.Scalar] struct {
	backend  tn.Backend[T]
	slab     []T // small buffers are cut from here
	used     int
	unit     environment[T] // stands in for a bond that a node lacks
	stages   [2][2][]T      // of a local product, for an outer and an inner frame
	spare    []T            // swapped with a node's data
	q, r, u  []T
	vh, aux  []T
	values   []float64
	lu       factor.LU[T]
	cholesky factor.Cholesky[T]
}

// workspaces spare short solves, such as time steps, most of their allocation.
var workspaces [4]sync.Pool

func newWorkspace[T tn.Scalar](b tn.Backend[T]) *workspace[T] {
	w, ok := workspaces[num.KindOf[T]()].Get().(*workspace[T])
	if !ok {
		w = &workspace[T]{slab: make([]T, slabEntries)}
	}
	w.backend = b
	w.unit = environment[T]{rank: 1, rows: 1, cols: 1, valid: true}
	w.grow(&w.unit.data, 1)[0] = 1
	return w
}

// release ends the life of every buffer that w has handed out.
func (w *workspace[T]) release() {
	*w = workspace[T]{slab: w.slab, values: w.values, lu: w.lu, cholesky: w.cholesky}
	workspaces[num.KindOf[T]()].Put(w)
}

// grow gives *buffer the length n and arbitrary contents.
func (w *workspace[T]) grow(buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		w.replace(buffer, n)
	}
	*buffer = (*buffer)[:n]
	return *buffer
}

func (w *workspace[T]) replace(buffer *[]T, n int) {
	n += n / 2
	if n > slabEntries/8 || w.used+n > len(w.slab) {
		*buffer = make([]T, n)
		return
	}
	*buffer = w.slab[w.used : w.used+n : w.used+n]
	w.used += n
}

func (w *workspace[T]) reals(n int) []float64 {
	if cap(w.values) < n {
		w.values = make([]float64, 2*n)
	}
	return w.values[:n]
}

// swapAxes writes src, with the axes (outer, m, n, inner), to dst with the
// axes (outer, n, m, inner).
func swapAxes[T tn.Scalar](outer, m, n, inner int, src, dst []T) {
	block := m * n * inner
	if m == 1 || n == 1 {
		copy(dst, src[:outer*block])
		return
	}
	for o := range outer {
		from, to := src[o*block:][:block], dst[o*block:][:block]
		if inner == 1 {
			num.Transpose(m, n, from, to)
			continue
		}
		for i := range m {
			for j := range n {
				copy(to[(j*m+i)*inner:][:inner], from[(i*n+j)*inner:])
			}
		}
	}
}

// embed copies an array of the given sizes into a larger one, at the given offsets.
func embed[T tn.Scalar](src []T, sizes []int, dst []T, larger, offsets []int) {
	if len(sizes) == 0 {
		dst[0] = src[0]
		return
	}
	from, to := len(src)/sizes[0], len(dst)/larger[0]
	if to == 1 {
		copy(dst[offsets[0]:], src)
		return
	}
	for i := range sizes[0] {
		embed(src[i*from:][:from], sizes[1:], dst[(offsets[0]+i)*to:][:to], larger[1:], offsets[1:])
	}
}

// fillRandom draws uniformly from [-1, 1), in both parts of a complex number.
func fillRandom[T tn.Scalar](source *rand.PCG, x []T) {
	for i := range x {
		bits := source.Uint64()
		x[i] = num.FromComplex[T](complex(float64(int32(bits))*0x1p-31, float64(int32(bits>>32))*0x1p-31))
	}
}
