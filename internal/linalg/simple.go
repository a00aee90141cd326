// Package linalg holds the dense factorisations that the backends share.
package linalg

import (
	"math"
	"math/cmplx"
	"sort"

	"github.com/tensorweft/weft/internal/num"
	"github.com/tensorweft/weft/tn"
	"gonum.org/v1/gonum/lapack"
	"gonum.org/v1/gonum/lapack/gonum"
)

// Routines has the factorisations of a tn.Backend as methods.
type Routines[T tn.Scalar] struct{}

// QR implements tn.Backend.
func (Routines[T]) QR(m, n int, a, q, r []T) error {
	if !num.AllFinite(a[:m*n]) {
		return tn.ErrNotFinite
	}
	k := min(m, n)
	w, qt := make([]T, m*n), make([]T, m*k)
	num.Transpose(m, n, a, w)
	clear(r[:k*n])
	for j := range k {
		v := w[j*m+j : (j+1)*m]
		norm, phase := num.Norm(v), T(1)
		if norm > 1e-305 && num.FromFloat[T](norm*1e-6) != 0 {
			if v[0] != 0 {
				phase = v[0] / num.FromFloat[T](num.Abs(v[0]))
			}
			r[j*n+j] = -phase * num.FromFloat[T](norm)
			v[0] -= r[j*n+j]
			d := num.FromFloat[T](num.Norm(v))
			for i := range v {
				v[i] /= d
			}
		} else {
			clear(v)
		}
		for c := j + 1; c < n; c++ {
			x := w[c*m+j : (c+1)*m]
			num.Axpy(-2*num.Dot(v, x), v, x)
			r[j*n+c] = x[0]
		}
	}
	for c := range k {
		qt[c*m+c] = 1
		for j := c; j >= 0; j-- {
			v, x := w[j*m+j:(j+1)*m], qt[c*m+j:(c+1)*m]
			num.Axpy(-2*num.Dot(v, x), v, x)
		}
	}
	num.Transpose(k, m, qt, q)
	return nil
}

// R implements tn.RBackend.
func (f Routines[T]) R(m, n int, a, r []T) error { return f.QR(m, n, a, make([]T, m*min(m, n)), r) }

// SVD implements tn.Backend.
func (f Routines[T]) SVD(m, n int, a, u []T, s []float64, vh []T) error {
	if !num.AllFinite(a[:m*n]) {
		return tn.ErrNotFinite
	}
	k := min(m, n)
	if a, ok := any(a).([]float64); ok {
		work := make([]float64, 5*(m+n))
		gonum.Implementation{}.Dgesvd(lapack.SVDStore, lapack.SVDStore, m, n, append([]float64(nil), a[:m*n]...), n, s[:k], any(u).([]float64), k, any(vh).([]float64), n, work, len(work))
		return nil
	}
	if m < n {
		at, ut, vt := make([]T, m*n), make([]T, m*n), make([]T, m*m)
		num.Transpose(m, n, a, at)
		err := f.SVD(n, m, at, ut, s, vt)
		num.Transpose(n, m, ut, vh)
		num.Transpose(m, m, vt, u)
		return err
	}
	scale := num.MaxAbs(a[:m*n])
	if scale == 0 {
		scale = 1
	}
	cols := make([][]complex128, n)
	for j := range cols {
		cols[j] = make([]complex128, m+n)
		cols[j][m+j] = 1
		for i := range m {
			cols[j][i] = num.Complex(a[i*n+j]) / complex(scale, 0)
		}
	}
	for sweep, again := 0, true; again && sweep < 60; sweep++ {
		again = false
		for p, x := range cols {
			for _, y := range cols[:p] {
				xx, yy, xy := real(num.Dot(x[:m], x[:m])), real(num.Dot(y[:m], y[:m])), num.Dot(x[:m], y[:m])
				g := cmplx.Abs(xy)
				if g <= 1e-15*math.Sqrt(xx*yy) || g < 1e-100 {
					continue
				}
				again = true
				z := (yy - xx) / (2 * g)
				t := math.Copysign(1, z) / (math.Abs(z) + math.Hypot(1, z))
				c := complex(1/math.Hypot(1, t), 0)
				sn := c * complex(t/g, 0) * xy
				for i := range x {
					x[i], y[i] = c*x[i]-cmplx.Conj(sn)*y[i], sn*x[i]+c*y[i]
				}
			}
		}
	}
	sort.SliceStable(cols, func(i, j int) bool { return num.Norm(cols[i][:m]) > num.Norm(cols[j][:m]) })
	w, q, r := make([]complex128, m*n), make([]complex128, m*n), make([]complex128, n*n)
	for j, x := range cols {
		s[j] = scale * num.Norm(x[:m])
		for i := range m {
			w[i*n+j] = x[i]
		}
		for i := range n {
			vh[j*n+i] = num.FromComplex[T](cmplx.Conj(x[m+i]))
		}
	}
	err := Routines[complex128]{}.QR(m, n, w, q, r)
	for i, v := range q {
		if d := r[i%n*(n+1)]; d != 0 {
			v *= d / complex(cmplx.Abs(d), 0)
		}
		u[i] = num.FromComplex[T](v)
	}
	return err
}

// Eigh implements tn.Backend.
func (Routines[T]) Eigh(n int, a []T, w []float64, v []T) error {
	if !num.AllFinite(a[:n*n]) {
		return tn.ErrNotFinite
	}
	if v, ok := any(v).([]float64); ok {
		copy(v[:n*n], any(a).([]float64))
		gonum.Implementation{}.Dsyev(lapack.EVCompute, 'U', n, v, n, w[:n], make([]float64, 3*n), 3*n)
		return nil
	}
	shift := num.Norm(a[:n*n])
	b, u, vh := make([]complex128, n*n), make([]complex128, n*n), make([]complex128, n*n)
	for i := range b {
		b[i] = -num.Complex(a[i])
		if i%(n+1) == 0 {
			b[i] += complex(shift, 0)
		}
	}
	err := Routines[complex128]{}.SVD(n, n, b, u, w, vh)
	for i := range n {
		w[i] = shift - w[i]
		for j := range n {
			v[j*n+i] = num.FromComplex[T](cmplx.Conj(vh[i*n+j]))
		}
	}
	return err
}

// LU implements tn.LUBackend.
func (Routines[T]) LU(n int, a, lu []T, pivots []int) error {
	if !num.AllFinite(a[:n*n]) {
		return tn.ErrNotFinite
	}
	copy(lu, a[:n*n])
	for j := range n {
		p := j
		for i := j; i < n; i++ {
			if num.Abs(lu[i*n+j]) > num.Abs(lu[p*n+j]) {
				p = i
			}
		}
		if lu[p*n+j] == 0 {
			return tn.ErrSingular
		}
		pivots[j] = p
		for c := range n {
			lu[j*n+c], lu[p*n+c] = lu[p*n+c], lu[j*n+c]
		}
		for i := j + 1; i < n; i++ {
			lu[i*n+j] /= lu[j*n+j]
			num.Axpy(-lu[i*n+j], lu[j*n+j+1:(j+1)*n], lu[i*n+j+1:])
		}
	}
	return nil
}

// SolveLU implements tn.LUBackend.
func (Routines[T]) SolveLU(n, nrhs int, lu []T, pivots []int, b, x []T) {
	copy(x, b[:n*nrhs])
	for c := range nrhs {
		for i, p := range pivots[:n] {
			x[i*nrhs+c], x[p*nrhs+c] = x[p*nrhs+c], x[i*nrhs+c]
			for j := range i {
				x[i*nrhs+c] -= lu[i*n+j] * x[j*nrhs+c]
			}
		}
	}
	backward(n, nrhs, lu, x)
}

func backward[T tn.Scalar](n, nrhs int, u, x []T) {
	for c := range nrhs {
		for i := n - 1; i >= 0; i-- {
			for j := i + 1; j < n; j++ {
				x[i*nrhs+c] -= u[i*n+j] * x[j*nrhs+c]
			}
			x[i*nrhs+c] /= u[i*n+i]
		}
	}
}

// Solve implements tn.Backend.
func (f Routines[T]) Solve(n, nrhs int, a, b, x []T) error {
	if !num.AllFinite(b[:n*nrhs]) {
		return tn.ErrNotFinite
	}
	lu, pivots := make([]T, n*n), make([]int, n)
	if err := f.LU(n, a, lu, pivots); err != nil {
		return err
	}
	f.SolveLU(n, nrhs, lu, pivots, b, x)
	return nil
}

// Cholesky implements tn.CholeskyBackend.
func (Routines[T]) Cholesky(n int, a, r []T) error {
	if !num.AllFinite(a[:n*n]) {
		return tn.ErrNotFinite
	}
	copy(r, a[:n*n])
	for j := range n {
		d := num.Real(r[j*n+j])
		if !(d > 0) {
			return tn.ErrNotPositive
		}
		clear(r[j*n : j*n+j])
		num.Scale(num.FromFloat[T](1/math.Sqrt(d)), r[j*n+j:(j+1)*n])
		for i := j + 1; i < n; i++ {
			num.Axpy(-num.Conj(r[j*n+i]), r[j*n+i:(j+1)*n], r[i*n+i:])
		}
	}
	return nil
}

// SolveCholesky implements tn.CholeskyBackend.
func (Routines[T]) SolveCholesky(n, nrhs int, r, b, x []T) {
	copy(x, b[:n*nrhs])
	for c := range nrhs {
		for i := range n {
			x[i*nrhs+c] /= r[i*n+i]
			for j := i + 1; j < n; j++ {
				x[j*nrhs+c] -= num.Conj(r[i*n+j]) * x[i*nrhs+c]
			}
		}
	}
	backward(n, nrhs, r, x)
}
