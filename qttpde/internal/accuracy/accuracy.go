// Package accuracy estimates how far the solution on a grid is from that of the
// equation, and chooses grids that meet an accuracy.
//
// It solves again on coarser grids, and fits C·hᵖ to their distances from the
// solution. The order p is observed, so a singularity that lowers it does no harm.
// What no grid sees cannot show in that way, so [Missed] looks at the formulas.
package accuracy

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// Solution is the outcome of a solve, and its axes.
type Solution struct {
	solve.Outcome[[]field.Field]
	Axes model.Box
}

// Problem is a model that can be solved on any grid.
type Problem struct {
	Model *model.Model
	// Solve solves on some axes, and aims at a tolerance. It may fall short of that.
	Solve func(ctx context.Context, axes model.Box, tolerance float64) (Solution, error)
	// Seconds foresees the work of a solve on the full grid.
	Seconds func(model.Box) float64
	// BackwardEuler says that the scheme is of first order in time.
	BackwardEuler bool
	// Interior says that the eigenvalues are not the first ones.
	Interior bool
	// Free marks the axes whose bits are to be chosen. Along a parameter axis that is
	// not free, only the values on the grid count.
	Free []bool

	// striding gives time two bits for each one of space, so that the errors of both
	// grow alike, and cancel on every grid as they do on this.
	striding bool
}

// Estimate is the error of a grid.
type Estimate struct {
	// Error is the relative L2 distance from the solution of the equation, between the
	// grid points too. Order is the power of the step with which it falls.
	Error, Order float64
	// AtPoints is that distance at the grid points alone. It is far smaller beside a
	// layer that is thinner than the step.
	AtPoints float64
	// Fields has the error of each field of the model, relative to that field. It is
	// infinite for one that does not converge, which Error leaves out.
	Fields []float64

	ladder *ladder
}

// lowOrder is that below which a solution is taken to be singular, or unresolved.
const lowOrder = 1.5

// Singular reports whether the error falls markedly slower than that of a smooth solution.
func (e Estimate) Singular() bool {
	return e.Order < lowOrder*e.ladder.order(0)*float64(e.ladder.stride(0))/2
}

// Safe returns the error that is to be held against an accuracy. Where the order is
// low, the grid small, or a jump anywhere between two points, the estimate scatters more.
func (e Estimate) Safe() float64 {
	const scatter, small = 2, 5
	if l := e.ladder; e.Singular() || l.creased() || l.fewest(l.reference.Axes) <= small {
		return scatter * max(e.Error, e.AtPoints)
	}
	return max(e.Error, e.AtPoints)
}

// The reasons why there is no estimate.
var (
	ErrTooCoarse  = errors.New("an axis has too few points to compare with a coarser grid")
	ErrUnsolved   = errors.New("the problem could not be solved on a coarser grid")
	ErrUnresolved = errors.New("the solutions on coarser grids do not approach this one")
)

// Measure estimates the error of a solution's grid. Where it fails, the estimate
// has an Error of 1, and may still give [Estimate.Shares].
func (p Problem) Measure(ctx context.Context, u Solution) (Estimate, error) {
	// Coarser grids say little of one that is small or rough. A finer one then serves
	// as the reference, if it costs no more than a trifle, in seconds.
	const trifle, finerBits, fewBits, large = 0.02, 2, 4, 0.03
	// With fewer bits of time than this, there are none to spare for longer strides.
	const stridingBits = 9
	p.striding = p.BackwardEuler && u.Axes.Evolves() && u.Axes[0].Bits >= stridingBits
	e, err := p.measure(ctx, u, u.Axes)
	if ctx.Err() != nil || err == nil && e.Error < large && !e.Singular() && !p.creased() && p.fewest(u.Axes) > fewBits {
		return e, err
	}
	// One more bit may do if that grid fails by chance.
	for more := finerBits; more <= finerBits+1; more++ {
		finer := p.shifted(u.Axes, -more)
		tolerance := p.guess(finer) / margin
		if p.Seconds(finer) >= trifle {
			// On one axis, a train takes hardly longer for a few more bits.
			if len(finer) > 1 || u.U[0].Rank() == 0 || finer[0].Bits > MaxBits || err != nil || e.Error < u.Estimate {
				break
			}
			tolerance = e.AtPoints / margin / margin
		}
		if reference, failure := p.solve(ctx, finer, tolerance); failure == nil {
			if better, failure := p.measure(ctx, reference, u.Axes); failure == nil || err != nil {
				return better, failure
			}
			break
		}
	}
	return e, err
}

// measure estimates the error on some axes from grids that are coarser than a reference.
func (p Problem) measure(ctx context.Context, reference Solution, target model.Box) (Estimate, error) {
	// A reference whose own error hides the differences gives way to one on a moderate
	// grid, which is this much more accurate. If an axis stays deep, that is too dear.
	const sharper, retries, leastBits, deepBits = 1000, 2, 4, 16
	for retry := 0; ; retry++ {
		l := &ladder{Problem: p, reference: reference, rungs: map[int]*rung{}}
		e, err := l.estimate(ctx, target)
		if err != errHidden {
			if e.ladder = l; err != nil {
				e = Estimate{Error: 1, Order: 2, ladder: l}
			}
			return e, err
		}
		bound := l.bound()
		moderate := p.shifted(reference.Axes, max(p.fewest(reference.Axes)-moderateBits, min(p.fewest(reference.Axes)-leastBits, 1), 0))
		deep := slices.ContainsFunc(moderate, func(a model.Axis) bool { return a.Bits > deepBits && a.Kind != model.Parameter })
		if retry == retries || deep || bound.Error < margin*finestTolerance {
			return bound, nil
		}
		next, err := p.solve(ctx, moderate, bound.Error/sharper)
		if err != nil || next.Estimate > bound.Error/clearance {
			return bound, ctx.Err()
		}
		reference = next
	}
}

// solve returns a solution that is of some use, or an error.
func (p Problem) solve(ctx context.Context, axes model.Box, tolerance float64) (Solution, error) {
	const loosest, useless = 1e-3, 0.01
	u, err := p.Solve(ctx, axes, min(max(tolerance, finestTolerance), loosest))
	if ctx.Err() != nil {
		return u, context.Cause(ctx)
	}
	if err != nil || u.U == nil || u.Reached != nil || !(u.Estimate < useless) {
		return u, ErrUnsolved
	}
	return u, nil
}

// varies reports whether the step along an axis is a source of error.
func (p Problem) varies(a int) bool {
	return p.Model.Axes[a].Kind != model.Parameter || p.Free != nil && p.Free[a]
}

// shifted returns some axes with fewer bits on each that varies.
func (p Problem) shifted(axes model.Box, fewer int) model.Box {
	axes = slices.Clone(axes)
	for a := range axes {
		if p.varies(a) {
			axes[a].Bits -= fewer * p.stride(a)
		}
	}
	return axes
}

// coarsest returns the axis with the fewest bits of those that vary.
func (p Problem) coarsest(axes model.Box) (coarsest int) {
	for a, axis := range axes {
		if p.varies(a) && axis.Bits*p.stride(coarsest) < axes[coarsest].Bits*p.stride(a) {
			coarsest = a
		}
	}
	return coarsest
}

// fewest returns the number of strides that the bits of that axis make.
func (p Problem) fewest(axes model.Box) int {
	a := p.coarsest(axes)
	return axes[a].Bits / p.stride(a)
}

// stride returns the bits that an axis loses from one rung to the next.
func (p Problem) stride(a int) int {
	if a == 0 && p.striding {
		return 2
	}
	return 1
}

// order returns that of the scheme along an axis.
func (p Problem) order(a int) float64 {
	if p.BackwardEuler && p.Model.Axes[a].Kind == model.Time {
		return 1
	}
	return 2
}

// guess returns the error of a grid on a solution that varies slowly: h²/8.
func (p Problem) guess(axes model.Box) float64 { return math.Ldexp(1, -2*p.fewest(axes)-3) }

// Shares returns the part of the error that each axis causes. They add up to 1.
// It takes one solve for each axis, on a coarser grid.
func (e Estimate) Shares(ctx context.Context) []float64 {
	l := e.ladder
	if l.shares != nil {
		return l.shares
	}
	shares, sum := make([]float64, len(l.Model.Axes)), 0.0
	base := l.finest()
	for a := range shares {
		if !l.varies(a) {
			continue
		}
		// An axis that cannot be coarsened is blamed by the length of its step.
		shares[a] = 1 / l.reference.Axes[a].Points()
		if base != nil && base.Axes[a].Bits > 1 && len(shares) > 1 {
			axes := slices.Clone(base.Axes)
			axes[a].Bits--
			if u, err := l.solve(ctx, axes, base.total/margin/margin); err == nil {
				if r, err := l.compare(ctx, l.rule, base, u); err == nil {
					shares[a] = min(max(r.without(e.Fields)-r.noise, 0), 1) / (math.Exp2(l.order(a)) - 1)
				}
			}
		}
		shares[a] += math.SmallestNonzeroFloat64
		sum += shares[a]
	}
	for a := range shares {
		shares[a] /= sum
	}
	l.shares = shares
	return shares
}
