package num

// SetIdentity makes a the identity of order n, and returns it.
func SetIdentity[T Scalar](n int, a []T) []T {
	clear(a)
	for i := range n {
		a[i*n+i] = 1
	}
	return a
}

// CopyBlock copies a rows×cols block between row-major matrices. Each slice
// starts at the block's first entry, and each stride is its matrix's width.
func CopyBlock[T Scalar](rows, cols int, src []T, srcStride int, dst []T, dstStride int) {
	for i := range rows {
		copy(dst[i*dstStride:][:cols], src[i*srcStride:][:cols])
	}
}
