package sweep

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// arnoldiSize is the most vectors in a Krylov basis for one region.
const arnoldiSize = 24

var errNotHermitian = errors.New("sweep: the operator is not Hermitian")

// arnoldi is an orthonormal Krylov basis of a local operator, and the
// operator's Hessenberg matrix in it.
type arnoldi[T tn.Scalar] struct {
	ctx     context.Context
	apply   func(dst, src []T) error
	vectors [arnoldiSize + 1][]T
	h       [arnoldiSize + 1][arnoldiSize]complex128
	size    int     // the number of vectors that the operator has been applied to
	tail    float64 // the norm of the part of the last product outside them
}

func (k *arnoldi[T]) vector(i, n int) []T {
	if cap(k.vectors[i]) < n {
		k.vectors[i] = make([]T, n, n+n/4)
	}
	k.vectors[i] = k.vectors[i][:n]
	return k.vectors[i]
}

// start makes x, normalised, the first vector, and returns its norm.
func (k *arnoldi[T]) start(x []T) float64 {
	k.size = 0
	copy(k.vector(0, len(x)), x)
	return normalizeVector(k.vectors[0])
}

func normalizeVector[T tn.Scalar](x []T) float64 {
	norm := num.Norm(x)
	if norm > 0 {
		num.Scale(num.FromFloat[T](1/norm), x)
	}
	return norm
}

// extend applies the operator to the newest vector. The tail is zero once the
// basis spans an invariant subspace.
func (k *arnoldi[T]) extend() error {
	if err := k.ctx.Err(); err != nil {
		return err
	}
	j, n := k.size, len(k.vectors[0])
	w := k.vector(j+1, n)
	if err := k.apply(w, k.vectors[j]); err != nil {
		return err
	}
	k.size++
	for i := range k.h {
		k.h[i][j] = 0
	}
	whole := num.Norm(w)
	if math.IsNaN(whole) || math.IsInf(whole, 0) {
		return tn.ErrNotFinite
	}
	// The newest vectors hold nearly all of w, so they go first, and twice.
	for i := j; i >= max(0, j-1); i-- {
		k.h[i][j] += k.remove(i, w)
	}
	for before := math.Inf(1); ; before = k.tail {
		if k.tail = num.Norm(w); k.tail >= before/2 {
			break
		}
		for i := range k.size {
			k.h[i][j] += k.remove(i, w)
		}
	}
	if k.size == n || k.tail <= 4*num.Epsilon[T]()*whole {
		k.tail = 0
		return nil
	}
	k.h[j+1][j] = complex(k.tail, 0)
	num.Scale(num.FromFloat[T](1/k.tail), w)
	return nil
}

// remove takes vector i out of w, and returns how much of it there was.
func (k *arnoldi[T]) remove(i int, w []T) complex128 {
	c := num.Dot(k.vectors[i], w)
	num.Axpy(-c, k.vectors[i], w)
	return num.Complex(c)
}

// jump continues from a random vector after the tail has vanished.
func (k *arnoldi[T]) jump(random *rand.PCG) {
	w := k.vectors[k.size]
	fillRandom(random, w)
	for i := range 2 * k.size {
		k.remove(i%k.size, w)
	}
	normalizeVector(w)
}

// combine sets x to the sum of the vectors with the given weights.
func (k *arnoldi[T]) combine(x []T, weight func(i int) T) {
	clear(x)
	for i := range k.size {
		num.Axpy(weight(i), k.vectors[i], x)
	}
}
