// Package scratch lends out working memory, so that a warm call allocates
// nothing.
package scratch

import (
	"sync"
	"unsafe"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/system/heap"
)

const lineBytes = 64

// Arena is a stack of memory for one goroutine.
type Arena struct {
	block []byte // starts on a cache line
	used  int
}

var pool = sync.Pool{New: func() any { return new(Arena) }}

// Get returns an empty arena.
func Get() *Arena { return pool.Get().(*Arena) }

// Put gives the arena back, with everything taken from it.
func (a *Arena) Put() {
	a.used = 0
	pool.Put(a)
}

// Mark returns a point that Release can return to.
func (a *Arena) Mark() int { return a.used }

// Release frees everything taken since mark.
func (a *Arena) Release(mark int) { a.used = mark }

// Element is a type without pointers, which the collector need not see.
type Element interface{ num.Scalar | ~int | ~uint8 }

// Take returns n elements of arbitrary content that start on a cache line.
func Take[E Element](a *Arena, n int) []E {
	start := a.used
	a.used += (n*int(unsafe.Sizeof(*new(E))) + lineBytes) &^ (lineBytes - 1)
	if a.used > len(a.block) {
		a.grow()
	}
	return unsafe.Slice((*E)(unsafe.Pointer(&a.block[start])), n)
}

// Zeros is Take with the elements set to zero.
func Zeros[E Element](a *Arena, n int) []E {
	s := Take[E](a, n)
	clear(s)
	return s
}

// grow moves on to a larger block. Slices taken earlier keep the old one alive.
func (a *Arena) grow() {
	block := heap.Bytes(max(a.used+min(a.used, 16<<20), 32<<10) + lineBytes)
	a.block = block[-uintptr(unsafe.Pointer(&block[0]))%lineBytes:]
}
