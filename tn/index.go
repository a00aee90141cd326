package tn

import (
	"fmt"
	"strings"
	"sync/atomic"
)

// Index is an axis with an identity: tensors are contracted over the indices
// that they share, wherever those stand. Indices are compared with ==.
type Index struct {
	id    uint64
	size  int
	level int
}

var lastIndexID atomic.Uint64

// NewIndex returns an index that differs from every other. Tensors refuse an
// index whose size is below 1.
func NewIndex(size int) Index { return Index{id: lastIndexID.Add(1), size: size} }

// Size returns the number of values that i takes.
func (i Index) Size() int { return i.size }

// Level returns how often i has been primed.
func (i Index) Level() int { return i.level }

// Prime returns i one level higher: a different index of the same size, such as
// the row index that goes with an operator's column index.
func (i Index) Prime() Index {
	i.level++
	return i
}

// Unprimed returns i at level 0.
func (i Index) Unprimed() Index {
	i.level = 0
	return i
}

// String returns the identity, the primes and the size, as in "i7'(2)".
func (i Index) String() string {
	return fmt.Sprintf("i%d%s(%d)", i.id, strings.Repeat("'", i.level), i.size)
}
