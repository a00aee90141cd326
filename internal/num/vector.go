package num

import "math"

// Dot returns xᴴ·y.
func Dot[T Scalar](x, y []T) (sum T) {
	y = y[:len(x)]
	for i, v := range x {
		sum += Conj(v) * y[i]
	}
	return sum
}

// Axpy adds alpha·x to y.
func Axpy[T Scalar](alpha T, x, y []T) {
	y = y[:len(x)]
	for i, v := range x {
		y[i] += alpha * v
	}
}

// Scale multiplies x by alpha in place.
func Scale[T Scalar](alpha T, x []T) {
	for i := range x {
		x[i] *= alpha
	}
}

// MaxAbs returns the largest modulus in x, or NaN if x holds one.
func MaxAbs[T Scalar](x []T) (largest float64) {
	for _, v := range x {
		largest = max(largest, Abs(v))
	}
	return largest
}

// Norm returns the Euclidean norm of x, even where its square is out of range.
func Norm[T Scalar](x []T) float64 {
	largest := MaxAbs(x)
	if largest == 0 || math.IsInf(largest, 0) {
		return largest
	}
	var sum float64
	for _, v := range x {
		r := Abs(v) / largest
		sum += r * r
	}
	return largest * math.Sqrt(sum)
}

// AllFinite reports whether x is free of NaN and infinities.
func AllFinite[T Scalar](x []T) bool {
	var sum T
	for _, v := range x {
		sum += v * 0
	}
	return sum == 0
}

// Transpose writes the transpose of the m×n matrix src to dst.
func Transpose[T Scalar](m, n int, src, dst []T) {
	for i := range m {
		for j, v := range src[i*n : (i+1)*n] {
			dst[j*m+i] = v
		}
	}
}
