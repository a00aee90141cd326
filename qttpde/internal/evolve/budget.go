package evolve

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// tally follows one source of error through the windows. Sizes are root mean
// squares over space.
type tally struct {
	// carried is the error of the current state.
	carried float64
	// total is the norm of the error over the levels so far.
	total float64
}

// growth is what a window does to an error that it starts with: the factor
// over the window as a whole, and at its end.
type growth struct{ mean, end float64 }

func (t *tally) add(levels float64, g growth, local float64) {
	t.total = math.Hypot(t.total, math.Sqrt(levels)*(t.carried*g.mean+local))
	if levels > 1 {
		// The last level may hold more than its share of the window's error.
		local *= 2
	}
	t.carried = t.carried*g.end + local
}

// perturbation is a solution of the linearised equation without data. Its
// growth stands for that of the errors.
type perturbation struct {
	state discrete.State
	// height is its size over the largest size it has had.
	height float64
}

// growthIn returns what a window does to errors. Unless the form of the
// equation settles that, it moves the perturbation on through the window.
func (r *run) growthIn(ctx context.Context, w window, a operator, t discrete.Affine, rank int) growth {
	span := math.Ldexp(r.step, w.bits)
	if r.scales.Contractive && r.Model.Order == 1 {
		return growth{1 / math.Sqrt(1+r.scales.Damping*span), 1 / (1 + r.scales.Damping*span)}
	}
	if r.scales.Contractive {
		return growth{1, 1}
	}
	p := &r.perturbation
	if p.state.U == nil {
		p.state, p.height = discrete.State{U: r.Window(-1, 0).Shape()}, 1
	}
	size := func(s discrete.State, levels float64) float64 {
		return math.Hypot(algebra.Norm(s.U), r.period*algebra.Norm(s.Rate)) / math.Sqrt(levels)
	}
	first := func(x train) train { return w.InRow(w.Grid, x, 0, 0) }
	t.B = nil
	var force train
	if w.firstTheta < 1 {
		force = w.Row(w.Add(w.Apply(t.A, first(p.state.U)), w.Apply(t.Rate, first(p.state.Rate))), 0, 0)
	}
	sweeps := 3
	if w.bits == 0 {
		sweeps = 1
	}
	sys := w.system(a, t, p.state, w.opening(p.state, force, 1e-7))
	over := w.state(r.settings.Probe(ctx, sys, w.held(w.unknown(p.state)), max(8, rank/2), sweeps), p.state, 1e-7)
	end := w.end(over)
	before, after := size(p.state, 1), size(end, 1)
	if !(after > 0) || math.IsInf(after, 1) {
		p.state = discrete.State{}
		return growth{1, 1}
	}
	g := growth{size(over, math.Ldexp(1, w.bits)) / before, after / before}
	if r.Model.Order == 2 {
		// An oscillation returns to its size; only a new height is growth.
		g = growth{g.mean * p.height, g.end * p.height}
		p.height = min(g.end, 1)
	}
	rescale := func(x train) train {
		return w.AddWithin(tn.Truncation{Relative: 1e-7}, algebra.Scale(before/after, x))
	}
	p.state = discrete.State{U: rescale(end.U), Rate: rescale(end.Rate)}
	// The perturbation is one of many, so its decay is no promise.
	return growth{max(g.mean, 1), max(g.end, 1)}
}

// assess measures the window's matrix and the growth of errors in it, and
// reports whether the window is short enough for that growth.
func (r *run) assess(ctx context.Context, w window, result solver.Result, tangent discrete.Affine) (growth, bool) {
	if result.X == nil {
		return growth{1, 1}, true
	}
	// A single step's matrix changes slowly.
	if !r.stepping || r.next%32 == 0 || r.magnitude == 0 {
		r.magnitude = solver.Magnitude(result.System.A, w.Grid.Points())
	}
	// In a window that is all of time, whatever is amplified shows as change
	// between the sweeps. Only rounding hides, and only if it is large.
	if w.Frame == r.Frame && r.floor(w)*maxGrowth < r.settings.Tolerance {
		return growth{1, 1}, true
	}
	// So does the growth of errors, unless it is fast or they oscillate.
	if r.stepping && r.Model.Order == 1 && r.next%4 != 0 && r.lastGrowth.end < 1.02 {
		return r.lastGrowth, true
	}
	kept := r.perturbation
	g := r.growthIn(ctx, w, result.System.A, tangent, result.X.MaxRank())
	if g.end > maxGrowth && w.bits > 0 {
		r.perturbation = kept
		return g, false
	}
	r.lastGrowth = g
	return g, true
}

// floor is the relative error that rounding leaves in the unknown of a window.
func (r *run) floor(w window) float64 {
	span := math.Ldexp(r.step, w.bits)
	if r.Model.Order == 1 {
		span = r.reach(span)
	}
	return solver.Floor(r.magnitude * span)
}

// reach is how far a steady push of size 1 moves u within a span of time.
func (r *run) reach(span float64) float64 {
	if r.Model.Order == 2 {
		return span * min(span, r.period)
	}
	if r.scales.Contractive {
		return span / (1 + span*r.scales.Damping)
	}
	return span
}

// condition is roughly the condition number of a window that spans a time.
func (r *run) condition(span float64) float64 {
	return span/r.step + r.scales.Stiffness*r.reach(span)
}

// foresee guesses, on the low side, the size that the data will give u.
func (r *run) foresee() float64 {
	t := r.Model.Axes[0]
	_, source, _ := model.Split(r.Model.Spatial)
	size := model.Sample(r.Model, source).RMS() * min(r.reach(t.Max-t.Min), 1/r.scales.Decay) / 100
	for _, axis := range r.Model.Axes {
		for _, face := range axis.Faces {
			if axis.Kind == model.Interior && face.Dirichlet() {
				size = max(size, model.Sample(r.Model, face.Data).RMS()/10)
			}
		}
	}
	return size
}

// typical is a low guess at the root mean square of the whole history.
func (r *run) typical() float64 { return max(r.foreseen, r.size/math.Sqrt(float64(r.levels))) }

// allowance returns the relative error allowed in a window whose solution has
// the given root mean square.
func (r *run) allowance(size int, rms float64) float64 {
	duration, span := r.step*float64(r.levels), math.Ldexp(r.step, size)
	share := 0.6
	if span < duration {
		// Errors add up, but only for as long as the equation remembers them.
		memory := duration
		if r.Model.Order == 1 {
			memory = r.reach(duration)
		}
		if share = min(0.8*span/memory, 0.25); !r.stepping {
			share = max(share/3, 1.0/128)
		}
	}
	if r.Model.Order == 2 && span < duration {
		share /= 4
	}
	allowed := share * r.settings.Tolerance
	// While u is small beside the whole history, its own relative error matters less.
	if typical := r.typical(); span < duration && typical > rms {
		allowed = max(allowed, min(allowed*typical/rms, 1e-3))
	}
	return max(allowed, solver.Floor(r.condition(span))/2, 1e-14)
}
