package simd

// pointwiseLanes is the number of entries that the kernels below take at a time.
const pointwiseLanes = 4

// vectorised returns how many of n entries go to a kernel.
func vectorised(n int) int {
	if hasVectors() {
		return n &^ (pointwiseLanes - 1)
	}
	return 0
}

// Multiply sets out[i] to x[i]·y[i]. The slices may be the same.
func Multiply(out, x, y []float64) {
	x, y = x[:len(out)], y[:len(out)]
	done := vectorised(len(out))
	if done > 0 {
		multiplyAVX2(done, base(out), base(x), base(y))
	}
	for i := done; i < len(out); i++ {
		out[i] = x[i] * y[i]
	}
}

// AddProduct adds alpha·x[i]·y[i] to out[i].
func AddProduct(out []float64, alpha float64, x, y []float64) {
	x, y = x[:len(out)], y[:len(out)]
	done := vectorised(len(out))
	if done > 0 {
		addProductAVX2(done, base(out), base(x), base(y), alpha)
	}
	for i := done; i < len(out); i++ {
		out[i] += alpha * x[i] * y[i]
	}
}

// Differences sets out[i] to w[0]·x[i] + w[1]·(a[i] − pivot[i]) + w[2]·(b[i] − pivot[i]).
// The slice x may be out.
func Differences(out, x, pivot, a, b []float64, w [3]float64) {
	x, pivot, a, b = x[:len(out)], pivot[:len(out)], a[:len(out)], b[:len(out)]
	done := vectorised(len(out))
	if done > 0 {
		differencesAVX2(done, base(out), base(x), base(pivot), base(a), base(b), w[0], w[1], w[2])
	}
	for i := done; i < len(out); i++ {
		out[i] = w[0]*x[i] + (w[1]*(a[i]-pivot[i]) + w[2]*(b[i]-pivot[i]))
	}
}
