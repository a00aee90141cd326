package tt

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// Long products leave the range of a float, so sweeps move powers of two,
// which cost no accuracy, out of their data and into an integer.

// safeExponent bounds the binary exponents that leave room for arithmetic.
func safeExponent[T tn.Scalar]() int {
	if num.IsSingle[T]() {
		return 90
	}
	return 900
}

// Rescale brings x near 1 if it is far from it, and returns the exponent of
// the power of two that it divided by.
func Rescale[T tn.Scalar](x []T) int {
	top := num.MaxPart(x)
	if top > 0x1p-12 && top < 0x1p12 {
		return 0
	}
	_, exp := math.Frexp(top)
	Shift(x, -exp)
	return exp
}

// Shift multiplies x by 2^exp.
func Shift[T tn.Scalar](x []T, exp int) {
	limit := safeExponent[T]()
	for exp != 0 {
		step := max(-limit, min(limit, exp))
		num.Scale(num.FromFloat[T](math.Ldexp(1, step)), x)
		exp -= step
	}
}

// fits reports whether x times 2^exp is well within range.
func fits[T tn.Scalar](x []T, exp int) bool {
	_, own := math.Frexp(num.MaxPart(x))
	return max(own+exp, -own-exp) <= safeExponent[T]()
}

// Absorb multiplies a train by 2^exp in place: in its first core where that
// fits, and otherwise evenly over all of them.
func Absorb[T tn.Scalar](cores []Core[T], exp int) {
	if fits(cores[0].Data, exp) {
		Shift(cores[0].Data, exp)
		return
	}
	for _, c := range cores {
		exp += Rescale(c.Data)
	}
	for k, c := range cores {
		share := exp / (len(cores) - k)
		Shift(c.Data, share)
		exp -= share
	}
}

// Scale returns the train times c, sharing the data of unchanged cores.
func Scale[T tn.Scalar](cores []Core[T], c T) []Core[T] {
	cores = slices.Clone(cores)
	factor := [1]T{c}
	exp := Rescale(factor[:])
	if fits(cores[0].Data, exp) {
		cores[0].Data = slices.Clone(cores[0].Data)
		num.Scale(c, cores[0].Data)
		return cores
	}
	Detach(cores)
	exp += Rescale(cores[0].Data)
	num.Scale(factor[0], cores[0].Data)
	Absorb(cores, exp)
	return cores
}
