package tt

import (
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// Chain is a train whose cores can be multiplied by without being formed.
// Its outer bonds may be wider than 1, and are summed over.
type Chain[T tn.Scalar] interface {
	// Len returns the number of cores.
	Len() int
	// Shape returns the dimensions of core k.
	Shape(k int) (left, size, right int)
	// Multiply sets out, (rows, size, right), to m, (rows, left), times core k.
	Multiply(w *Work[T], k, rows int, m, out []T)
	// Reversed returns the chain read from its other end.
	Reversed(w *Work[T]) Chain[T]
	// RankHint guesses the rank after rounding.
	RankHint() int
}

// MaxRank returns the widest bond of a train or tree.
func MaxRank[T tn.Scalar](cores []Core[T]) (rank int) {
	for _, c := range cores {
		rank = max(rank, c.Left)
	}
	return rank
}

// Sum is the sum of trains of equal sizes.
type Sum[T tn.Scalar] [][]Core[T]

// Len implements [Chain].
func (s Sum[T]) Len() int { return len(s[0]) }

// Shape implements [Chain].
func (s Sum[T]) Shape(k int) (left, size, right int) {
	for _, x := range s {
		left += x[k].Left
		right += x[k].Right
	}
	return left, s[0][k].Size, right
}

// Multiply implements [Chain].
func (s Sum[T]) Multiply(w *Work[T], k, rows int, m, out []T) {
	left, size, right := s.Shape(k)
	if len(s) == 1 {
		w.MatMul(tn.NoTrans, tn.NoTrans, rows, size*right, left, 1, m, s[0][k].Data, 0, out)
		return
	}
	for _, x := range s {
		c := x[k]
		in, product := Grow(&w.first, rows*c.Left), Grow(&w.second, rows*size*c.Right)
		num.CopyBlock(rows, c.Left, m, left, in, c.Left)
		w.MatMul(tn.NoTrans, tn.NoTrans, rows, size*c.Right, c.Left, 1, in, c.Data, 0, product)
		num.CopyBlock(rows*size, c.Right, product, c.Right, out, right)
		m, out = m[c.Left:], out[c.Right:]
	}
}

// Reversed implements [Chain].
func (s Sum[T]) Reversed(w *Work[T]) Chain[T] {
	out := make(Sum[T], len(s))
	for i, x := range s {
		out[i] = Reverse(w, x)
	}
	return out
}

// RankHint implements [Chain].
func (s Sum[T]) RankHint() (rank int) {
	for _, x := range s {
		rank = max(rank, MaxRank(x))
	}
	return rank
}
