package train

import (
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// quickRank is the rank to which an interrupted solve cuts its result.
const quickRank = 48

// deliver keeps the fields of the model, rounds them, and moves them to the grid
// of the result.
func (s Settings) deliver(ctx context.Context, f *discrete.Frame, out *Outcome) {
	if out.U.Fields == nil {
		return
	}
	fields := slices.Clone(out.U.Fields[:len(f.System.Model.Fields)])
	if ctx.Err() != nil {
		// The user is waiting, and the result will be marked as unreliable.
		const quickTolerance = 1e-8
		s.Tolerance, s.MaxRank = max(s.Tolerance, quickTolerance), min(s.MaxRank, quickRank)
	}
	for k, x := range fields {
		if x == nil {
			fields[k] = f.Grid.Constant(0)
		} else if ctx.Err() != nil {
			u, _, err := mps.AddTruncated(tn.Truncation{Relative: s.Tolerance / 10, MaxRank: quickRank}, x)
			fields[k] = f.Train(u, err)
		}
	}
	if f.Err() != nil {
		return
	}
	// The errors so far are relative to all unknowns together.
	var whole, smallest = 0.0, math.Inf(1)
	for k, x := range out.U.Fields {
		if whole = math.Hypot(whole, algebra.Norm(x)); k < len(fields) && k%f.System.Model.Parts() == 0 {
			smallest = min(smallest, math.Hypot(fields[k].Norm(), float64(f.System.Model.Parts()-1)*fields[min(k+1, len(fields)-1)].Norm()))
		}
	}
	// A field far smaller than the rest is judged against those.
	const slightest = 1e-3
	if excess := algebra.Ratio(whole, max(smallest, slightest*whole)); len(fields) > 1 {
		out.Estimate, out.Floor = excess*out.Estimate, excess*out.Floor
	}
	rounded := solve.With(*out, []vector(fields))
	f.Check(s.Finish(&rounded, f.Grid.Ordering()))
	*out = solve.With(rounded, Solution{rounded.U, out.U.Start})
	if out.Floored(s.Tolerance) && out.Reached == nil {
		out.Obstacle = floorObstacle(out.Floor)
	}
}

func floorObstacle(floor float64) string {
	return fmt.Sprintf("on a grid this fine, rounding in float64 leaves sweeps an error of about %.0e; use fewer bits or a looser tolerance", min(floor, 1))
}

// Finish rounds some fields, whose bits are in the given ordering, as far as the
// tolerance and the rank cap ask. It settles their estimate and obstacle.
func (s Settings) Finish(out *solve.Outcome[[]*mps.Train[float64]], from qtt.Ordering) error {
	// Rounding gets what the solve left of the tolerance, within these shares. If
	// the floor is above the tolerance, detail below the floor is only noise.
	const mostShare, leastShare, noiseShare, coarsest = 0.2, 0.01, 0.05, 1e-3
	room := min(mostShare*s.Tolerance, max((s.Tolerance-out.Estimate)/2, leastShare*s.Tolerance))
	if out.Floor > s.Tolerance {
		room = min(noiseShare*out.Floor, coarsest)
	}
	var worst float64
	for k, x := range out.U {
		u, discarded, err := s.Grid.Reorder(x, from, tn.Truncation{Relative: room, MaxRank: s.MaxRank})
		if err != nil {
			return err
		}
		lost := algebra.Ratio(discarded, x.Norm())
		if out.U[k], worst = u, max(worst, lost); lost > 1.01*room && u.MaxRank() == s.MaxRank && out.Obstacle == "" {
			out.Obstacle = fmt.Sprintf("the rank cap of %d is too low for this tolerance; raise it, or loosen the tolerance", s.MaxRank)
		}
	}
	if out.Estimate += worst; !(out.Estimate < 1) {
		out.Estimate = 1
	}
	return nil
}
