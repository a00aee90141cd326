package linalg

import (
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/gemm"
	"github.com/tensorweft/weft/tn"
)

// LU implements tn.LUBackend by elimination with row pivoting. Step j
// exchanges rows j and pivots[j].
func (Routines[T]) LU(n int, a, lu []T, pivots []int) error {
	if !holds(a, n, n) || !holds(lu, n, n) || len(pivots) < n {
		return tn.ErrShape
	}
	arena := scratch.Get()
	defer arena.Put()
	e := elimination[T]{arena, n, lu[:n*n], pivots[:n]}
	copy(e.a, a[:n*n])
	regular := e.columns(0, n)
	switch {
	case regular && num.AllFinite(e.a): // whatever was not finite is still there
		return nil
	case !num.AllFinite(a[:n*n]):
		return tn.ErrNotFinite
	case !num.AllFinite(e.a):
		return errOverflow
	}
	return tn.ErrSingular
}

// SolveLU implements tn.LUBackend.
func (Routines[T]) SolveLU(n, nrhs int, lu []T, pivots []int, b, x []T) {
	copy(x[:n*nrhs], b[:n*nrhs])
	for i, p := range pivots[:n] {
		if nrhs == 1 {
			x[i], x[p] = x[p], x[i]
		} else if p != i {
			num.Swap(x[i*nrhs:(i+1)*nrhs], x[p*nrhs:])
		}
	}
	s := substitution[T]{unitLower, lu, x, n, nrhs, nrhs}
	s.solve(0, n)
	s.triangle = upper
	s.solve(0, n)
}

type elimination[T tn.Scalar] struct {
	arena  *scratch.Arena
	n      int
	a      []T
	pivots []int
}

// columns factors columns lo to hi and reports whether each had a pivot.
func (e *elimination[T]) columns(lo, hi int) bool {
	n, a := e.n, e.a
	if hi-lo <= panelWidth || n <= 3*panelWidth {
		return e.panel(lo, hi)
	}
	mid := halve(lo, hi)
	if !e.columns(lo, mid) {
		return false
	}
	s := substitution[T]{unitLower, a, a[mid:], n, n, hi - mid}
	s.solve(lo, mid)
	gemm.Mul(tn.NoTrans, tn.NoTrans, n-mid, hi-mid, mid-lo, -1, a[mid*n+lo:], n, a[lo*n+mid:], n, 1, a[mid*n+mid:], n)
	return e.columns(mid, hi)
}

// panel factors a few columns in a transposed copy, where they are contiguous.
func (e *elimination[T]) panel(lo, hi int) bool {
	defer e.arena.Release(e.arena.Mark())
	n, height, count := e.n, e.n-lo, hi-lo
	p := zeros[T](e.arena, count, height)
	corner := e.a[lo*n+lo:]
	simd.Transpose(height, count, corner, n, p.data, p.stride)

	// The elements of U move to their own matrix as they become final. The
	// zeros that they leave let every loop start on a whole vector.
	u := scratch.Take[T](e.arena, count*count)
	var spare []T
	if num.KindOf[T]() == num.Complex128 {
		spare = scratch.Take[T](e.arena, 2*p.width)
	}
	for j := range count {
		start := floorLane(j)
		column := p.row(j)[start:]
		at := start + largestAt(column)
		if at < j || p.row(j)[at] == 0 {
			return false
		}
		e.pivots[lo+j] = lo + at
		for c, top := 0, 0; c < j && at != j; c, top = c+1, top+p.stride {
			p.data[top+j], p.data[top+at] = p.data[top+at], p.data[top+j]
		}
		for c, top := j, j*p.stride; c < count; c, top = c+1, top+p.stride {
			u[j*count+c], p.data[top+at] = p.data[top+at], p.data[top+j]
			p.data[top+j] = 0
		}
		divide(column, u[j*count+j])
		if j+1 < count {
			subtractOuter(u[j*count+j+1:(j+1)*count], column, p.from(j+1, start), p.stride, spare)
		}
		if at != j && count < n {
			num.Swap(e.a[(lo+j)*n:(lo+j+1)*n], e.a[(lo+at)*n:])
		}
	}
	simd.Transpose(count, height, p.data, p.stride, corner, n)
	for j := range count {
		copy(corner[j*n+j:], u[j*count+j:(j+1)*count])
	}
	return true
}

// largestAt returns the index of an element with the largest real or imaginary
// part, or −1 if x holds NaN.
func largestAt[T tn.Scalar](x []T) int {
	largest := num.MaxPart(x)
	for i, v := range x {
		if z := num.Complex(v); math.Abs(real(z)) == largest || num.IsComplex[T]() && math.Abs(imag(z)) == largest {
			return i
		}
	}
	return -1
}

// roughAbs is the modulus within a factor of √2.
func roughAbs[T tn.Scalar](x T) float64 {
	z := num.Complex(x)
	return math.Abs(real(z)) + math.Abs(imag(z))
}
