package train

import (
	"cmp"
	"math"
	"slices"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// clock holds the operators in time for a window of 2^bits steps, in which a row
// of the scheme is
//
//	D·Stored − e₁·Stored₀/k = Θ·Force + (1 − θ₁)·e₁·Force₀.
type clock struct {
	// rows has the operators of each unknown that is solved for.
	rows []clockRow
	// integral gives an unknown from its rate, less what the start contributes.
	integral operator
	// firstTheta is θ₁.
	firstTheta float64
}

// clockRow has D and Θ with the row's weights in front, and those weights, which
// may be nil.
type clockRow struct{ backward, blend, weights operator }

// clockKey is all that a clock depends on.
type clockKey struct{ bits, damped int }

func newClock(f *discrete.Frame, solved packing, key clockKey, fade float64) clock {
	step, theta := f.Axes[0].Step(), f.System.Theta
	c := clock{firstTheta: theta}
	if key.damped > 0 {
		c.firstTheta = 1
	}
	var inTime clockRow
	if key.bits == 0 {
		c.integral = algebra.Scale(step*c.firstTheta, f.Identity())
	} else {
		inTime, c.integral = timeOperators(f, key, fade)
	}
	for _, k := range solved {
		weights := f.Diagonal(f.RowWeights(f.System.Principal(k), 1))
		rows := cmp.Or(weights, f.Identity())
		if f.System.Rows[k].Algebraic() {
			rows = algebra.Scale(f.System.Sign(k), rows)
		}
		if key.bits == 0 {
			c.rows = append(c.rows, clockRow{algebra.Scale(1/step, rows), algebra.Scale(c.firstTheta, rows), weights})
		} else {
			c.rows = append(c.rows, clockRow{f.Mul(rows, inTime.backward), f.Mul(rows, inTime.blend), f.Mul(rows, inTime.weights)})
		}
	}
	return c
}

// timeOperators returns D, Θ and the test in time, and the integral if any
// unknown needs one.
func timeOperators(f *discrete.Frame, key clockKey, fade float64) (inTime clockRow, integral operator) {
	const rounding = 2e-15
	step := f.Axes[0].Step()
	// The rank of each of these multiplies that of the spatial part.
	product := func(a, b operator) operator {
		ab := f.Mul(a, b)
		if ab == nil {
			return nil
		}
		rounded, _, err := ab.Round(tn.Truncation{Relative: rounding})
		if !f.Check(err) || rounded.MaxRank() >= ab.MaxRank() {
			return ab
		}
		return rounded
	}
	blend := blending(f, key, f.System.Theta)
	test := fadingTest(f, key.bits, fade)
	if f.System.Waves() {
		test = energyTest(f, blend, key.bits)
	}
	if slices.ContainsFunc(f.System.Unknowns, func(u scheme.Unknown) bool { return u.Role == scheme.Rate }) {
		integral = algebra.Scale(step, f.Along(0, product(runningSum(f, key.bits), blend)))
	}
	backward := f.Mul(test, f.Operator(qtt.Tridiagonal(f.Grid.Backend(), key.bits, -1, 1, 0)))
	return clockRow{algebra.Scale(1/step, f.Along(0, backward)), f.Along(0, product(test, blend)), f.Along(0, test)}, integral
}

// blending returns Θ, which weighs each level with the one before.
func blending(f *discrete.Frame, key clockKey, theta float64) operator {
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
