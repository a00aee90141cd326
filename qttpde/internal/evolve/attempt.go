package evolve

import (
	"context"
	"fmt"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// open returns the next window of a size.
func (r *run) open(size int) (window, schemeKey) {
	var f *discrete.Frame
	switch all := r.Model.Axes[0].Bits; {
	case size == all:
		f = r.Frame
	case r.stepping:
		inBlock := r.next % (1 << blockBits)
		if inBlock == 0 {
			r.encoded = r.Window(r.next, min(all, blockBits))
		}
		f = r.encoded.Level(inBlock)
	default:
		f = r.Window(r.next, size)
	}
	key := schemeKey{size, int(min(max(int64(r.settings.DampedSteps)-r.next, 0), 1<<size))}
	if _, ok := r.schemes[key]; !ok {
		// Fading amplifies rounding errors, so it takes only the room that they leave.
		room := r.settings.Tolerance / solver.Floor(r.condition(math.Ldexp(r.step, size)))
		r.schemes[key] = newScheme(f, key, r.settings.Theta, min(max(math.Log(room), 1), 6))
	}
	return window{f, r.schemes[key], size}, key
}

// guess returns where the iteration in a window starts.
func (r *run) guess(w window, truncation float64) train {
	switch now, before := w.unknown(r.now), w.unknown(r.before); {
	case w.Frame == r.Frame && r.settings.Start != nil && r.Model.Order == 1:
		return r.settings.Start
	case w.bits == 0 && before != nil && !w.Linear():
		return w.AddWithin(tn.Truncation{Relative: truncation}, algebra.Scale(2, now), algebra.Scale(-1, before))
	case w.bits > 0 && w.Linear() && r.last.bits == w.bits:
		return r.last.x
	case w.bits > 0 && w.Linear():
		return nil
	default:
		return w.held(now)
	}
}

// trialRank is the rank past which shorter windows are the cheaper way. It is
// higher for a linear equation, which forms no products of trains.
func (r *run) trialRank(size int) int {
	switch {
	case size == 0 || r.scales.Contractive && r.Model.Order == 1:
		return 0
	case r.Linear():
		return 128
	}
	return 64
}

// attempt tries the next window of a size, and says what is wrong if it fails.
func (r *run) attempt(ctx context.Context, size int) (obstacle string, err error) {
	w, key := r.open(size)
	span, tolerance := math.Ldexp(r.step, size), r.allowance(size, r.latest)
	condition, startNorm := r.condition(span), algebra.Norm(w.unknown(r.now))
	truncation := solver.Truncation(tolerance, condition)
	// A source of this size would move the unknown by the truncation.
	negligible := truncation * startNorm / math.Sqrt(r.Grid.Points()/float64(r.levels)) / span
	var force train
	if w.firstTheta < 1 {
		if r.current == nil {
			r.current = r.Window(r.next-1, 0)
		}
		// It acts for one step of the window's many.
		value := max(truncation, min(math.Ldexp(truncation, size-6), 1e-3))
		force = r.current.Evaluate(r.now, discrete.Accuracy{Value: value, Negligible: negligible, MaxRank: 4 * r.settings.WorkRank})
	}
	opening := w.opening(r.now, force, truncation)
	if err := r.Clear(); solver.Recoverable(err) {
		return fmt.Sprintf("the equation cannot be evaluated at the solution (%v)", err), nil
	} else if err != nil {
		return "", err
	}
	var tangent discrete.Affine
	eq := solver.Equation{
		Calc: r.Calc, Nonlinear: !w.Linear(), CurvedInSlope: r.curved, Condition: condition, TrialRank: r.trialRank(size),
		Linearise: func(x train, a discrete.Accuracy) solver.Linear {
			var at discrete.State
			if !w.Linear() {
				at = w.state(x, r.now, a.Value)
			}
			a.Negligible = negligible * a.Value / truncation
			if r.Model.Order == 1 && size > 0 {
				// What truncation takes from a term is rough, and averages out over the steps.
				a.Value *= 2.5
			}
			tangent = w.Tangent(at, a)
			matrix := r.matrices[key]
			if matrix == nil {
				matrix = w.matrix(tangent)
			}
			if w.Linear() && w.Autonomous() {
				r.matrices[key] = matrix
			}
			return w.system(matrix, tangent, r.now, opening)
		},
	}
	if r.stepping {
		eq.Known = r.known
	} else {
		eq.Stage = "space-time sweeps"
		if force != nil && eq.Nonlinear {
			eq.Known.First = min(1, algebra.Ratio(span*force.Norm(), startNorm))
		}
	}
	guess := r.guess(w, truncation)
	if eq.Nonlinear && size > 0 && r.Model.Order == 1 && r.settings.Start == nil && eq.Known.First < 1 {
		if line, change := r.predict(ctx, w, force, tolerance); line != nil {
			guess, eq.Known.First = line, change*change
		}
	}
	result, err := r.settings.Solve(ctx, eq, guess, tolerance)
	if err != nil {
		if result.X != nil && r.next == 0 && w.Frame == r.Frame && r.Model.Order == 1 {
			// The last iterate covers all of time, however roughly.
			r.history.push(result.X, size)
			r.next, r.solving.total, r.size = r.levels, 1, 1
		}
		return "", err
	}
	// A window that fell a little short is kept: the estimate will tell.
	short := 10 * max(tolerance, 5*solver.Floor(eq.Condition))
	if result.Obstacle != "" && (result.Error > short && size > 0 || result.Error > 0.01) {
		return result.Obstacle, nil
	}
	// Noise in u would return in u_t, times the highest frequency.
	over := w.state(result.X, r.now, max(truncation/(1+r.period*math.Sqrt(r.scales.Stiffness)), 1e-15))
	rms := w.RMS(over.U)
	if math.IsNaN(rms) || rms > 1e150 {
		return "the solution grew without bound", nil
	}
	if r.latest = rms; tolerance > 3*r.allowance(size, rms) {
		return r.attempt(ctx, size)
	}
	g, ok := r.assess(ctx, w, result, tangent)
	if err := ctx.Err(); err != nil && r.Err() != nil {
		return "", err
	}
	if !ok {
		return "errors grow too fast", nil
	}
	r.accept(w, over, rms, result, g)
	return "", r.Err()
}

// accept moves past a window whose u has the given root mean square, and books
// its errors.
func (r *run) accept(w window, over discrete.State, rms float64, result solver.Result, g growth) {
	levels, scale := math.Ldexp(1, w.bits), rms
	if r.Model.Order == 2 {
		scale = r.period * w.RMS(over.Rate)
	}
	r.solving.add(levels, g, result.Error*scale)
	r.rounded.add(levels, g, r.floor(w)*max(g.mean, 1)*scale)
	r.unit.add(levels, g, 0)
	r.size = math.Hypot(r.size, math.Sqrt(levels)*rms)

	r.history.typical = r.typical()
	r.history.push(over.U, w.bits)
	r.before, r.current = discrete.State{}, nil
	if w.bits == 0 {
		r.before, r.current = r.now, w.Frame
	}
	r.now, r.known = w.end(over), result.Seen
	r.last, r.next = block{result.X, w.bits}, r.next+1<<w.bits
	if over.U != nil && (!r.stepping || r.next%16 == 0) {
		r.settings.Observe(model.Progress{
			Stage: "advancing in time", Iteration: int(r.next), Change: result.Error,
			Rank: over.U.MaxRank(), Fraction: float64(r.next) / float64(r.levels),
		})
	}
}
