package qtt

import (
	"math"
	"math/cmplx"

	"golang.org/x/exp/constraints"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/tn"
)

// fourierNodes interpolate e^(−2πi·x·y) in y, for x and y in [0, 1], to rounding error.
const fourierNodes = 22

// Fourier returns the unitary discrete Fourier transform of order N = 2^bits,
//
//	y[k] = Σⱼ e^(−2πi·j·k/N)·x[j] / √N,
//
// within the limits of t in the Frobenius norm. A relative error of 1e-10 takes
// rank 11, however many bits there are. That needs the bits of k in reverse, the
// least significant first, so call Reverse on the train y to read it as usual.
// The adjoint is the inverse, and takes the reversed order.
func Fourier[T constraints.Complex](b tn.Backend[T], bits int, t tn.Truncation) (*mpo.Operator[T], error) {
	if err := checkBits(bits); err != nil {
		return nil, err
	}
	if bits == 0 {
		return mpo.Identity(b, sizesOf(0))
	}
	// The bits of k that a core has passed form a fraction y, the latest being the
	// most significant. The next bits of j and k add the phase π·j·(y + k) and turn
	// y into (y + k)/2. What follows is smooth in y, so a bond need only hold its
	// values at Chebyshev points (Chen and Lindsey, arXiv:2404.03182).
	nodes := make([]float64, fourierNodes)
	for i := range nodes {
		nodes[i] = (1 - math.Cos(math.Pi*float64(i)/(fourierNodes-1))) / 2
	}
	cores := make([]mpo.Core[T], bits)
	for at := range cores {
		from, to := nodes, nodes
		if at == 0 {
			from = nodes[:1]
		}
		if at == bits-1 {
			to = nodes[:1] // the polynomial through one point is constant
		}
		c := mpo.Core[T]{Left: len(from), Rows: 2, Cols: 2, Right: len(to)}
		for _, y := range from {
			for pair := range 4 {
				k, j := float64(pair/2), float64(pair%2)
				for i := range to {
					c.Data = append(c.Data, T(cmplx.Rect(lagrange(to, i, (y+k)/2)/math.Sqrt2, -math.Pi*j*(y+k))))
				}
			}
		}
		cores[at] = c
	}
	whole, err := mpo.New(b, cores)
	if err != nil {
		return nil, err
	}
	rounded, _, err := whole.Round(t)
	return rounded, err
}

// lagrange returns at y the polynomial that is 1 at node i and 0 at the others.
func lagrange(nodes []float64, i int, y float64) float64 {
	value := 1.0
	for other, node := range nodes {
		if other != i {
			value *= (y - node) / (nodes[i] - node)
		}
	}
	return value
}
