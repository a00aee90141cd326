package evolve

import (
	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// window is a run of steps that are solved for at once.
type window struct {
	*discrete.Frame
	scheme
	bits int
}

// unknown returns the part of a state that is solved for.
func (w window) unknown(s discrete.State) train {
	if w.Model.Order == 2 {
		return s.Rate
	}
	return s.U
}

// held returns a function of space at every level of the window.
func (w window) held(x train) train {
	if x == nil || w.bits == 0 {
		return x
	}
	return w.Train(w.Grid.Extrude(x, 0, nil))
}

// drift is the part of u that the start fixes, for an equation in u_tt.
func (w window) drift(start discrete.State) train {
	return w.held(w.Round(w.Add(start.U, algebra.Scale(w.Model.Axes[0].Step()*(1-w.firstTheta), start.Rate)), 1e-15))
}

// state returns u and u_t over the window, given the unknown.
func (w window) state(x train, start discrete.State, truncation float64) discrete.State {
	if w.Model.Order == 1 {
		return discrete.State{U: x}
	}
	return discrete.State{U: w.Round(w.Add(w.Apply(w.integral, x), w.drift(start)), truncation), Rate: x}
}

// end returns the last level of a state.
func (w window) end(s discrete.State) discrete.State {
	if w.bits == 0 {
		return s
	}
	last := int64(1)<<w.bits - 1
	return discrete.State{U: w.Round(w.Row(s.U, 0, last), 0), Rate: w.Round(w.Row(s.Rate, 0, last), 0)}
}

// matrix returns the operator of the window for the spatial part t.
func (w window) matrix(t discrete.Affine) operator {
	if w.Model.Order == 2 {
		t.A = w.Sum(w.Mul(t.A, w.integral), t.Rate)
	}
	return w.Sum(w.backward, algebra.Scale(-1, w.Mul(w.blend, t.A)))
}

// opening returns what the start puts in the first row, where force is the
// spatial part at the start. It may err like a truncation of the start.
func (w window) opening(start discrete.State, force train, truncation float64) train {
	carried := algebra.Scale(1/w.Model.Axes[0].Step(), w.unknown(start))
	first := w.Add(carried, algebra.Scale(1-w.firstTheta, force))
	if first != nil && first.MaxRank() > tidyRank {
		first = w.AddWithin(tn.Truncation{Relative: 1e-15, Absolute: truncation / 4 * algebra.Norm(carried)}, first)
	}
	if first = w.InRow(w.Grid, first, 0, 0); w.weights == nil {
		return first
	}
	return w.Apply(w.weights, first)
}

// tidyRank is the rank above which a right-hand side is rid of its redundant
// part before an operator multiplies that.
const tidyRank = 24

// system completes the matrix a of the spatial part t to a linear system.
func (w window) system(a operator, t discrete.Affine, start discrete.State, opening train) solver.Linear {
	if w.Model.Order == 2 {
		t.B = w.Add(t.B, w.Apply(t.A, w.drift(start)))
		if t.B != nil && t.B.MaxRank() > tidyRank {
			t.B = w.Round(t.B, 1e-15)
		}
	}
	return solver.Linear{A: a, B: w.Add(opening, w.Apply(w.blend, t.B)), Hermitian: w.bits == 0 && w.Symmetric()}
}
