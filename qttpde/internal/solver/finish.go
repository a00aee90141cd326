package solver

import (
	"context"
	"fmt"
	"math"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// Finish rounds a solution as far as its tolerance and rank cap ask, and
// settles its estimate and obstacle.
func Finish(c *algebra.Calc, out *model.Outcome, o model.Options) { finish(c, out, o, train.Round) }

// QuickRank is the rank to which an interrupted solve cuts its result.
const QuickRank = 48

// Deliver is [Finish] for a solution on a frame, which it moves to s.Result.
func (s Settings) Deliver(ctx context.Context, f *discrete.Frame, out *model.Outcome) {
	if ctx.Err() != nil && out.U != nil {
		// The user is waiting, and the result will be marked as unreliable.
		s.Tolerance, s.MaxRank = max(s.Tolerance, 1e-8), min(s.MaxRank, QuickRank)
		u, _, err := mps.AddTruncated(tn.Truncation{Relative: s.Tolerance / 10, MaxRank: QuickRank}, out.U)
		out.U = f.Train(u, err)
	}
	finish(f.Calc, out, s.Options, func(u train, t tn.Truncation) (train, float64, error) {
		return s.Result.Reorder(u, f.Grid.Ordering(), t)
	})
}

func finish(c *algebra.Calc, out *model.Outcome, o model.Options, round func(train, tn.Truncation) (train, float64, error)) {
	if out.U != nil {
		room := min(o.Tolerance/5, max((o.Tolerance-out.Estimate)/2, o.Tolerance/100))
		if out.Floor > o.Tolerance {
			room = min(out.Floor/20, 1e-3)
		}
		u, discarded, err := round(out.U, tn.Truncation{Relative: room, MaxRank: o.MaxRank})
		if c.Check(err) {
			lost := algebra.Ratio(discarded, out.U.Norm())
			out.U, out.Estimate = u, out.Estimate+lost
			if lost > 1.01*room && u.MaxRank() == o.MaxRank && out.Obstacle == "" {
				out.Obstacle = fmt.Sprintf("the rank cap of %d is too low for this tolerance; raise it, or loosen the tolerance", o.MaxRank)
			}
		}
	}
	if math.IsNaN(out.Estimate) || out.Estimate > 1 {
		out.Estimate = 1
	}
	if out.Floor > 0.9*o.Tolerance && out.Reached == nil {
		out.Obstacle = fmt.Sprintf("on a grid this fine, rounding in float64 leaves sweeps an error of about %.0e; use fewer bits or a looser tolerance", min(out.Floor, 1))
	}
}
