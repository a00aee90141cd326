package mpo

import "github.com/tensorweft/weft/internal/train/tt"

// Compact lowers the ranks without truncating: it drops the channels of a bond
// that are zero, and merges those that are exact multiples of one another.
// Unlike [Operator.Round] it keeps the sparse, small-integer cores of a
// difference operator, but it need not reach the lowest ranks.
func (a *Operator[T]) Compact() *Operator[T] {
	return rearranged(a.Backend(), tt.Compact(bare(a.flat)), a.cols)
}
