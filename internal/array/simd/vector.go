package simd

import (
	"math"
	"math/cmplx"
	"unsafe"
)

// Dot returns x·y.
func Dot[F Float](x, y []F) F {
	y = y[:len(x)]
	if hasVectors() {
		if unsafe.Sizeof(F(0)) == 8 {
			return F(dot64AVX2(len(x), base(x), base(y)))
		}
		return F(dot32AVX2(len(x), base(x), base(y)))
	}
	var s0, s1, s2, s3 F
	for ; len(x) >= 4 && len(y) >= 4; x, y = x[4:], y[4:] {
		s0, s1, s2, s3 = s0+x[0]*y[0], s1+x[1]*y[1], s2+x[2]*y[2], s3+x[3]*y[3]
	}
	for i, v := range x {
		s0 += v * y[i]
	}
	return (s0 + s1) + (s2 + s3)
}

// Axpy adds alpha·x to y.
func Axpy[F Float](alpha F, x, y []F) {
	y = y[:len(x)]
	switch {
	case !hasVectors():
		for i, v := range x {
			y[i] += alpha * v
		}
	case unsafe.Sizeof(alpha) == 8:
		axpy64AVX2(len(x), base(x), base(y), float64(alpha))
	default:
		axpy32AVX2(len(x), base(x), base(y), float32(alpha))
	}
}

// Scale sets y to alpha·x. The two may be the same slice.
func Scale[F Float](alpha F, x, y []F) {
	y = y[:len(x)]
	switch {
	case !hasVectors():
		for i, v := range x {
			y[i] = alpha * v
		}
	case unsafe.Sizeof(alpha) == 8:
		scale64AVX2(len(x), base(x), base(y), float64(alpha))
	default:
		scale32AVX2(len(x), base(x), base(y), float32(alpha))
	}
}

// MaxAbs returns the largest magnitude in x, or NaN if x holds one.
func MaxAbs[F Float](x []F) F {
	if hasVectors() {
		if unsafe.Sizeof(F(0)) == 8 {
			return F(maxAbs64AVX2(len(x), base(x)))
		}
		return F(maxAbs32AVX2(len(x), base(x)))
	}
	var largest uint64 // magnitudes order as their bits do, with NaN on top
	for _, v := range x {
		largest = max(largest, math.Float64bits(float64(v))&^(1<<63))
	}
	return F(math.Float64frombits(largest))
}

// Swap exchanges the contents of x and y.
func Swap[F Float](x, y []F) {
	y = y[:len(x)]
	done, size := 0, int(unsafe.Sizeof(F(0)))
	if hasVectors() {
		done = len(x) &^ (32/size - 1)
		swapAVX2(done*size, base(x), base(y))
	}
	for i := done; i < len(x); i++ {
		x[i], y[i] = y[i], x[i]
	}
}

// Complex is an element type of the complex loops.
type Complex interface{ complex64 | complex128 }

// DotComplex returns xᴴ·y.
func DotComplex[C Complex](x, y []C) C {
	y = y[:len(x)]
	if hasVectors() {
		if unsafe.Sizeof(C(0)) == 16 {
			return C(dotComplex128AVX2(len(x), base(x), base(y)))
		}
		return C(dotComplex64AVX2(len(x), base(x), base(y)))
	}
	var sum complex128
	for i, v := range x {
		sum += cmplx.Conj(complex128(v)) * complex128(y[i])
	}
	return C(sum)
}

// AxpyComplex adds alpha·x to y.
func AxpyComplex[C Complex](alpha C, x, y []C) {
	y = y[:len(x)]
	switch {
	case !hasVectors():
		for i, v := range x {
			y[i] += alpha * v
		}
	case unsafe.Sizeof(alpha) == 16:
		axpyComplex128AVX2(len(x), base(x), base(y), complex128(alpha))
	default:
		axpyComplex64AVX2(len(x), base(x), base(y), complex64(alpha))
	}
}

// MapPairs multiplies each pair of neighbours in a rows×n matrix by the 2×2
// matrix f: (x, y) in src becomes (f[0]·x + f[1]·y, f[2]·x + f[3]·y) in dst.
// That covers conjugating and scaling complex numbers. dst may be src.
func MapPairs[F Float](rows, n int, f [4]F, src []F, lds int, dst []F, ldd int) {
	done, size := 0, int(unsafe.Sizeof(F(0)))
	if hasVectors() && n*size >= 32 {
		done = n &^ (32/size - 1)
		_, _ = src[(rows-1)*lds+done-1], dst[(rows-1)*ldd+done-1]
		if size == 8 {
			mapPairs64AVX2(rows, done*size, base(src), lds*size, base(dst), ldd*size, base(f[:]))
		} else {
			mapPairs32AVX2(rows, done*size, base(src), lds*size, base(dst), ldd*size, base(f[:]))
		}
	}
	for i := 0; i < rows && done < n; i++ {
		from, to := src[i*lds:i*lds+n], dst[i*ldd:i*ldd+n]
		for j := done; j < n; j += 2 {
			x, y := from[j], from[j+1]
			to[j], to[j+1] = f[0]*x+f[1]*y, f[2]*x+f[3]*y
		}
	}
}

// Transpose writes the transpose of the m×n matrix src to dst.
func Transpose[E any](m, n int, src []E, lds int, dst []E, ldd int) {
	if m == 0 || n == 0 {
		return
	}
	_, _ = src[(m-1)*lds+n-1], dst[(n-1)*ldd+m-1]
	size := int(unsafe.Sizeof(src[0]))
	const band = 32 // rows that are read side by side
	for i := 0; i < m; i += band {
		if hasVectors() && size <= 8 && m >= 4 && n >= 4 {
			i = min(i, m-4)
			from, to := base(src[i*lds:]), base(dst[i:])
			if size == 8 {
				transpose64AVX2(min(band, m-i), n, from, lds*size, to, ldd*size)
			} else {
				transpose32AVX2(min(band, m-i), n, from, lds*size, to, ldd*size)
			}
			continue
		}
		row, end := i, min(i+band, m)
		for ; row+4 <= end; row += 4 {
			a, b, c, d := src[row*lds:][:n], src[(row+1)*lds:][:n], src[(row+2)*lds:][:n], src[(row+3)*lds:][:n]
			for j := range a {
				to := (*[4]E)(dst[j*ldd+row:])
				to[0], to[1], to[2], to[3] = a[j], b[j], c[j], d[j]
			}
		}
		for ; row < end; row++ {
			for j, v := range src[row*lds:][:n] {
				dst[j*ldd+row] = v
			}
		}
	}
}

func base[E any](x []E) unsafe.Pointer { return unsafe.Pointer(unsafe.SliceData(x)) }
