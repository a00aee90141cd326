package mpo_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// drawOperator returns a random operator.
func drawOperator[T tn.Scalar](rows, cols []int, rank int, seed uint64) *mpo.Operator[T] {
	var sizes []int
	for k := range rows {
		sizes = append(sizes, rows[k]*cols[k])
	}
	var cores []mpo.Core[T]
	for k, c := range drawTrain[T](sizes, rank, seed).Cores() {
		cores = append(cores, mpo.Core[T]{Left: c.Left, Rows: rows[k], Cols: cols[k], Right: c.Right, Data: c.Data})
	}
	return sure(mpo.New(dense.New[T](), cores))
}

func drawTrain[T tn.Scalar](sizes []int, rank int, seed uint64) *mps.Train[T] {
	return sure(mps.Random(dense.New[T](), sizes, slices.Repeat([]int{rank}, len(sizes)-1), seed))
}

func sure[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func sureOf[V any](v V, _ float64, err error) V { return sure(v, err) }

// table is a dense matrix with textbook arithmetic.
type table[T tn.Scalar] struct {
	rows, cols int
	data       []T
}

func fill[T tn.Scalar](rows, cols int, f func(i, j int) T) table[T] {
	m := table[T]{rows, cols, make([]T, rows*cols)}
	for at := range m.data {
		m.data[at] = f(at/cols, at%cols)
	}
	return m
}

func (a table[T]) at(i, j int) T { return a.data[i*a.cols+j] }

func (a table[T]) plus(c T, b table[T]) table[T] {
	return fill(a.rows, a.cols, func(i, j int) T { return a.at(i, j) + c*b.at(i, j) })
}

func (a table[T]) times(b table[T]) table[T] {
	return fill(a.rows, b.cols, func(i, j int) (sum T) {
		for k := range a.cols {
			sum += a.at(i, k) * b.at(k, j)
		}
		return sum
	})
}

func (a table[T]) kron(b table[T]) table[T] {
	return fill(a.rows*b.rows, a.cols*b.cols, func(i, j int) T { return a.at(i/b.rows, j/b.cols) * b.at(i%b.rows, j%b.cols) })
}

// multiplyOut sums Kronecker products over the bonds of an operator.
func multiplyOut[T tn.Scalar](a *mpo.Operator[T]) table[T] {
	partial := []table[T]{{1, 1, []T{1}}}
	for _, c := range a.Cores() {
		next := make([]table[T], c.Right)
		for r := range next {
			for l, p := range partial {
				term := p.kron(fill(c.Rows, c.Cols, func(i, j int) T { return c.Data[((l*c.Rows+i)*c.Cols+j)*c.Right+r] }))
				if l > 0 {
					term = term.plus(1, next[r])
				}
				next[r] = term
			}
		}
		partial = next
	}
	return partial[0]
}

func agree[T tn.Scalar](t *testing.T, what string, x interface{ Dense() ([]T, error) }, want table[T]) {
	t.Helper()
	got := sure(x.Dense())
	num.Axpy(-1, want.data, got)
	if len(got) != len(want.data) || !(num.Norm(got) <= 300*num.Epsilon[T]()*num.Norm(want.data)) {
		t.Errorf("%s: relative error %.1e", what, num.Norm(got)/num.Norm(want.data))
	}
}

func TestAlgebraAgainstDense(t *testing.T) {
	t.Run("float64", algebra[float64])
	t.Run("complex128", algebra[complex128])
	if slow.On {
		t.Run("float32", algebra[float32])
		t.Run("complex64", algebra[complex64])
	}
}

func algebra[T tn.Scalar](t *testing.T) {
	for _, s := range []struct{ rows, inner, cols []int }{
		{[]int{2}, []int{2}, []int{2}},
		{[]int{2, 3, 1}, []int{3, 1, 2}, []int{2, 2, 3}},
		{[]int{2, 2, 2, 2}, []int{2, 2, 2, 2}, []int{2, 2, 2, 2}},
	} {
		a, other, b := drawOperator[T](s.rows, s.inner, 3, 1), drawOperator[T](s.rows, s.inner, 2, 2), drawOperator[T](s.inner, s.cols, 2, 3)
		x := drawTrain[T](s.inner, 2, 4)
		ma, mb := multiplyOut(a), multiplyOut(b)
		v := table[T]{ma.cols, 1, sure(x.Dense())}
		c := num.FromComplex[T](2 - 1i)
		agree(t, "Dense", a, ma)
		agree(t, "Add", sure(mpo.Add(a, other.Scale(c))), ma.plus(c, multiplyOut(other)))
		agree(t, "Kron", sure(mpo.Kron(a, b)), ma.kron(mb))
		agree(t, "Mul", sure(mpo.Mul(a, b)), ma.times(mb))
		agree(t, "MulTruncated", sureOf(mpo.MulTruncated(a, b, tn.Truncation{})), ma.times(mb))
		agree(t, "Apply", sure(a.Apply(x)), ma.times(v))
		agree(t, "ApplyTruncated", sureOf(a.ApplyTruncated(x, tn.Truncation{})), ma.times(v))
		agree(t, "Round", sureOf(a.Round(tn.Truncation{})), ma)
		agree(t, "Compact", sure(mpo.Add(a, other, a)).Compact(), ma.plus(1, ma).plus(1, multiplyOut(other)))
		agree(t, "Transpose", a.Transpose(), fill(ma.cols, ma.rows, func(i, j int) T { return ma.at(j, i) }))
		agree(t, "Adjoint", a.Adjoint(), fill(ma.cols, ma.rows, func(i, j int) T { return num.Conj(ma.at(j, i)) }))
		agree(t, "Identity", sure(mpo.Mul(a, sure(mpo.Identity(a.Backend(), s.inner)))), ma)
		agree(t, "Diagonal", sure(mpo.Mul(a, sure(mpo.Diagonal(x)))), fill(ma.rows, ma.cols, func(i, j int) T { return ma.at(i, j) * v.data[j] }))
		if got := a.Norm() / num.Norm(ma.data); math.Abs(got-1) > 100*num.Epsilon[T]() {
			t.Errorf("the norm is off by a factor %g", got)
		}
	}
}

func TestSketchedProducts(t *testing.T) {
	// Repeated terms make the full rank far higher than the true one.
	rows, inner := []int{2, 3, 2, 2, 3, 2, 2}, []int{3, 2, 2, 3, 2, 2, 2}
	a, b, x := drawOperator[complex128](rows, inner, 2, 1), drawOperator[complex128](inner, rows, 2, 2), drawTrain[complex128](inner, 2, 3)
	a4, b4, x4 := sure(mpo.Add(a, a, a, a)), sure(mpo.Add(b, b, b, b)), sure(mps.Add(x, x, x, x))
	limit := tn.Truncation{Relative: 1e-13}
	product := sureOf(mpo.MulTruncated(a4, b4, limit))
	if gap := sure(mpo.Add(product, sure(mpo.Mul(a, b)).Scale(-16))).Norm(); gap > 1e-13*product.Norm() || product.MaxRank() != 4 {
		t.Errorf("MulTruncated: error %g at rank %d", gap, product.MaxRank())
	}
	y := sureOf(a4.ApplyTruncated(x4, limit))
	if gap := sure(mps.Distance(y, sure(a.Apply(x)).Scale(16))); gap > 1e-13*y.Norm() || y.MaxRank() != 4 {
		t.Errorf("ApplyTruncated: error %g at rank %d", gap, y.MaxRank())
	}
}

func TestRoundingAFormThatIsNotCanonical(t *testing.T) {
	b, sizes := dense.New[float64](), []int{2, 2, 2, 2}
	ones := sure(mpo.New(b, slices.Repeat([]mpo.Core[float64]{{Left: 1, Rows: 2, Cols: 2, Right: 1, Data: []float64{1, 1, 1, 1}}}, 4)))
	sum := sure(mpo.Add(sure(mpo.Identity(b, sizes)).Scale(0.8), ones.Scale(0), ones.Scale(0.1)))
	for _, a := range []*mpo.Operator[float64]{sureOf(sum.Round(tn.Truncation{})), sum.Compact()} {
		agree(t, "sum", a, multiplyOut(sum))
		if a.MaxRank() != 2 {
			t.Errorf("rank %d", a.MaxRank())
		}
	}
}

func TestCompactIsExact(t *testing.T) {
	b := dense.New[float64]()
	one, step := sure(mpo.Identity(b, []int{2})), sure(mpo.New(b, []mpo.Core[float64]{{Left: 1, Rows: 2, Cols: 2, Right: 1, Data: []float64{-2, 1, 1, -2}}}))
	var terms []*mpo.Operator[float64]
	for k := range 6 {
		factors := slices.Repeat([]*mpo.Operator[float64]{one}, 6)
		factors[k] = step.Scale(float64(k + 1))
		terms = append(terms, sure(mpo.Kron(factors...)))
	}
	sum := sure(mpo.Add(terms...))
	if got := sum.Compact(); got.MaxRank() != 2 || !slices.Equal(sure(got.Dense()), sure(sum.Dense())) {
		t.Errorf("ranks %v, or the entries changed", got.Ranks())
	}
}

func TestMismatchedOperators(t *testing.T) {
	a, b := drawOperator[float64]([]int{2, 2}, []int{2, 3}, 2, 1), drawOperator[float64]([]int{2, 3}, []int{2, 2}, 2, 1)
	second := func(_ any, err error) error { return err }
	for i, err := range []error{
		second(mpo.New(a.Backend(), a.Cores()[:1])),
		second(mpo.New(a.Backend(), []mpo.Core[float64]{{Left: 1, Rows: -1, Cols: -1, Right: 1, Data: []float64{1}}})),
		second(mpo.Add(a, b)),
		second(mpo.Add(a, nil)),
		second(mpo.Mul(a, a)),
		second(a.Apply(nil)),
		second(a.Apply(drawTrain[float64]([]int{2, 2}, 1, 1))),
	} {
		if !errors.Is(err, tn.ErrShape) {
			t.Errorf("case %d: %v", i, err)
		}
	}
}

func TestDiagonalRefusesWhatCannotFit(t *testing.T) {
	for _, x := range []*mps.Train[float64]{nil, sure(mps.Constant(dense.New[float64](), []int{1 << 20}, 1.0))} {
		if _, err := mpo.Diagonal(x); err == nil {
			t.Error("no error")
		}
	}
}
