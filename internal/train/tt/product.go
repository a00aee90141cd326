package tt

import (
	"slices"

	"github.com/tensorweft/weft/tn"
)

// Hadamard is the entry-wise product of two trains of equal sizes.
type Hadamard[T tn.Scalar] struct{ A, B []Core[T] }

// Len implements [Chain].
func (h Hadamard[T]) Len() int { return len(h.A) }

// Shape implements [Chain].
func (h Hadamard[T]) Shape(k int) (left, size, right int) {
	a, b := h.A[k], h.B[k]
	return a.Left * b.Left, a.Size, a.Right * b.Right
}

// Multiply implements [Chain].
func (h Hadamard[T]) Multiply(w *Work[T], k, rows int, m, out []T) {
	a, b := h.A[k], h.B[k]
	as, bs := a.Slices(Grow(&w.first, len(a.Data))), b.Slices(Grow(&w.second, len(b.Data)))
	half := Grow(&w.third, rows*a.Left*b.Right)
	for s := range a.Size {
		w.MatMul(tn.NoTrans, tn.NoTrans, rows*a.Left, b.Right, b.Left, 1, m, bs[s*b.Left*b.Right:], 0, half)
		for i := range rows {
			w.MatMul(tn.Trans, tn.NoTrans, a.Right, b.Right, a.Left,
				1, as[s*a.Left*a.Right:], half[i*a.Left*b.Right:], 0, out[(i*a.Size+s)*a.Right*b.Right:])
		}
	}
}

// Reversed implements [Chain].
func (h Hadamard[T]) Reversed(w *Work[T]) Chain[T] {
	return Hadamard[T]{Reverse(w, h.A), Reverse(w, h.B)}
}

// RankHint implements [Chain].
func (h Hadamard[T]) RankHint() int { return productRank(h.A, h.B) }

func productRank[T tn.Scalar](a, b []Core[T]) int {
	ra, rb := MaxRank(a), MaxRank(b)
	return max(ra, rb) + min(ra, rb)/2
}

// Form returns the cores of the product.
func (h Hadamard[T]) Form() ([]Core[T], error) {
	cores, err := allocateLike[T](h)
	for k, c := range cores {
		for s := range c.Size {
			addKron(c, s, h.A[k], s, h.B[k], s)
		}
	}
	return cores, err
}

// Product is the matrix product of two trains. Core k of A has the size
// rows·Inner[k] and core k of B the size Inner[k]·cols.
type Product[T tn.Scalar] struct {
	A, B  []Core[T]
	Inner []int
}

// Len implements [Chain].
func (p Product[T]) Len() int { return len(p.A) }

// Shape implements [Chain].
func (p Product[T]) Shape(k int) (left, size, right int) {
	a, b, n := p.A[k], p.B[k], p.Inner[k]
	return a.Left * b.Left, (a.Size / n) * (b.Size / n), a.Right * b.Right
}

// Multiply implements [Chain].
func (p Product[T]) Multiply(w *Work[T], k, rows int, m, out []T) {
	a, b, inner := p.A[k], p.B[k], p.Inner[k]
	ni, nj := a.Size/inner, b.Size/inner
	// matrix is A with the axes (left, inner; row, right).
	matrix := Grow(&w.first, len(a.Data))
	for l := range a.Left {
		n := a.Size * a.Right
		Core[T]{ni, inner, a.Right, a.Data[l*n:]}.Slices(matrix[l*n:])
	}
	in, each := a.Left*b.Size*b.Right, ni*nj*a.Right*b.Right
	half := Grow(&w.second, rows*in)
	w.MatMul(tn.NoTrans, tn.NoTrans, rows*a.Left, b.Size*b.Right, b.Left, 1, m, b.Data, 0, half)
	for r := range rows {
		dst := out[r*each:]
		if nj > 1 {
			dst = Grow(&w.third, each)
		}
		w.MatMul(tn.Trans, tn.NoTrans, ni*a.Right, nj*b.Right, a.Left*inner, 1, matrix, half[r*in:], 0, dst)
		for i := 0; nj > 1 && i < ni; i++ {
			at := i * each / ni
			Core[T]{a.Right, nj, b.Right, dst[at:]}.Slices(out[r*each+at:])
		}
	}
}

// Reversed implements [Chain].
func (p Product[T]) Reversed(w *Work[T]) Chain[T] {
	inner := slices.Clone(p.Inner)
	slices.Reverse(inner)
	return Product[T]{Reverse(w, p.A), Reverse(w, p.B), inner}
}

// RankHint implements [Chain].
func (p Product[T]) RankHint() int { return productRank(p.A, p.B) }

// Form returns the cores of the product.
func (p Product[T]) Form() ([]Core[T], error) {
	cores, err := allocateLike[T](p)
	for k, c := range cores {
		a, b, inner := p.A[k], p.B[k], p.Inner[k]
		cols := b.Size / inner
		for s := range c.Size {
			for n := range inner {
				addKron(c, s, a, s/cols*inner+n, b, n*cols+s%cols)
			}
		}
	}
	return cores, err
}

func allocateLike[T tn.Scalar](c Chain[T]) ([]Core[T], error) {
	cores := make([]Core[T], c.Len())
	for k := range cores {
		cores[k].Left, cores[k].Size, cores[k].Right = c.Shape(k)
	}
	if err := Allocate(cores); err != nil {
		return nil, err
	}
	return cores, nil
}

// addKron adds the Kronecker product of matrix i of a and matrix j of b to
// matrix s of c.
func addKron[T tn.Scalar](c Core[T], s int, a Core[T], i int, b Core[T], j int) {
	for la := range a.Left {
		for ra, v := range a.Data[(la*a.Size+i)*a.Right:][:a.Right] {
			if v == 0 {
				continue
			}
			for lb := range b.Left {
				src := b.Data[(lb*b.Size+j)*b.Right:][:b.Right]
				dst := c.Data[((la*b.Left+lb)*c.Size+s)*c.Right+ra*b.Right:][:len(src)]
				for r, u := range src {
					dst[r] += v * u
				}
			}
		}
	}
}
