package evolve

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// gentleChange is the relative change over a window below which a straight
// line is a good guess at all of it.
const gentleChange = 0.1

// predict crosses a window in one step that is implicit in the linear terms. If
// that changes u gently, it returns the straight line to its end and the relative
// change. An explicit step would amplify the truncation noise of u. The force is
// the spatial part at the start, or nil if that is not at hand.
func (r *run) predict(ctx context.Context, w window, force train, tolerance float64) (line train, change float64) {
	span, u := math.Ldexp(r.step, w.bits), r.now.U
	f := r.current
	if f == nil {
		f = r.Window(r.next-1, 0)
	}
	if force == nil {
		force = f.Evaluate(r.now, discrete.Accuracy{Value: 1e-3, MaxRank: 4 * r.settings.WorkRank})
	}
	eq := solver.Equation{Calc: r.Calc, Condition: r.condition(span), Linearise: func(train, discrete.Accuracy) solver.Linear {
		return solver.Linear{
			A: f.Sum(algebra.Scale(1/span, f.Identity()), algebra.Scale(-1, f.LinearPart().A)),
			B: f.Add(algebra.Scale(1/span, u), force, algebra.Scale(-1, f.Apply(f.LinearPart().A, u))),
		}
	}}
	end, err := r.settings.Solve(ctx, eq, u, max(tolerance, 1e-5))
	moved := f.AddWithin(tn.Truncation{Relative: 1e-3}, end.X, algebra.Scale(-1, u))
	change = algebra.Ratio(algebra.Norm(moved), algebra.Norm(u))
	// Whatever went wrong will show again in the window itself.
	if r.Clear() != nil || err != nil || moved == nil || !(change < gentleChange) {
		return nil, 0
	}
	share := math.Ldexp(1, -w.bits)
	elapsed := w.Train(qtt.Polynomial(w.Grid.Backend(), qtt.Axis{Bits: w.bits, Origin: share, Step: share}, 0, 1))
	within := tn.Truncation{Relative: solver.Truncation(tolerance, eq.Condition)}
	return w.AddWithin(within, w.held(u), w.Train(w.Grid.Extrude(moved, 0, elapsed))), change
}
