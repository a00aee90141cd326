package evolve

import (
	"cmp"
	"math"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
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

func newScheme(f *discrete.Frame, key schemeKey, theta, fade float64) scheme {
	step := f.Model.Axes[0].Step()
	s := scheme{firstTheta: theta, weights: f.Diagonal(f.RowWeights())}
	if key.damped > 0 {
		s.firstTheta = 1
	}
	rows := cmp.Or(s.weights, f.Identity())
	if key.bits == 0 {
		s.backward, s.blend = algebra.Scale(1/step, rows), algebra.Scale(s.firstTheta, rows)
		s.integral = algebra.Scale(step*s.firstTheta, f.Identity())
		return s
	}
	// The rank of each of these multiplies that of the spatial part.
	product := func(a, b operator) operator {
		ab := f.Mul(a, b)
		if ab == nil {
			return nil
		}
		rounded, _, err := ab.Round(tn.Truncation{Relative: 2e-15})
		if !f.Check(err) || rounded.MaxRank() >= ab.MaxRank() {
			return ab
		}
		return rounded
	}
	blend := blending(f, key, theta)
	test := fadingTest(f, key.bits, fade)
	if f.Model.Order == 2 {
		test = energyTest(f, blend, key.bits)
		s.integral = algebra.Scale(step, f.Along(0, product(runningSum(f, key.bits), blend)))
	}
	backward := f.Mul(test, f.Operator(qtt.Tridiagonal(f.Grid.Backend(), key.bits, -1, 1, 0)))
	s.backward = algebra.Scale(1/step, f.Mul(rows, f.Along(0, backward)))
	s.blend, s.weights = f.Mul(rows, f.Along(0, product(test, blend))), f.Mul(rows, f.Along(0, test))
	return s
}

// blending returns Θ, which weighs each level with the one before.
func blending(f *discrete.Frame, key schemeKey, theta float64) operator {
	b := f.Grid.Backend()
	line := f.Operator(qtt.Tridiagonal(b, key.bits, 1-theta, theta, 0))
	var extra []qtt.Entry
	for j := range int64(key.damped) {
		extra = append(extra, qtt.Entry{Row: j, Col: j, Value: 1 - theta})
		if j > 0 {
			extra = append(extra, qtt.Entry{Row: j, Col: j - 1, Value: theta - 1})
		}
	}
	if extra == nil {
		return line
	}
	return f.Sum(line, f.Operator(qtt.Entries(b, key.bits, extra...)))
}

// fadingTest returns weights that fall to exp(−fade) over the window. They leave
// the solution as it is, but give the system a positive symmetric part where
// diffusion is too weak to, and so keep its projections away from singular.
func fadingTest(f *discrete.Frame, bits int, fade float64) operator {
	unit := qtt.Axis{Bits: bits, Step: math.Ldexp(1, -bits)}
	return f.Diagonal(f.Train(qtt.Exponential(f.Grid.Backend(), unit, -fade, 0)))
}

// energyTest returns Θᵀ times the fraction of the window that remains. Without
// diffusion the system is only neutral, and a projection of it can be singular;
// tested in this way its quadratic form is the energy summed over the window.
func energyTest(f *discrete.Frame, blend operator, bits int) operator {
	remaining := f.Train(qtt.Polynomial(f.Grid.Backend(), qtt.Axis{Bits: bits, Step: math.Ldexp(1, -bits)}, 1, -1))
	if f.Err() != nil {
		return nil
	}
	return f.Mul(blend.Transpose(), f.Diagonal(remaining))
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
