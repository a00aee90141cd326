package graded

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/model"
	sweeps "github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

const (
	// maxWork bounds the refinement, and half as much again its last check.
	maxWork = 4e11
	// maxSize bounds the coordinates on an axis, and maxEntries those of a
	// function times the rank of a coefficient between two axes.
	maxSize    = 1200
	maxEntries = 1 << 23
	maxRounds  = 60
	// fasterBits is the depth from which this method is mostly faster than sweeps.
	fasterBits = 12

	algorithm   = "graded polynomials"
	obliqueEdge = "a jump or kink that is oblique or curved needs too high a rank on a grid this fine; smooth it, or use fewer bits"
	tooRough    = "the coefficients or the solution have more detail than graded polynomials can hold; loosen the tolerance, or use fewer bits"
)

// Applies reports whether [Solve] can take the model, and is to be preferred to sweeps.
func Applies(m *model.Model, o model.Options) bool {
	_, ok := analyse(m)
	deep := slices.ContainsFunc(m.Axes, func(a model.Axis) bool { return a.Bits >= fasterBits })
	return ok && (beyondSweeps(m, o) || deep && len(m.Axes) == 2)
}

func beyondSweeps(m *model.Model, o model.Options) bool { return 10*sweeps.LeastError(m) > o.Tolerance }

// Solve returns the solution on g of a model that [Applies] accepts. If the
// problem is beyond its means, the outcome may have no solution and an infinite
// estimate.
func Solve(ctx context.Context, m *model.Model, g qtt.Grid, o model.Options) (model.Outcome, error) {
	none := model.Outcome{Estimate: math.Inf(1)}
	if oblique(ctx, m, g.Backend(), o) {
		return model.Outcome{U: g.Constant(0), Estimate: 1, Algorithm: algorithm, Obstacle: obliqueEdge}, ctx.Err()
	}
	r := solve(ctx, m, g.Backend(), o)
	if r.operator == nil {
		return none, ctx.Err()
	}
	err := sweeps.CheckBalance(ctx, m, r.imbalance(), r.estimate, func(finer *model.Model, tolerance float64) float64 {
		loose := o
		loose.Tolerance = tolerance
		return solve(ctx, finer, g.Backend(), loose).imbalance()
	})
	if err != nil {
		return none, err
	}
	room := max(o.Tolerance, min(r.estimate, 1e-2)) / 8
	u, lost := r.assemble(r.centred(r.x), room)
	if u != nil && g.Ordering() != qtt.Serial {
		reordered, discarded, err := g.Reorder(u, qtt.Serial, tn.Truncation{Relative: room, MaxRank: o.MaxRank})
		u, lost = r.Train(reordered, err), lost+algebra.Ratio(discarded, u.Norm())
	}
	if r.Err() != nil {
		return none, ctx.Err()
	}
	out := model.Outcome{U: u, Estimate: min(r.estimate+lost, 1), Algorithm: algorithm, Obstacle: r.obstacle}
	if lost > 2*room {
		out.Obstacle = "the rank cap is too low for this tolerance; raise it, or loosen the tolerance"
	}
	return out, ctx.Err()
}

// solver holds what does not depend on the meshes.
type solver struct {
	*equation
	*calculator
	scales
	options model.Options
	// grid is in the serial ordering.
	grid        qtt.Grid
	family      []family
	restriction [2]matrix
	// resistance is the reciprocal of the diffusion along each axis.
	resistance []*coefficient
	// bond is the largest rank of a coefficient between two axes.
	bond      int
	workLimit float64
	scratch   [3][]float64
}

func newSolver(ctx context.Context, m *model.Model, b tn.Backend[float64], o model.Options) (*solver, bool) {
	e, ok := analyse(m)
	g, err := m.Grid(b, qtt.Serial)
	if !ok || err != nil {
		return nil, false
	}
	s := &solver{equation: e, calculator: &calculator{Backend: b}, options: o, grid: g, workLimit: maxWork}
	if !beyondSweeps(m, o) {
		s.workLimit /= 8
	}
	s.family = s.families(60)
	s.restriction = restrictions(s.family[60])
	return s, s.encode(ctx)
}

// spent reports whether the solve has to stop.
func (s *solver) spent(ctx context.Context) bool {
	return s.work > s.workLimit || ctx.Err() != nil || s.Err() != nil
}

func (s *solver) affords(meshes []mesh) bool {
	entries := max(s.bond, 8)
	for _, m := range meshes {
		if entries *= m.size(); m.size() > maxSize || len(m.elements) > maxElements {
			return false
		}
	}
	return entries <= maxEntries
}

// result is a solution on the meshes of an operator, which is nil if there is none.
type result struct {
	*operator
	x        []float64
	estimate float64
	obstacle string
}

// solve refines the meshes until the tolerance is met or the means run out.
func solve(ctx context.Context, m *model.Model, b tn.Backend[float64], o model.Options) result {
	s, ok := newSolver(ctx, m, b, o)
	if !ok {
		return result{}
	}
	var meshes []mesh
	for a := range m.Axes {
		meshes = append(meshes, s.firstMesh(a))
	}
	var r result
	var v survey
	// No element may err by more than final. The threshold falls to that in
	// stages, so that running out of means leaves an even result.
	final, threshold := o.Tolerance/16, 1e-3
	for round := 1; round <= maxRounds && s.affords(meshes); round++ {
		next, converged := s.solveOn(ctx, meshes, r, min(threshold, 1e-4)/10)
		if !converged && r.operator != nil && s.spent(ctx) {
			break
		}
		r, v = next, next.survey(next.x)
		worst, _ := s.errors(v)
		o.Observe(model.Progress{Stage: "refining", Iteration: round, Change: min(worst, 1)})
		if math.IsNaN(worst) || s.spent(ctx) {
			break
		}
		if worst <= final && threshold <= final {
			floor := r.check(ctx, v)
			if floor > 0.6*o.Tolerance {
				r.obstacle = "the problem amplifies the errors of encoding and rounding its coefficients; loosen the tolerance"
			}
			if r.estimate <= 0.75*o.Tolerance || floor > 0.6*o.Tolerance || !converged {
				return r
			}
			final = min(final, max(worst, final/100)) * min(0.5, 0.3*o.Tolerance/r.estimate)
		}
		threshold = max(final, min(threshold, worst/1000))
		var changed bool
		if meshes, changed = s.refine(v, threshold, final); !changed && worst > threshold {
			break
		}
	}
	if r.operator == nil || s.Err() != nil {
		return result{}
	}
	if r.check(ctx, v); math.IsNaN(r.estimate) {
		return result{}
	}
	r.obstacle = tooRough
	return r
}

// solveOn solves on some meshes to about a relative error, from an earlier result.
func (s *solver) solveOn(ctx context.Context, meshes []mesh, from result, within float64) (r result, converged bool) {
	op := s.project(meshes)
	r = result{operator: op, x: make([]float64, len(op.one)), estimate: 1}
	if from.operator != nil {
		r.x = s.transfer(from.x, from.meshes, meshes)
	}
	p := op.precondition()
	target := func() float64 { return within * op.rms(op.centred(r.x)) * math.Sqrt(p.least/s.contrast()) }
	return r, op.relax(ctx, p, r.x, op.residual, target) <= target()
}

// check sets the estimate of a result from a second solve, with lower degrees.
// It returns the part that finer meshes would not remove.
func (r *result) check(ctx context.Context, v survey) (floor float64) {
	defer func(limit float64) { r.workLimit = limit }(r.workLimit)
	r.workLimit = max(r.work, r.workLimit) + r.workLimit/2
	op := r.project(lowered(r.meshes))
	p, x := op.precondition(), r.transfer(r.x, r.meshes, op.meshes)
	gain := op.gain(ctx, p, x)
	// A residual of 1 in the scaled modes means about this error in u.
	reach := max(gain*p.least, math.Sqrt(r.contrast())) / math.Sqrt(p.least)
	worst, hidden := r.errors(v)
	left := op.relax(ctx, p, x, op.residual, func() float64 { return max(r.options.Tolerance/50, min(worst, 1)/10) * v.u / reach })
	difference := r.transfer(x, op.meshes, r.meshes)
	floats.Sub(difference, r.x)
	floor = r.encodingError(v.sizes, gain)
	r.estimate = algebra.Ratio(2*r.rms(r.centred(difference))+left*reach, v.u) + hidden + floor
	return floor
}

// gain estimates the norm of the inverse by one step of inverse iteration. The
// solution holds any mode that the operator nearly annihilates and the data excite.
func (op *operator) gain(ctx context.Context, p preconditioner, x []float64) float64 {
	source := floats.AddScaledTo(make([]float64, len(x)), op.one, algebra.Ratio(1, max(op.rms(x), 1e-300))/2, x)
	load, y := op.weigh(source), make([]float64, len(x))
	aim := 1e-3 * floats.Norm(op.restrict(p, load), 2)
	op.relax(ctx, p, y, func(y []float64) []float64 { return floats.SubTo(make([]float64, len(y)), op.apply(y, false), load) }, func() float64 { return aim })
	return op.rms(y) / op.rms(source)
}

func (op *operator) residual(x []float64) []float64 { return op.apply(x, true) }

// imbalance returns the constant that was drained from the source of a floating
// problem, over the size of the data.
func (r result) imbalance() float64 {
	switch {
	case r.operator == nil:
		return math.NaN()
	case r.drain == nil:
		return 0
	}
	var size float64
	for _, t := range r.terms {
		own := math.Abs(t.scale) * t.data.rms
		if t.onFace() {
			own /= r.Axes[t.axis].Points()
		}
		if t.load {
			size += own
		}
	}
	return algebra.Ratio(r.slowest*math.Abs(floats.Dot(r.mean, r.x)), size)
}
