package mps

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// outline returns cores of rank 1 with the given sizes and no data.
func outline[T tn.Scalar](b tn.Backend[T], sizes []int) ([]tt.Core[T], error) {
	if b == nil {
		return nil, errNoBackend
	}
	if len(sizes) == 0 {
		return nil, shapeError("there are no sizes")
	}
	cores := make([]tt.Core[T], len(sizes))
	for k, n := range sizes {
		if n < 1 {
			return nil, shapeError("size %d is %d, and must be at least 1", k, n)
		}
		cores[k] = tt.Core[T]{Left: 1, Size: n, Right: 1}
	}
	return cores, nil
}

// Constant returns the train of rank 1 whose entries all equal v.
func Constant[T tn.Scalar](b tn.Backend[T], sizes []int, v T) (*Train[T], error) {
	cores, err := outline(b, sizes)
	if err != nil {
		return nil, err
	}
	if v*0 != 0 {
		return nil, fmt.Errorf("mps: constant %v: %w", v, tn.ErrNotFinite)
	}
	if err := tt.Allocate(cores); err != nil {
		return nil, fmt.Errorf("mps: %w", err)
	}
	for _, c := range cores {
		for i := range c.Data {
			c.Data[i] = v
		}
		v = 1
	}
	return &Train[T]{backend: b, cores: cores}, nil
}

// Random returns a train with normally distributed cores, scaled so that the
// expected square of its norm is 1. It takes len(sizes)−1 ranks.
func Random[T tn.Scalar](b tn.Backend[T], sizes, ranks []int, seed uint64) (*Train[T], error) {
	cores, err := outline(b, sizes)
	if err != nil {
		return nil, err
	}
	if len(ranks) != len(sizes)-1 {
		return nil, shapeError("%d sizes need %d ranks, not %d", len(sizes), len(sizes)-1, len(ranks))
	}
	for k, r := range ranks {
		if r < 1 {
			return nil, shapeError("rank %d is %d, and must be at least 1", k, r)
		}
		cores[k].Right, cores[k+1].Left = r, r
	}
	if err := tt.Allocate(cores); err != nil {
		return nil, fmt.Errorf("mps: %w", err)
	}
	random := rand.New(rand.NewPCG(seed, 0))
	for _, c := range cores {
		spread := 1 / math.Sqrt(float64(c.Size*c.Right))
		for i := range c.Data {
			z := complex(spread*random.NormFloat64(), 0)
			if num.IsComplex[T]() {
				z = complex(real(z), spread*random.NormFloat64()) / math.Sqrt2
			}
			c.Data[i] = num.FromComplex[T](z)
		}
	}
	return &Train[T]{backend: b, cores: cores}, nil
}

// Convert returns x in the element type of another backend. It refuses to drop
// imaginary parts, and values that the new type cannot hold.
func Convert[To, From tn.Scalar](b tn.Backend[To], x *Train[From]) (*Train[To], error) {
	if err := checkPresent([]*Train[From]{x}); err != nil {
		return nil, err
	}
	cores := make([]Core[To], len(x.cores))
	for k, c := range x.cores {
		cores[k] = Core[To]{c.Left, c.Size, c.Right, make([]To, len(c.Data))}
		for i, value := range c.Data {
			z := num.Complex(value)
			if cores[k].Data[i] = num.FromComplex[To](z); imag(z) != 0 && !num.IsComplex[To]() {
				return nil, fmt.Errorf("mps: core %d has imaginary parts, and the element type %T has none", k, To(0))
			}
		}
	}
	return New(b, cores)
}

// FromDense decomposes a row-major tensor by successive SVDs. The limits of t
// apply to the whole tensor, as in [Train.Round].
func FromDense[T tn.Scalar](b tn.Backend[T], sizes []int, data []T, t tn.Truncation) (*Train[T], error) {
	if _, err := outline(b, sizes); err != nil {
		return nil, err
	}
	entries := 1.0
	for _, n := range sizes {
		entries *= float64(n)
	}
	if entries != float64(len(data)) {
		return nil, shapeError("the sizes make %g entries, but the data has %d", entries, len(data))
	}
	r, err := tt.Decompose(b, sizes, data, t)
	x, _, err := fromRounded(b, r, err)
	return x, err
}
