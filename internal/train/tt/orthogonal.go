package tt

import (
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/tn"
)

// leftForm is 2^exp times a tree whose centre is at the end of its trunk. In a
// train, all cores but the last have orthonormal columns. Its data may be overwritten.
type leftForm[T tn.Scalar] struct {
	Tree[T]
	centre, exp int
}

// norm returns the norm without the factor 2^exp.
func (f leftForm[T]) norm() float64 { return num.Norm(f.Cores[f.centre].Data) }

// splitter factors the rows×cols panel of core k as q·w.carry, exactly or not,
// where q has rank orthonormal columns.
type splitter[T tn.Scalar] func(k, rows, cols int, panel []T) (q []T, rank int, err error)

// sweepRight brings a chain into left form.
func (w *Work[T]) sweepRight(c Chain[T], split splitter[T]) (f leftForm[T], err error) {
	f.Cores, f.centre = make([]Core[T], c.Len()), c.Len()-1
	rank := 1
	carry := w.ones(c)
	for k := range f.Cores {
		_, size, right := c.Shape(k)
		rows := rank * size
		if err := CheckEntries("a core", float64(rows)*float64(right)); err != nil {
			return f, err
		}
		panel := Grow(&w.panel, rows*right)
		c.Multiply(w, k, rank, carry, panel)
		if k == len(f.Cores)-1 {
			data := w.Take(rows)
			clear(data)
			for i, v := range panel {
				data[i/right] += v
			}
			if !num.AllFinite(data) {
				return f, tn.ErrNotFinite
			}
			f.exp += Rescale(data)
			f.Cores[k] = Core[T]{rank, size, 1, data}
			break
		}
		q, next, err := split(k, rows, right, panel)
		if err != nil {
			return f, fmt.Errorf("core %d: %w", k, err)
		}
		f.Cores[k] = Core[T]{rank, size, next, q}
		rank, carry = next, w.carry[:next*right]
		f.exp += Rescale(carry)
	}
	return f, nil
}

// ones returns the row that sums over the first bond of a chain.
func (w *Work[T]) ones(c Chain[T]) []T {
	left, _, _ := c.Shape(0)
	row := w.Take(left)
	for i := range row {
		row[i] = 1
	}
	return row
}

// splitExactly is the splitter that loses nothing.
func (w *Work[T]) splitExactly(_, rows, cols int, panel []T) (q []T, rank int, err error) {
	rank = min(rows, cols)
	q = w.Take(rows * rank)
	if rows > cols {
		return q, rank, w.QR(rows, cols, panel, q, Grow(&w.carry, cols*cols))
	}
	clear(q)
	for i := range rows {
		q[i*rows+i] = 1
	}
	copy(Grow(&w.carry, len(panel)), panel)
	return q, rank, nil
}

// RightOrthogonal reports whether the cores have orthonormal rows, as rounding
// leaves all but the first. That is far cheaper to test than to bring about.
func RightOrthogonal[T tn.Scalar](b tn.Backend[T], cores []Core[T]) bool {
	w := NewWork(b)
	defer w.Release()
	for _, c := range slices.Backward(cores) {
		gram := Grow(&w.carry, c.Left*c.Left)
		b.MatMul(tn.NoTrans, tn.ConjTrans, c.Left, c.Left, c.Size*c.Right, 1, c.Data, c.Data, 0, gram)
		for i := range c.Left {
			gram[i*c.Left+i]--
		}
		if !(num.Norm(gram) <= 8*num.Epsilon[T]()*float64(c.Left)) {
			return false
		}
	}
	return true
}

// Norm returns the norm of a chain as frac·2^exp. It orthogonalises, so a
// difference of nearly equal trains keeps its digits.
func Norm[T tn.Scalar](b tn.Backend[T], c Chain[T]) (frac float64, exp int, err error) {
	w := NewWork(b)
	defer w.Release()
	return normOf(w.sweepRight(c, w.splitForNorm))
}

// Norm is [Norm] for a tree.
func (x Tree[T]) Norm(b tn.Backend[T]) (frac float64, exp int, err error) {
	w := NewWork(b)
	defer w.Release()
	return normOf(x.trunkForm(w, w.splitForNorm))
}

// Distance returns the norm of x less the tree that has the cores y.
func (x Tree[T]) Distance(b tn.Backend[T], y []Core[T]) (frac float64, exp int, err error) {
	terms := Sum[T]{x.Cores, Scale(y, -1)}
	if x.Topology == nil {
		return Norm(b, terms) // which spares forming the difference
	}
	if x.Cores, err = Add(x.Topology, terms); err != nil {
		return math.NaN(), 0, err
	}
	return x.Norm(b)
}

func normOf[T tn.Scalar](f leftForm[T], err error) (frac float64, exp int, _ error) {
	if err != nil {
		return math.NaN(), 0, err
	}
	return f.norm(), f.exp, nil
}

// splitForNorm is the splitter that does not form q.
func (w *Work[T]) splitForNorm(_, rows, cols int, panel []T) (q []T, rank int, err error) {
	if rows <= cols {
		copy(Grow(&w.carry, len(panel)), panel)
		return nil, rows, nil
	}
	return nil, cols, factor.R(w.Backend, rows, cols, panel, Grow(&w.carry, cols*cols))
}

// Orthogonalize returns cores that are isometries towards the centre, and
// equal the train when multiplied by 2^exp. The centre is of a norm near 1.
func Orthogonalize[T tn.Scalar](b tn.Backend[T], cores []Core[T], center int) (out []Core[T], exp int, err error) {
	w := NewWork(b)
	defer w.Release()
	out = append(out, cores...)
	left, e, err := w.orthogonalizeUpTo(out[:center+1])
	if err != nil {
		return nil, 0, err
	}
	copy(out, left)
	right, exp, err := w.orthogonalizeUpTo(Reverse(w, out[center:]))
	if err != nil {
		return nil, 0, err
	}
	copy(out[center:], Reverse(w, right))
	if num.MaxPart(out[center].Data) == 0 {
		out = Zero(out)
		out[0].Data[0] = 1
		out[center].Data[0] = 0
		return out, 0, nil
	}
	Detach(out)
	return out, exp + e, nil
}

// orthogonalizeUpTo brings the start of a train into left form, hiding the
// open bond of its last core in the size. It overwrites that core's shape.
func (w *Work[T]) orthogonalizeUpTo(cores []Core[T]) ([]Core[T], int, error) {
	last := len(cores) - 1
	size, right := cores[last].Size, cores[last].Right
	cores[last].Size, cores[last].Right = size*right, 1
	f, err := w.sweepRight(Sum[T]{cores}, w.splitExactly)
	f.Cores[last].Size, f.Cores[last].Right = size, right
	return f.Cores, f.exp, err
}
