package sweep

import (
	"cmp"
	"context"
	"math"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// unmix separates levels that are too close for sweeps to tell apart, such as
// the two of a tunnelling doublet. It diagonalises h within the found states,
// and if that changes an energy, searches again from the combinations.
func (d *dmrg[T]) unmix() error {
	n, old, reports := len(d.found), d.found, d.reports
	if n < 2 {
		return nil
	}
	energies, weights, err := d.ritz()
	if err != nil {
		return err
	}
	var moved, cost float64
	for k, r := range reports {
		moved, cost = max(moved, math.Abs(energies[k]-r.Energy)), max(cost, r.Discarded*r.Discarded*d.width)
	}
	if !(moved > max(d.allowance(), cost)) {
		return nil
	}
	d.found, d.reports = nil, nil
	var gain float64
	for k := 0; k < n && err == nil; k++ {
		var start *graph.TreeState[T]
		if start, err = d.combine(old, weights[k*n:][:n]); err == nil {
			err = d.keep(d.search(start))
		}
	}
	for k, r := range d.reports {
		// Mixing leaves the sum of the energies alone, so lower ones count more.
		gain += float64(n-k) * (reports[k].Energy - r.Energy)
	}
	if err != nil || gain <= 0 { // the ranks may be too low for the combinations
		d.found, d.reports = old, reports
	}
	return d.solver.ctx.Err()
}

// ritz returns the eigenvalues of h within the found states, and a row of
// weights of those states for each.
func (d *dmrg[T]) ritz() (energies []float64, weights []T, err error) {
	n, b := len(d.found), d.h.Backend()
	h, overlaps := make([]T, n*n), make([]T, n*n)
	for i, x := range d.found {
		for j, y := range d.found[:i+1] {
			element, err := matrixElement(x, d.h, y)
			overlap, other := x.Dot(y)
			if err := cmp.Or(err, other); err != nil {
				return nil, nil, err
			}
			h[j*n+i], h[i*n+j] = num.Conj(element), element
			overlaps[j*n+i], overlaps[i*n+j] = num.Conj(overlap), overlap
		}
		h[i*n+i], overlaps[i*n+i] = num.FromFloat[T](num.Real(h[i*n+i])), num.FromFloat[T](num.Real(overlaps[i*n+i]))
	}
	// The states are nearly orthonormal, and the columns of basis make them so.
	energies, weights = make([]float64, n), make([]T, n*n)
	basis, half := make([]T, n*n), make([]T, n*n)
	if err := b.Eigh(n, overlaps, energies, basis); err != nil {
		return nil, nil, err
	}
	for at := range basis {
		basis[at] /= num.FromFloat[T](math.Sqrt(energies[at%n]))
	}
	b.MatMul(tn.NoTrans, tn.NoTrans, n, n, n, 1, h, basis, 0, half)
	b.MatMul(tn.ConjTrans, tn.NoTrans, n, n, n, 1, basis, half, 0, h)
	if err := b.Eigh(n, h, energies, half); err != nil {
		return nil, nil, err
	}
	b.MatMul(tn.Trans, tn.Trans, n, n, n, 1, half, basis, 0, weights)
	return energies, weights, nil
}

// combine returns the weighted sum of states, rounded as a pass would.
func (d *dmrg[T]) combine(states []*graph.TreeState[T], weights []T) (sum *graph.TreeState[T], err error) {
	for i, x := range states {
		if num.Abs(weights[i]) < d.truncation() && (sum != nil || i+1 < len(states)) {
			continue
		}
		if x = x.Scale(weights[i]); sum != nil {
			if x, err = x.Add(sum); err != nil {
				return nil, err
			}
		}
		if sum, _, err = x.Round(tn.Truncation{Absolute: d.truncation(), MaxRank: d.MaxRank}); err != nil {
			return nil, err
		}
	}
	return sum, nil
}

// matrixElement returns ⟨x|a|y⟩ for states of moderate norm.
func matrixElement[T tn.Scalar](x *graph.TreeState[T], a *graph.TreeOperator[T], y *graph.TreeState[T]) (value T, err error) {
	e, err := NewEngine(x)
	if err != nil {
		return 0, err
	}
	defer e.release()
	t, err := e.Target(a, y)
	if err != nil {
		return 0, err
	}
	err = e.Run(context.Background(), Plan{{Region: OneSite, Node: e.x.center, Next: Stay}}, func(l *Local[T]) error {
		value = num.Dot(l.X, t.vector)
		return nil
	}, Policy[T]{})
	return value, err
}
