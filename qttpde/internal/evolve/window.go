package evolve

import (
	"cmp"
	"math"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/qttpde/internal/algebra"
	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// scheme holds the operators in time for a window of 2^bits steps, with
//
//	D·w − e₁·w₀/l = Θ·F + (1 − θ₁)·e₁·F₀,
//
// where w is u, or u_t for an equation in u_tt. Then u is the integral of w by
// the same rule, which keeps the state at the end of a window free of
// differences in time and the noise that they amplify.
type scheme struct {
	// backward is D and blend is Θ, both with the row weights in front.
	backward, blend operator
	// integral gives u from u_t, less what the start contributes.
	integral operator
	weights  operator
	// firstTheta is θ₁.
	firstTheta float64
}

// schemeKey is all that a scheme depends on.
type schemeKey struct{ bits, damped int }

func newScheme(f *discrete.Frame, key schemeKey, theta float64, undamped bool) scheme {
	b, step := f.Grid.Backend(), f.Model.Axes[0].Step()
	s := scheme{firstTheta: theta, weights: f.Diagonal(f.RowWeights())}
	if key.damped > 0 {
		s.firstTheta = 1
	}
	backward := f.Identity()
	blend, running := algebra.Scale(s.firstTheta, backward), backward
	if key.bits > 0 {
		backward = f.Along(0, f.Operator(qtt.Tridiagonal(b, key.bits, -1, 1, 0)))
		line := f.Operator(qtt.Tridiagonal(b, key.bits, 1-theta, theta, 0))
		var extra []qtt.Entry
		for j := range int64(key.damped) {
			extra = append(extra, qtt.Entry{Row: j, Col: j, Value: 1 - theta})
			if j > 0 {
				extra = append(extra, qtt.Entry{Row: j, Col: j - 1, Value: theta - 1})
			}
		}
		if len(extra) > 0 {
			line = f.Sum(line, f.Operator(qtt.Entries(b, key.bits, extra...)))
		}
		blend, running = f.Along(0, line), f.Along(0, runningSum(f, key.bits))
	}
	if f.Model.Order == 2 {
		s.integral = algebra.Scale(step, f.Mul(running, blend))
	}
	s.backward, s.blend = algebra.Scale(1/step, backward), blend
	if key.bits > 0 && undamped {
		test := energyTest(f, blend, key.bits)
		s.weights = cmp.Or(f.Mul(s.weights, test), test)
	}
	if s.weights != nil {
		s.backward, s.blend = f.Mul(s.weights, s.backward), f.Mul(s.weights, s.blend)
	}
	return s
}

// energyTest returns Θᵀ times the fraction of the window that remains. Without
// diffusion the system is only neutral, and a projection of it can be singular;
// tested in this way its quadratic form is the energy summed over the window.
func energyTest(f *discrete.Frame, blend operator, bits int) operator {
	remaining := f.Train(qtt.Polynomial(f.Grid.Backend(), qtt.Axis{Bits: bits, Step: math.Ldexp(1, -bits)}, 1, -1))
	if f.Err() != nil {
		return nil
	}
	return f.Mul(blend.Transpose(), f.Along(0, f.Diagonal(remaining)))
}

// runningSum returns the lower triangle of ones. Its two channels say whether
// the row's digits so far equal the column's or already exceed them.
func runningSum(f *discrete.Frame, bits int) operator {
	cores := make([]mpo.Core[float64], bits)
	for i := range cores {
		c := mpo.Core[float64]{Left: min(i+1, 2), Rows: 2, Cols: 2, Right: min(bits-i, 2)}
		c.Data = make([]float64, c.Left*4*c.Right)
		for from := range c.Left {
			for row := range 2 {
				for col := range 2 {
					if to := max(from, row-col); from == 1 || row >= col {
						c.Data[((from*2+row)*2+col)*c.Right+min(to, c.Right-1)] = 1
					}
				}
			}
		}
		cores[i] = c
	}
	return f.Operator(mpo.New(f.Grid.Backend(), cores))
}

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
	return w.held(w.Add(start.U, algebra.Scale(w.Model.Axes[0].Step()*(1-w.firstTheta), start.Rate)))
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
// spatial part at the start.
func (w window) opening(start discrete.State, force train) train {
	first := w.Add(algebra.Scale(1/w.Model.Axes[0].Step(), w.unknown(start)), algebra.Scale(1-w.firstTheta, force))
	if first = w.InRow(w.Grid, first, 0, 0); w.weights == nil {
		return first
	}
	return w.Apply(w.weights, first)
}

// system completes the matrix a of the spatial part t to a linear system.
func (w window) system(a operator, t discrete.Affine, start discrete.State, opening train) solver.Linear {
	if w.Model.Order == 2 {
		t.B = w.Add(t.B, w.Apply(t.A, w.drift(start)))
	}
	return solver.Linear{A: a, B: w.Add(opening, w.Apply(w.blend, t.B)), Hermitian: w.bits == 0 && w.Symmetric()}
}
