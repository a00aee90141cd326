package train

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// gentleChange is the relative change over a window below which a straight
// line is a good guess at all of it.
const gentleChange = 0.1

// predict crosses a window of one unknown in one step that is implicit in the
// linear terms. If that changes u gently, it returns the straight line to its
// end and the relative change. An explicit step would amplify the truncation
// noise of u. The force is that at the start, or nil if it is not at hand.
func (w *window) predict(ctx context.Context, force vector, tolerance float64) (line vector, change float64) {
	// The change is needed to a few digits, and so u to a few more.
	const rough, finest = 1e-3, 1e-5
	span, u, f, drive := w.span(), w.now[0], w.present(), w.System.Rows[0].Drive()
	if force == nil {
		force = f.Evaluate(drive, w.now, discrete.Accuracy{Value: rough, MaxRank: productRanks * w.settings.WorkRank})
	}
	eq := &equation{Frame: f, settings: w.settings, condition: w.equation.condition, linearise: func(vector, discrete.Accuracy) linear {
		a := f.LinearPart(drive).On(0)
		return linear{
			a: f.Sum(algebra.Scale(1/span, f.Identity()), algebra.Scale(-1, a)),
			b: f.Add(algebra.Scale(1/span, u), force, algebra.Scale(-1, f.Apply(a, u))),
		}
	}}
	end, err := eq.task().Solve(ctx, w.settings.Options, u, max(tolerance, finest))
	moved := f.AddWithin(tn.Truncation{Relative: rough}, end.X, algebra.Scale(-1, u))
	change = algebra.Ratio(algebra.Norm(moved), algebra.Norm(u))
	// Whatever went wrong will show again in the window itself.
	if w.Clear() != nil || err != nil || moved == nil || !(change < gentleChange) {
		return nil, 0
	}
	share := math.Ldexp(1, -w.key.bits)
	elapsed := w.Train(qtt.Polynomial(w.Grid.Backend(), qtt.Axis{Bits: w.key.bits, Origin: share, Step: share}, 0, 1))
	return w.AddWithin(tn.Truncation{Relative: w.truncation}, w.held(u), w.Train(w.frame.Grid.Extrude(moved, 0, elapsed))), change
}
