package mps

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// Round lowers the ranks as far as t allows, and returns the norm of the
// change. The limits of t apply to the whole train, not to each bond. Singular
// values at the level of rounding errors are dropped whatever t says.
func (x *Train[T]) Round(t tn.Truncation) (y *Train[T], discarded float64, err error) {
	r, err := tt.Round(x.backend, tt.Sum[T]{x.cores}, t)
	return fromRounded(x.backend, r, err)
}

func fromRounded[T tn.Scalar](b tn.Backend[T], r tt.Rounded[T], err error) (*Train[T], float64, error) {
	if err != nil {
		return nil, 0, fmt.Errorf("mps: %w", err)
	}
	return &Train[T]{backend: b, cores: r.Cores, norm: r.Norm}, r.Discarded, nil
}

// Orthogonalize returns the same tensor with every core before center a left
// isometry and every core after it a right isometry. The centre then holds the
// whole norm, and it is an error if that is beyond the range of T.
func (x *Train[T]) Orthogonalize(center int) (*Train[T], error) {
	if center < 0 || center >= len(x.cores) {
		return nil, shapeError("the centre is %d, outside 0 to %d", center, len(x.cores)-1)
	}
	cores, exp, err := tt.Orthogonalize(x.backend, x.cores, center)
	if err != nil {
		return nil, fmt.Errorf("mps: %w", err)
	}
	data := cores[center].Data
	frac := num.Norm(data)
	tt.Shift(data, exp)
	norm := num.Norm(data)
	if !(math.Abs(math.Ldexp(norm, -exp)-frac) <= 64*num.Epsilon[T]()*frac) {
		return nil, fmt.Errorf("mps: a norm of %.3g·2^%d does not fit in one core, so normalise first: %w", frac, exp, tn.ErrNotFinite)
	}
	return &Train[T]{backend: x.backend, cores: cores, norm: norm}, nil
}

// Normalize returns x divided by its norm, orthogonalised towards core 0.
// The zero train gives an error.
func (x *Train[T]) Normalize() (*Train[T], error) {
	y, err := tt.Train(x.cores).Normalized(x.backend)
	if err != nil {
		return nil, fmt.Errorf("mps: %w", err)
	}
	return &Train[T]{backend: x.backend, cores: y.Cores, norm: 1}, nil
}
