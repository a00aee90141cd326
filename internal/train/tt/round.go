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
	return round(b, t, func(w *Work[T]) (leftForm[T], error) { return w.sweepRight(c, w.splitExactly) })
}

// Round truncates a tree, and leaves its centre at the root.
func (x Tree[T]) Round(b tn.Backend[T], t tn.Truncation) (Rounded[T], error) {
	return round(b, t, func(w *Work[T]) (leftForm[T], error) { return x.trunkForm(w, w.splitExactly) })
}

func round[T tn.Scalar](b tn.Backend[T], t tn.Truncation, orthogonalize func(*Work[T]) (leftForm[T], error)) (Rounded[T], error) {
	if err := CheckTruncation(t); err != nil {
		return Rounded[T]{}, err
	}
	w := NewWork(b)
	defer w.Release()
	f, err := orthogonalize(w)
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

// truncate cuts every bond of a left form. The fraction lost of the norm is
// already gone, and counts against the allowance.
func (w *Work[T]) truncate(f leftForm[T], t tn.Truncation, lost float64) (Rounded[T], error) {
	norm := f.norm()
	if norm == 0 {
		return Rounded[T]{Cores: Zero(f.Cores)}, nil
	}
	left := budget{allowed: f.allowance(t), discarded: lost * norm, floor: noise[T]() * norm, maxRank: t.MaxRank, bonds: len(f.Cores) - 1}
	if err := w.cutBelow(f.Tree, f.Root(), true, &left); err != nil {
		return Rounded[T]{}, err
	}
	Detach(f.Cores)
	r := Rounded[T]{f.Cores, math.Ldexp(num.Norm(f.Cores[f.Root()].Data), f.exp), math.Ldexp(left.discarded, f.exp)}
	Absorb(f.Cores, f.exp)
	return r, nil
}

// budget shares an allowed error among bonds. Their errors are orthogonal, and
// each may spend an equal share of what the earlier ones left.
type budget struct {
	allowed, discarded float64
	floor              float64 // any bond may lose this much
	maxRank, bonds     int
}

// keep returns how many of the next bond's singular values stay.
func (b *budget) keep(s []float64) int {
	share := math.Sqrt(max(0, b.allowed*b.allowed-b.discarded*b.discarded) / float64(b.bonds))
	keep, tail := tn.Truncation{Absolute: max(share, b.floor), MaxRank: b.maxRank}.Rank(s)
	b.discarded, b.bonds = math.Hypot(b.discarded, tail), b.bonds-1
	return keep
}

// cutBelow cuts the bonds below v, and leaves the centre at v. It starts there
// too, or at the end of the trunk if v is on that.
func (w *Work[T]) cutBelow(x Tree[T], v int, onTrunk bool, left *budget) error {
	for i := x.Degree(v) - 1; i >= 0; i, onTrunk = i-1, false {
		child := x.Child(v, i)
		if !onTrunk {
			exp, err := x.Descend(w.Backend, child)
			if err != nil {
				return err
			}
			Shift(x.Cores[child].Data, exp)
		}
		if err := w.cutBelow(x, child, onTrunk, left); err != nil {
			return err
		}
		if err := w.cut(x, child, left); err != nil {
			return fmt.Errorf("core %d: %w", child, err)
		}
	}
	return nil
}

// cut moves the centre from v to its parent through an SVD, in place.
func (w *Work[T]) cut(x Tree[T], v int, left *budget) error {
	c, parent := &x.Cores[v], &x.Cores[x.Parent(v)]
	rows, cols := c.Left, c.Size*c.Right
	n := min(rows, cols)
	u, s, vh := Grow(&w.u, rows*n), Grow(&w.singular, n), Grow(&w.vh, n*cols)
	if err := w.SVD(rows, cols, c.Data, u, s, vh); err != nil {
		return err
	}
	keep := left.keep(s)
	carry := Grow(&w.carry, rows*keep)
	for j, value := range s[:keep] {
		weight := num.FromFloat[T](value)
		for i := range rows {
			carry[i*keep+j] = u[i*n+j] * weight
		}
	}
	merged := Grow(&w.panel, len(parent.Data)/rows*keep)
	Times(w.Backend, parent.Data, x.BondAxis(v), tn.NoTrans, carry, merged)
	parent.Right, parent.Data = parent.Right/rows*keep, parent.Data[:copy(parent.Data, merged)]
	c.Left, c.Data = keep, c.Data[:copy(c.Data, vh[:keep*cols])]
	return nil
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
	left := budget{allowed: allowed, floor: noise[T]() * norm, maxRank: t.MaxRank, bonds: len(sizes) - 1}
	cores := make([]Core[T], len(sizes))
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
		keep := left.keep(s)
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
	r := Rounded[T]{cores, math.Ldexp(num.Norm(rest), exp), math.Ldexp(left.discarded, exp)}
	Absorb(cores, exp)
	return r, nil
}
