package simd

import "unsafe"

// Float is an element type of the product kernels.
type Float interface{ float32 | float64 }

// TileRows is the number of rows of a product that a kernel computes at once.
const TileRows = 6

// StripWidth returns the number of columns that a kernel computes at once.
func StripWidth[F Float]() int {
	if active == AVX512 {
		return 256 / int(unsafe.Sizeof(F(0)))
	}
	return 64 / int(unsafe.Sizeof(F(0)))
}

// Product sets the m×n matrix c to alpha·a·b + beta·c, without reading c when
// beta is 0. No dimension is 0.
//
// Element (i, p) of a is a[i·rowStep + p·colStep]. The matrix b comes in strips
// of w = StripWidth columns: element (p, j) is b[p·ldb + j/w·strip + j%w], so
// that strip = w describes a plain row-major matrix. The caller checks that b
// is long enough.
func Product[F Float](m, n, k int, alpha F, a []F, rowStep, colStep int, b []F, ldb, strip int, beta F, c []F, ldc int) {
	_, _ = a[(m-1)*rowStep+(k-1)*colStep], c[(m-1)*ldc+n-1]
	pa, pb, pc := unsafe.Pointer(&a[0]), unsafe.Pointer(&b[0]), unsafe.Pointer(&c[0])
	done := 0
	switch {
	case active == Portable:
	case unsafe.Sizeof(alpha) == 8:
		done = product64(m, n, k, float64(alpha), pa, rowStep, colStep, pb, ldb, strip, float64(beta), pc, ldc)
	default:
		done = product32(m, n, k, float32(alpha), pa, rowStep, colStep, pb, ldb, strip, float32(beta), pc, ldc)
	}
	for w := StripWidth[F](); done < n; done += w {
		productStrip(m, min(w, n-done), k, alpha, a, rowStep, colStep, b[done/w*strip+done%w:], ldb, beta, c[done:], ldc)
	}
}

// Small sets c to alpha·a·b + beta·c as Product does, for a plain k×n matrix b.
// It is the shortest way to a kernel, for products that take nanoseconds.
func Small(m, n, k int, alpha float64, a []float64, rowStep, colStep int, b []float64, ldb int, beta float64, c []float64, ldc int) {
	_, _, _ = a[(m-1)*rowStep+(k-1)*colStep], b[(k-1)*ldb+n-1], c[(m-1)*ldc+n-1]
	if hasVectors() && (active == AVX2 || n <= 4 || m == 1 || k <= 2) {
		product64AVX2(m, n, k, alpha, base(a), rowStep, colStep, base(b), ldb, 8, beta, base(c), ldc)
		return
	}
	Product(m, n, k, alpha, a, rowStep, colStep, b, ldb, StripWidth[float64](), beta, c, ldc)
}

// productStrip is the portable product with one strip of b.
func productStrip[F Float](m, n, k int, alpha F, a []F, rowStep, colStep int, b []F, ldb int, beta F, c []F, ldc int) {
	update := func(at int, sum F) {
		if beta == 0 {
			c[at] = alpha * sum
		} else {
			c[at] = alpha*sum + beta*c[at]
		}
	}
	for i := 0; i < m; i += 2 {
		pair := i+1 < m
		upper, lower := a[i*rowStep:], a[min(i+1, m-1)*rowStep:]
		j := 0
		for ; j+4 <= n; j += 4 {
			var u0, u1, u2, u3, l0, l1, l2, l3 F
			for p := range k {
				x, y, row := upper[p*colStep], lower[p*colStep], (*[4]F)(b[p*ldb+j:])
				u0, u1, u2, u3 = u0+x*row[0], u1+x*row[1], u2+x*row[2], u3+x*row[3]
				l0, l1, l2, l3 = l0+y*row[0], l1+y*row[1], l2+y*row[2], l3+y*row[3]
			}
			for t, sum := range [...]F{u0, u1, u2, u3} {
				update(i*ldc+j+t, sum)
			}
			if pair {
				for t, sum := range [...]F{l0, l1, l2, l3} {
					update((i+1)*ldc+j+t, sum)
				}
			}
		}
		for ; j < n; j++ {
			var u, l F
			for p := range k {
				u += upper[p*colStep] * b[p*ldb+j]
				l += lower[p*colStep] * b[p*ldb+j]
			}
			update(i*ldc+j, u)
			if pair {
				update((i+1)*ldc+j, l)
			}
		}
	}
}

// PackStrips copies the k×n matrix b to dst in the layout that Product reads
// with ldb = StripWidth and strip = k·StripWidth.
func PackStrips[F Float](k, n int, b []F, ldb int, dst []F) {
	w, size := StripWidth[F](), int(unsafe.Sizeof(F(0)))
	whole := 0
	if hasVectors() && n >= w {
		whole = n / w * w
		_, _ = b[(k-1)*ldb+whole-1], dst[k*whole-1]
		packAVX2(k, n/w, w*size, unsafe.Pointer(&b[0]), ldb*size, unsafe.Pointer(&dst[0]))
	}
	for j := whole; j < n; j += w {
		for p := range k {
			copy(dst[j*k+p*w:], b[p*ldb+j:p*ldb+min(j+w, n)])
		}
	}
}
