package openblas

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/tn"
)

// New returns the OpenBLAS backend for T, or an error that names the package to
// install. It is also a [tn.LUBackend], a [tn.CholeskyBackend] and a
// [tn.RBackend], and prints as the library's version and build.
func New[T tn.Scalar]() (tn.Backend[T], error) {
	l, err := system()
	if err != nil {
		return nil, err
	}
	return backend[T]{l}, nil
}

// backend hands row-major matrices to column-major routines, which see their
// transposes. Where the mathematics cannot absorb that, it transposes.
type backend[T tn.Scalar] struct{ *library }

func (l *library) String() string { return l.config }

var (
	errOverflow      = fmt.Errorf("a factor is too large for the element type: %w", tn.ErrNotFinite)
	errNoConvergence = errors.New("the iteration of LAPACK did not converge")
)

func (b backend[T]) run(r routine, arguments ...argument) (status int) {
	return b.call(num.KindOf[T](), r, arguments...)
}

// runWithWork is run for a routine that takes a work array and its length
// between two lists of arguments. It first asks what length is best.
func (b backend[T]) runWithWork(arena *scratch.Arena, r routine, before []argument, after ...argument) (status int) {
	work := scratch.Take[T](arena, 1)
	arguments := slices.Concat(before, []argument{array(work), integer(-1)}, after)
	b.run(r, arguments...)
	length := int(num.Real(work[0])*(1+num.Epsilon[float32]())) + 1 // a float32 may have rounded it down
	arguments[len(before)], arguments[len(before)+1] = array(scratch.Take[T](arena, length)), integer(length)
	return b.run(r, arguments...)
}

// maxEntries keeps the lengths of LAPACK's work arrays within its 32-bit integers.
const maxEntries = math.MaxInt32 / 8

// holds reports whether x is long enough for a matrix that LAPACK can take.
func holds[E any](x []E, rows, cols int) bool {
	return rows > 0 && cols > 0 && float64(rows)*float64(cols) <= float64(min(len(x), maxEntries))
}

// admit returns the error for an input a, given whether all slices fit.
func admit[T tn.Scalar](fit bool, a []T, rows, cols int) error {
	if !fit || !holds(a, rows, cols) {
		return tn.ErrShape
	}
	if !num.AllFinite(a[:rows*cols]) {
		return tn.ErrNotFinite
	}
	return nil
}

func finite[T tn.Scalar](result []T) error {
	if !num.AllFinite(result) {
		return errOverflow
	}
	return nil
}

// transposed returns the transpose of a rows×cols matrix, in the arena.
func transposed[T tn.Scalar](arena *scratch.Arena, rows, cols int, a []T) []T {
	t := scratch.Take[T](arena, rows*cols)
	num.Transpose(rows, cols, a, t)
	return t
}

// widen copies real numbers that have the precision of T.
func widen[T tn.Scalar](reals []T, dst []float64) error {
	if num.IsSingle[T]() {
		for i, v := range num.View[float32](reals)[:len(dst)] {
			dst[i] = float64(v)
		}
	} else {
		copy(dst, num.View[float64](reals))
	}
	return finite(dst)
}

func (b backend[T]) MatMul(opA, opB tn.Op, m, n, k int, alpha T, x, y []T, beta T, c []T) {
	if min(m, n, k) < 1 || max(m, n, k) > math.MaxInt32 || len(x) < m*k || len(y) < k*n || len(c) < m*n {
		panic(tn.ErrShape)
	}
	widthA, widthB := k, n
	if opA != tn.NoTrans {
		widthA = m
	}
	if opB != tn.NoTrans {
		widthB = k
	}
	arena := scratch.Get()
	defer arena.Put()
	factors := append(scratch.Take[T](arena, 2)[:0], alpha, beta)
	b.run(gemm, letter("NTC"[opB]), letter("NTC"[opA]), integer(n), integer(m), integer(k),
		array(factors), array(y), integer(widthB), array(x), integer(widthA), array(factors[1:]), array(c), integer(n))
}

func (b backend[T]) R(m, n int, a, r []T) error { return b.QR(m, n, a, nil, r) }

func (b backend[T]) QR(m, n int, a, q, r []T) error {
	k := min(m, n)
	if err := admit((q == nil || holds(q, m, k)) && holds(r, k, n), a, m, n); err != nil {
		return err
	}
	arena := scratch.Get()
	defer arena.Put()
	columns, tau := transposed(arena, m, n, a), scratch.Take[T](arena, k)
	b.runWithWork(arena, geqrf, []argument{integer(m), integer(n), array(columns), integer(m), array(tau)})
	for i := range k {
		clear(r[i*n:][:i])
		for j := i; j < n; j++ {
			r[i*n+j] = columns[j*m+i]
		}
	}
	if q == nil {
		return finite(r[:k*n])
	}
	b.runWithWork(arena, orgqr, []argument{integer(m), integer(k), integer(k), array(columns), integer(m), array(tau)})
	num.Transpose(k, m, columns, q)
	return cmp.Or(finite(r[:k*n]), finite(q[:m*k]))
}

// SVD factors aᵀ = vhᵀ·diag(s)·uᵀ, whose factors by columns are ours by rows.
func (b backend[T]) SVD(m, n int, a, u []T, s []float64, vh []T) error {
	k := min(m, n)
	if err := admit(holds(u, m, k) && len(s) >= k && holds(vh, k, n), a, m, n); err != nil {
		return err
	}
	arena := scratch.Get()
	defer arena.Put()
	copied, values := scratch.Take[T](arena, m*n), scratch.Take[T](arena, k)
	matrices := []argument{integer(n), integer(m), array(copied), integer(n), array(values), array(vh), integer(n), array(u), integer(k)}
	var reals []argument
	if num.IsComplex[T]() {
		reals = []argument{array(scratch.Take[T](arena, k*(3*k+max(m, n)+4)))}
	}
	copy(copied, a)
	job, integers := []argument{letter('S')}, array(scratch.Take[int](arena, 8*k))
	if b.runWithWork(arena, gesdd, slices.Concat(job, matrices), append(reals, integers)...) != 0 || !num.AllFinite(u[:m*k]) {
		copy(copied, a)
		if b.runWithWork(arena, gesvd, slices.Concat(job, job, matrices), reals...) != 0 {
			return errNoConvergence
		}
	}
	return widen(values, s[:k])
}

func (b backend[T]) Eigh(n int, a []T, w []float64, v []T) error {
	if err := admit(len(w) >= n && holds(v, n, n), a, n, n); err != nil {
		return err
	}
	arena := scratch.Get()
	defer arena.Put()
	columns, values := transposed(arena, n, n, a), scratch.Take[T](arena, n)
	var more []argument
	if reals := 1 + 5*n + 2*n*n; num.IsComplex[T]() {
		more = []argument{array(scratch.Take[T](arena, reals/2+1)), integer(reals)}
	}
	more = append(more, array(scratch.Take[int](arena, 3+5*n)), integer(3+5*n))
	if b.runWithWork(arena, syevd, []argument{letter('V'), letter('L'), integer(n), array(columns), integer(n), array(values)}, more...) != 0 {
		return errNoConvergence
	}
	num.Transpose(n, n, columns, v)
	return widen(values, w[:n])
}

func (b backend[T]) Solve(n, nrhs int, a, rhs, x []T) error {
	if err := admit(holds(a, n, n) && holds(x, n, nrhs), rhs, n, nrhs); err != nil {
		return err
	}
	arena := scratch.Get()
	defer arena.Put()
	lu, pivots := scratch.Take[T](arena, n*n), scratch.Take[int](arena, n)
	if err := b.LU(n, a, lu, pivots); err != nil {
		return err
	}
	if b.SolveLU(n, nrhs, lu, pivots, rhs, x); !num.AllFinite(x[:n*nrhs]) {
		return fmt.Errorf("the solution overflows: %w", tn.ErrSingular)
	}
	return nil
}

// LU factors aᵀ, and packs 32-bit pivots into the room of the given ones.
func (b backend[T]) LU(n int, a, lu []T, pivots []int) error {
	if err := admit(holds(lu, n, n) && len(pivots) >= n, a, n, n); err != nil {
		return err
	}
	copy(lu, a[:n*n])
	clear(pivots[:n])
	if b.run(getrf, integer(n), integer(n), array(lu), integer(n), array(pivots)) != 0 {
		return tn.ErrSingular
	}
	return finite(lu[:n*n])
}

func (b backend[T]) SolveLU(n, nrhs int, lu []T, pivots []int, rhs, x []T) {
	if !holds(lu, n, n) || len(pivots) < n || !holds(rhs, n, nrhs) || !holds(x, n, nrhs) {
		panic(tn.ErrShape)
	}
	arena := scratch.Get()
	defer arena.Put()
	columns := transposed(arena, n, nrhs, rhs)
	b.run(getrs, letter('T'), integer(n), integer(nrhs), array(lu), integer(n), array(pivots), array(columns), integer(n))
	num.Transpose(nrhs, n, columns, x)
}

// Cholesky factors the conjugate of a as rᵀ·(rᵀ)ᴴ.
func (b backend[T]) Cholesky(n int, a, r []T) error {
	if err := admit(holds(r, n, n), a, n, n); err != nil {
		return err
	}
	for i := range n {
		clear(r[i*n:][:i])
		copy(r[i*n+i:(i+1)*n], a[i*n+i:])
	}
	if b.run(potrf, letter('L'), integer(n), array(r), integer(n)) != 0 || !num.AllFinite(r[:n*n]) {
		return tn.ErrNotPositive
	}
	return nil
}

func (b backend[T]) SolveCholesky(n, nrhs int, r, rhs, x []T) {
	if !holds(r, n, n) || !holds(rhs, n, nrhs) || !holds(x, n, nrhs) {
		panic(tn.ErrShape)
	}
	arena := scratch.Get()
	defer arena.Put()
	columns := transposed(arena, n, nrhs, rhs)
	num.Conjugate(columns)
	b.run(potrs, letter('L'), integer(n), integer(nrhs), array(r), integer(n), array(columns), integer(n))
	num.Conjugate(columns)
	num.Transpose(nrhs, n, columns, x)
}
