package simd

// Lanes is the multiple to which rows are padded for the loops that need it.
const Lanes = 4

// RowDots sets y[i] to the dot product of x and row i of a.
func RowDots(a []float64, lda int, x, y []float64) {
	if hasVectors() {
		_ = a[(len(y)-1)*lda+len(x)-1]
		rowDotsAVX2(len(y), len(x), base(a), lda*8, base(x), base(y))
		return
	}
	for i := range y {
		y[i] = Dot(x, a[i*lda:])
	}
}

// Reflect subtracts tau·(v·x)·v from each of the first rows x of a. The length
// of v is a multiple of Lanes.
func Reflect(rows int, a []float64, lda int, v []float64, tau float64) {
	if hasVectors() {
		_ = a[(rows-1)*lda+len(v)-1]
		reflectAVX2(rows, len(v)/Lanes, base(a), lda*8, base(v), tau)
		return
	}
	for i := range rows {
		Axpy(-tau*Dot(v, a[i*lda:]), v, a[i*lda:])
	}
}

// Rotation turns a pair (x, y) into (C·x + S·y, C·y − S·x).
type Rotation struct{ C, S float64 }

// Rotate applies chain[i] to rows i and i+1 of a, in order. The rows hold n
// elements, a multiple of Lanes.
func Rotate(chain []Rotation, n int, a []float64, lda int) {
	if hasVectors() && len(chain) > 0 {
		_ = a[len(chain)*lda+n-1]
		rotateAVX2(len(chain), n/Lanes, base(a), lda*8, base(chain))
		return
	}
	for i, r := range chain {
		r.Apply(a[i*lda:i*lda+n], a[(i+1)*lda:])
	}
}

// Apply rotates each pair (x[i], y[i]).
func (r Rotation) Apply(x, y []float64) {
	y = y[:len(x)]
	for i, v := range x {
		x[i], y[i] = r.C*v+r.S*y[i], r.C*y[i]-r.S*v
	}
}
