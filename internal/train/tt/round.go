package tt

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// noise is the relative size below which singular values are rounding errors.
func noise[T tn.Scalar]() float64 { return 4 * num.Epsilon[T]() }

// Rounded is a train after truncation.
type Rounded[T tn.Scalar] struct {
	Cores     []Core[T]
	Norm      float64
	Discarded float64
}

// CheckTruncation refuses limits that mean nothing.
func CheckTruncation(t tn.Truncation) error {
	if !(t.Relative >= 0 && t.Absolute >= 0) || t.MaxRank < 0 {
		return fmt.Errorf("the limits of a truncation must be zero or positive, not %+v", t)
	}
	return nil
}

// Round truncates a chain by orthogonalising it at its full rank.
func Round[T tn.Scalar](b tn.Backend[T], c Chain[T], t tn.Truncation) (Rounded[T], error) {
	if err := CheckTruncation(t); err != nil {
		return Rounded[T]{}, err
	}
	w := NewWork(b)
	defer w.Release()
	f, err := w.sweepRight(c, w.splitExactly)
	if err != nil {
		return Rounded[T]{}, err
	}
	return w.truncate(f, t, 0)
}

// allowance returns the error that t allows, without the factor 2^exp.
func (f leftForm[T]) allowance(t tn.Truncation) float64 {
	norm := f.norm()
	return min(norm, max(t.Relative*norm, math.Ldexp(t.Absolute, -f.exp)))
}

// truncate sweeps a left form back with SVDs. The fraction lost of the norm
// is already gone, and counts against the allowance.
func (w *Work[T]) truncate(f leftForm[T], t tn.Truncation, lost float64) (Rounded[T], error) {
	cores, norm := f.cores, f.norm()
	if norm == 0 {
		return Rounded[T]{Cores: Zero(cores)}, nil
	}
	allowed, discarded := f.allowance(t), lost*norm
	for k := len(cores) - 1; k > 0; k-- {
		c, before := &cores[k], &cores[k-1]
		rows, cols := c.Left, c.Size*c.Right
		n := min(rows, cols)
		u, s, vh := Grow(&w.u, rows*n), Grow(&w.singular, n), Grow(&w.vh, n*cols)
		if err := w.SVD(rows, cols, c.Data, u, s, vh); err != nil {
			return Rounded[T]{}, fmt.Errorf("core %d: %w", k, err)
		}
		// The errors of the bonds are orthogonal, and each bond may spend an
		// equal share of what the earlier ones left.
		share := math.Sqrt(max(0, allowed*allowed-discarded*discarded) / float64(k))
		keep, tail := tn.Truncation{Absolute: max(share, noise[T]()*norm), MaxRank: t.MaxRank}.Rank(s)
		discarded = math.Hypot(discarded, tail)

		c.Left, c.Data = keep, c.Data[:keep*cols]
		copy(c.Data, vh)
		carry := Grow(&w.carry, rows*keep)
		for j, v := range s[:keep] {
			weight := num.FromFloat[T](v)
			for i := range rows {
				carry[i*keep+j] = u[i*n+j] * weight
			}
		}
		merged := Grow(&w.panel, before.Left*before.Size*keep)
		w.MatMul(tn.NoTrans, tn.NoTrans, before.Left*before.Size, keep, rows, 1, before.Data, carry, 0, merged)
		before.Right, before.Data = keep, before.Data[:len(merged)]
		copy(before.Data, merged)
	}
	Detach(cores)
	r := Rounded[T]{cores, math.Ldexp(num.Norm(cores[0].Data), f.exp), math.Ldexp(discarded, f.exp)}
	Absorb(cores, f.exp)
	return r, nil
}

// Decompose is the TT-SVD of a row-major array.
func Decompose[T tn.Scalar](b tn.Backend[T], sizes []int, data []T, t tn.Truncation) (Rounded[T], error) {
	if err := CheckTruncation(t); err != nil {
		return Rounded[T]{}, err
	}
	if !num.AllFinite(data) {
		return Rounded[T]{}, tn.ErrNotFinite
	}
	rest := append([]T(nil), data...)
	exp := Rescale(rest)
	norm := num.Norm(rest)
	allowed := min(norm, max(t.Relative*norm, math.Ldexp(t.Absolute, -exp)))
	cores := make([]Core[T], len(sizes))
	var discarded float64
	var u []T
	right := 1
	for k := len(sizes) - 1; k > 0; k-- {
		cols := sizes[k] * right
		rows := len(rest) / cols
		n := min(rows, cols)
		s, vh := make([]float64, n), make([]T, n*cols)
		if err := b.SVD(rows, cols, rest, Grow(&u, rows*n), s, vh); err != nil {
			return Rounded[T]{}, fmt.Errorf("core %d: %w", k, err)
		}
		share := math.Sqrt(max(0, allowed*allowed-discarded*discarded) / float64(k))
		keep, tail := tn.Truncation{Absolute: max(share, noise[T]()*norm), MaxRank: t.MaxRank}.Rank(s)
		discarded = math.Hypot(discarded, tail)
		cores[k] = Core[T]{keep, sizes[k], right, vh[:keep*cols]}
		rest, right = rest[:rows*keep], keep
		for i := range rows {
			for j, v := range s[:keep] {
				rest[i*keep+j] = u[i*n+j] * num.FromFloat[T](v)
			}
		}
	}
	cores[0] = Core[T]{1, sizes[0], right, rest}
	Detach(cores)
	r := Rounded[T]{cores, math.Ldexp(num.Norm(rest), exp), math.Ldexp(discarded, exp)}
	Absorb(cores, exp)
	return r, nil
}
