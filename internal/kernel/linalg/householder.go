package linalg

import (
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/gemm"
	"github.com/tensorweft/weft/tn"
)

// reflectors is the unitary matrix H₀·H₁·…, where Hⱼ = I − tau[j]·v·vᴴ and v is
// row j of the matrix: zeros, a one at j + shift, and the rest.
type reflectors[T tn.Scalar] struct {
	matrix[T]
	tau   []T
	shift int
}

// annihilate turns row j into the reflector whose adjoint maps that row, from
// j + shift on, to (beta, 0, …, 0).
func (h *reflectors[T]) annihilate(j int) (beta float64) {
	row, head := h.row(j), j+h.shift
	alpha := num.Complex(row[head])
	clear(row[:head+1])
	tail := row[floorLane(head):]

	// Squares beyond the limit are brought back by a shift of the exponents.
	unit, limit, shift := 1.0, 0x1p900, 0x1p600
	if num.IsSingle[T]() {
		limit, shift = 0x1p80, 0x1p90
	}
	squares := sumOfSquares(tail)
	total := squares + real(alpha)*real(alpha) + imag(alpha)*imag(alpha)
	if total*limit < 1 || total > limit {
		if unit = shift; total < 1 {
			unit = 1 / shift
		}
		num.Scale(num.FromFloat[T](1/unit), tail)
		alpha = complex(real(alpha)/unit, imag(alpha)/unit)
		squares = sumOfSquares(tail)
		total = squares + real(alpha)*real(alpha) + imag(alpha)*imag(alpha)
	}
	if squares == 0 && imag(alpha) == 0 {
		row[head], h.tau[j] = 1, 0
		return real(alpha) * unit
	}

	beta = -math.Copysign(math.Sqrt(total), real(alpha))
	if num.KindOf[T]() != num.Float64 {
		h.tau[j] = num.FromComplex[T](complex((beta-real(alpha))/beta, -imag(alpha)/beta))
		num.Scale(num.FromComplex[T](1/(alpha-complex(beta, 0))), tail)
	} else {
		simd.Scale(1/(real(alpha)-beta), num.View[float64](tail), num.View[float64](tail))
		h.tau[j] = num.FromFloat[T]((beta - real(alpha)) / beta)
	}
	row[head] = 1
	return beta * unit
}

func sumOfSquares[T tn.Scalar](x []T) float64 {
	if num.IsSingle[T]() {
		return float64(simd.Dot(num.View[float32](x), num.View[float32](x)))
	}
	return simd.Dot(num.View[float64](x), num.View[float64](x))
}

// reflect applies Hⱼ or its adjoint to rows lo to hi of x.
func (h *reflectors[T]) reflect(j int, adjoint bool, x *matrix[T], lo, hi int) {
	tau, start := h.tau[j], floorLane(j+h.shift)
	if tau == 0 || lo >= hi {
		return
	}
	v := h.row(j)[start:]
	if num.KindOf[T]() == num.Float64 {
		simd.Reflect(hi-lo, num.View[float64](x.from(lo, start)), x.stride, num.View[float64](v), num.Real(tau))
		return
	}
	if adjoint {
		tau = num.Conj(tau)
	}
	for i := lo; i < hi; i++ {
		row := x.from(i, start)
		num.Axpy(-tau*num.Dot(v, row), v, row)
	}
}

// blockSize returns how many reflectors to apply at once to rows rows.
func (h *reflectors[T]) blockSize(rows int) int {
	if rows >= 192 {
		return 24
	}
	return 12
}

// reflectBlock applies H_first·…·H_(last−1) or its adjoint to rows lo to hi of x.
// With enough rows it writes that product as I − V·T·Vᴴ and multiplies matrices.
func (h *reflectors[T]) reflectBlock(arena *scratch.Arena, first, last int, adjoint bool, x *matrix[T], lo, hi int) {
	count, rows, start := last-first, hi-lo, floorLane(first+h.shift)
	length := h.width - start
	if count < 4 || rows < 2*count || num.KindOf[T]() == num.Float64 && rows*length < directElements {
		for i := range count {
			if adjoint {
				h.reflect(first+i, true, x, lo, hi)
			} else {
				h.reflect(last-1-i, false, x, lo, hi)
			}
		}
		return
	}
	mark := arena.Mark()
	v, target := h.from(first, start), x.from(lo, start)
	conjugated := scratch.Take[T](arena, length*count)
	simd.Transpose(count, length, v, h.stride, conjugated, count)
	num.Conjugate(conjugated)

	gram, t := scratch.Take[T](arena, count*count), scratch.Zeros[T](arena, count*count) // t is Tᵀ
	gemm.Mul(tn.NoTrans, tn.NoTrans, count, count, length, 1, v, h.stride, conjugated, count, 0, gram, count)
	for j, tau := range h.tau[first:last] {
		combine(j, -tau, gram[j*count:], 1, false, t, count, 0, t[j*count:(j+1)*count])
		t[j*count+j] = tau
	}

	op := tn.NoTrans
	if adjoint {
		op = tn.ConjTrans
	}
	dots, factors := scratch.Take[T](arena, rows*count), scratch.Take[T](arena, rows*count)
	gemm.Mul(tn.NoTrans, tn.NoTrans, rows, count, length, 1, target, x.stride, conjugated, count, 0, dots, count)
	gemm.Mul(tn.NoTrans, op, rows, count, count, -1, dots, count, t, count, 0, factors, count)
	gemm.Mul(tn.NoTrans, tn.NoTrans, rows, length, count, 1, factors, count, v, h.stride, 1, target, x.stride)
	arena.Release(mark)
}

// apply multiplies every row of x, as a column, by the whole product.
func (h *reflectors[T]) apply(arena *scratch.Arena, x *matrix[T]) {
	size := h.blockSize(x.rows)
	for first := (len(h.tau) - 1) / size * size; first >= 0; first -= size {
		h.reflectBlock(arena, first, min(first+size, len(h.tau)), false, x, 0, x.rows)
	}
}
