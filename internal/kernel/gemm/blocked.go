package gemm

import (
	"unsafe"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/scratch"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/tn"
)

// A panel of a, simd.TileRows by blockDepth, stays in the first-level cache
// while a packed block of b streams past it from the second.
const (
	blockDepth = 256
	blockBytes = 256 << 10
	blockRows  = 8 * simd.TileRows
)

// blocked computes p block by block. T is made of F, and beta is real.
func blocked[F simd.Float, T tn.Scalar](p *product[T], arena *scratch.Arena) {
	parts := int(unsafe.Sizeof(p.alpha) / unsafe.Sizeof(F(0)))
	w := simd.StripWidth[F]()
	depth := evenShare(p.k, blockDepth/parts, 1)
	width := evenShare(p.n, blockBytes/(depth*parts*int(unsafe.Sizeof(p.alpha))), w/parts)
	packed := scratch.Take[F](arena, depth*width*parts*parts)

	aRow, aCol := steps(p.opA, p.lda)
	bRow, bCol := steps(p.opB, p.ldb)
	var turned []T // a block of op(a), when reading across the rows of a would be slow
	if p.opA != tn.NoTrans && (parts == 2 || depth*p.lda > unpackedElements && p.n > 4*w) {
		turned = scratch.Take[T](arena, min(p.m, blockRows)*depth)
	}
	alpha := F(1)
	if parts == 1 {
		alpha = F(num.Real(p.alpha))
	}

	for j := 0; j < p.n; j += width {
		n, beta := min(width, p.n-j), F(num.Real(p.beta))
		for l := 0; l < p.k; l += depth {
			k := min(depth, p.k-l)
			if b := p.b[l*bRow+j*bCol:]; parts == 1 {
				packReal(p.opB, k, n, num.View[F](b), p.ldb, packed)
			} else {
				packComplex(p, k, n, b, packed, arena)
			}
			for i := 0; i < p.m; i += blockRows {
				m := min(blockRows, p.m-i)
				a, rowStep, colStep := p.a[i*aRow+l*aCol:], aRow, aCol
				if turned != nil {
					simd.Transpose(k, m, a, p.lda, turned, k)
					a, rowStep, colStep = turned, k, 1
				}
				simd.Product(m, n*parts, k*parts, alpha, num.View[F](a), rowStep*parts, colStep,
					packed, w, k*parts*w, beta, num.View[F](p.c[i*p.ldc+j:]), p.ldc*parts)
			}
			beta = 1
		}
	}
}

// evenShare returns the size of the fewest equal blocks of about limit at most
// that cover n, rounded up to a multiple.
func evenShare(n, limit, multiple int) int {
	if n > limit {
		n = ceilDiv(n, ceilDiv(n, limit))
	}
	return roundUp(n, multiple)
}

func packReal[F simd.Float](op tn.Op, k, n int, b []F, ldb int, packed []F) {
	if op == tn.NoTrans {
		simd.PackStrips(k, n, b, ldb, packed)
		return
	}
	w := simd.StripWidth[F]()
	for j := 0; j < n; j += w {
		simd.Transpose(min(w, n-j), k, b[j*ldb:], ldb, packed[j*k:], w)
	}
}
