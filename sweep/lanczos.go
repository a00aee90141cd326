package sweep

import (
	"math"
	"math/cmplx"
	"math/rand/v2"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

const (
	// A local eigenproblem is done when its residual has fallen by this factor.
	// More is wasted while the rest of the network is still changing.
	lanczosGain     = 0.1
	lanczosRestarts = 8
	// A region this small is solved outright.
	lanczosOutright = 12
)

// lanczos finds the lowest eigenvector of a Hermitian local operator.
type lanczos[T tn.Scalar] struct {
	arnoldi[T]
	backend tn.Backend[T]
	random  *rand.PCG // nil if it may not leave an invariant subspace
	// spread is the widest gap between two Ritz values so far, a lower bound
	// on the width of the spectrum.
	spread float64

	matrix, ritz [arnoldiSize * arnoldiSize]T
	values       [arnoldiSize]float64
}

// lowest moves x towards the lowest eigenvector until the residual has fallen
// by lanczosGain or below floor, and reports whether it did.
func (l *lanczos[T]) lowest(x []T, floor float64) (value float64, done bool, err error) {
	target := math.Inf(1)
	for restart := 0; restart < lanczosRestarts && !done; restart++ {
		l.start(x)
		for jumps := 0; !done && l.size < arnoldiSize; {
			if err := l.extend(); err != nil {
				return 0, false, err
			}
			if math.IsInf(target, 1) {
				target = max(lanczosGain*l.tail, floor)
			}
			more := l.size < min(len(x), lanczosOutright) && (len(x) <= lanczosOutright || jumps > 0)
			if l.tail == 0 && l.size < min(len(x), arnoldiSize) && l.random != nil && (more || jumps == 0) {
				// An exact eigenvector need not be the lowest one.
				l.jump(l.random)
				jumps++
				continue
			}
			if more && l.tail > 0 {
				continue
			}
			if value, err = l.diagonalize(); err != nil {
				return 0, false, err
			}
			done = l.tail*num.Abs(l.ritz[(l.size-1)*l.size]) <= target
		}
		l.combine(x, func(i int) T { return l.ritz[i*l.size] })
	}
	normalizeVector(x)
	return value, done, nil
}

// tilt turns x by a small angle down the gradient of its energy, and returns
// the energy that it had.
func (l *lanczos[T]) tilt(x []T, angle float64) (float64, error) {
	l.start(x)
	if err := l.extend(); err != nil {
		return 0, err
	}
	copy(x, l.vectors[0])
	if l.tail > 0 {
		num.Axpy(num.FromFloat[T](-angle), l.vectors[1], x)
		normalizeVector(x)
	}
	return real(l.h[0][0]), nil
}

// diagonalize finds the Ritz vectors, and returns the lowest Ritz value.
func (l *lanczos[T]) diagonalize() (float64, error) {
	m, shift := l.size, real(l.h[0][0])
	var skew, size float64
	for i := range m {
		for j := i; j < m; j++ {
			entry := l.h[i][j]
			skew, size = max(skew, cmplx.Abs(entry-cmplx.Conj(l.h[j][i]))), max(size, cmplx.Abs(entry))
			if i == j {
				entry = complex(real(entry)-shift, 0)
			}
			l.matrix[i*m+j], l.matrix[j*m+i] = num.FromComplex[T](entry), num.FromComplex[T](cmplx.Conj(entry))
		}
	}
	if skew > 10*math.Sqrt(num.Epsilon[T]())*max(size, l.tail, l.spread) {
		return 0, errNotHermitian
	}
	if err := l.backend.Eigh(m, l.matrix[:m*m], l.values[:m], l.ritz[:m*m]); err != nil {
		return 0, err
	}
	l.spread = max(l.spread, l.values[m-1]-l.values[0])
	return shift + l.values[0], nil
}
