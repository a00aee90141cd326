// Package evolve solves equations in time. It advances by windows of 2^k steps,
// each solved at once: one window over all of time is the space-time method,
// windows of one step are time stepping, and the sizes between are what the
// space-time method falls back on when a longer window does not converge.
package evolve

import (
	"context"
	"fmt"
	"math"
	"math/bits"

	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
)

type (
	train    = algebra.Train
	operator = algebra.Operator
)

const (
	// blockBits is the size of the runs of steps whose data are encoded together.
	blockBits = 8
	// MaxSteppingBits is the most time bits that stepping accepts.
	MaxSteppingBits = 24
	// maxGrowth is the most that a window may amplify its start. Beyond it the
	// early levels drown in the truncation of the late ones.
	maxGrowth = 1e3
	// maxFailures bounds the windows that may be tried in vain.
	maxFailures = 200
)

// run is one pass through time.
type run struct {
	*discrete.Frame
	settings solver.Settings
	stepping bool
	curved   bool // see solver.Equation.CurvedInSlope
	scales   model.Scales
	step     float64
	levels   int64
	// period is the time over which an error in u_t becomes one in u.
	period float64

	// next is the first level not yet solved for; now and before are the two
	// states that lead up to it.
	next        int64
	now, before discrete.State
	// last is the unknown of the last window.
	last block
	// current is the frame of now, if it is at hand.
	current *discrete.Frame
	encoded *discrete.Frame
	known   solver.Convergence

	schemes  map[schemeKey]scheme
	matrices map[schemeKey]operator
	// magnitude is that of the matrix of a recent window.
	magnitude float64

	history          *history
	solving, rounded tally
	// unit follows an error of size 1 at the start and from the source.
	unit tally
	// size is the norm of the levels so far, latest the root mean square of the
	// last window, and foreseen a low guess at that of the whole history.
	size, latest, foreseen float64
	perturbation           perturbation
	lastGrowth             growth
}

// Solve solves an equation in time, by stepping or in windows as long as will
// converge.
func Solve(ctx context.Context, f *discrete.Frame, s solver.Settings, stepping bool) (model.Outcome, error) {
	t := f.Model.Axes[0]
	r := &run{
		Frame: f, settings: s, stepping: stepping, curved: f.CurvedInSlope(), scales: f.Model.Scales(), step: t.Step(), levels: 1 << t.Bits,
		now: f.Start(), schemes: map[schemeKey]scheme{}, matrices: map[schemeKey]operator{},
		history: newHistory(f, s.Tolerance/10, s.WorkRank),
	}
	r.period = min(t.Max-t.Min, 1/math.Sqrt(r.scales.Decay))
	r.unit.carried, r.foreseen = 1, r.foresee()
	initial := r.now.U
	windows, obstacle, err := r.advance(ctx)

	out := model.Outcome{Algorithm: "space-time " + s.Name(f.Linear()), Obstacle: obstacle, Initial: initial}
	if stepping {
		out.Algorithm = "time stepping, " + s.Name(f.Linear())
	} else if windows > 1 {
		out.Algorithm += fmt.Sprintf(", in %d time windows", windows)
	}
	if err != nil && ctx.Err() == nil {
		return out, err
	}
	f.Clear()
	if ctx.Err() != nil {
		r.history.hurry(solver.QuickRank)
	}
	var merged float64
	out.U, merged = r.history.close()
	out.Floor = algebra.Ratio(r.rounded.total, r.size)
	amplification := max(1, r.unit.total/math.Sqrt(float64(r.levels)))
	encoded := amplification * f.EncodingError(f.RMS(out.U), r.reach(t.Max-t.Min))
	out.Estimate = algebra.Ratio(r.solving.total, r.size) + out.Floor + merged + encoded
	if r.next < r.levels {
		reached := t.Min + float64(r.next)*r.step
		out.Reached, out.Estimate = &reached, 1
	}
	s.Deliver(ctx, f, &out)
	if err == nil {
		err = f.Err()
	}
	return out, err
}

// advance solves window after window. It says what stopped it, if anything did.
func (r *run) advance(ctx context.Context) (windows int, obstacle string, err error) {
	size := r.Model.Axes[0].Bits
	if r.stepping {
		size = 0
	}
	if floor := solver.Floor(r.condition(r.step * float64(r.levels))); floor > 0.05 {
		r.rounded.total, r.size = floor, 1
		return 0, fmt.Sprintf("on a grid this fine, rounding in float64 leaves sweeps an error of about %.0e; use fewer bits", min(floor, 1)), r.Err()
	}
	// Each longer window that fails doubles the wait before the next is tried.
	for failures, streak, wait, grown := 0, 0, 2, false; r.next < r.levels; {
		if obstacle, err = r.attempt(ctx, size); err != nil {
			return windows, "", err
		}
		if obstacle != "" {
			if failures++; size == 0 || failures > maxFailures {
				return windows, obstacle, nil
			}
			if grown {
				size, wait = size+1, 2*wait
			}
			size, streak, grown = max(size-2, 0), 0, false
			continue
		}
		windows, grown = windows+1, false
		if streak++; !r.stepping && streak >= wait && bits.TrailingZeros64(uint64(r.next)) > size {
			size, streak, grown = size+1, 1, true
		}
	}
	return windows, "", nil
}
