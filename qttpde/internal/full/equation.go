package full

import (
	"context"
	"errors"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/internal/full/sparse"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/tn"
)

// equation couples some levels. Its residual at level i is
//
//	load[i] + Σⱼ blends[i][j]·rows(level j).
//
// A steady problem, and one step of time, have a single level.
type equation struct {
	*metric
	rows   *scheme.System
	levels []*level
	blends [][]blend
	// load may be nil.
	load []float64
	// linear says that the rows are, and fixed that their Jacobian never changes.
	linear, fixed bool
	// uniform says that the separable operator nearest to it is the Jacobian itself.
	uniform bool
	guards  *guards
	// adds is how many terms the Jacobian was last assembled from.
	adds int
	*corrector
	r []float64
}

func (m *metric) newEquation(s *scheme.System, levels int) *equation {
	e := &equation{metric: m, rows: s, linear: s.Linear(), r: make([]float64, levels*m.width)}
	e.fixed = e.linear && s.Autonomous()
	e.uniform = s.Uniform() && m.onGrid()
	for range levels {
		e.levels = append(e.levels, m.newLevel(s))
	}
	e.guards, e.corrector = m.newGuards(s), &corrector{e: e}
	return e
}

// setBlends changes how the levels are coupled.
func (e *equation) setBlends(blends [][]blend) {
	if !slices.EqualFunc(e.blends, blends, slices.Equal) {
		e.blends, e.outdated = blends, true
	}
}

// pass sets dst to the rows at x, without the load, or to the Jacobian times x.
func (e *equation) pass(dst, x []float64, m mode) {
	clear(dst)
	for j, l := range e.levels {
		l.run(x[j*e.width:], m)
		for i := range e.levels {
			l.addTo(dst[i*e.width:], e.blends[i][j])
		}
	}
}

// residual returns the residual at x, and linearises there.
func (e *equation) residual(x []float64) []float64 {
	if e.pass(e.r, x, withSlopes); e.load != nil {
		simd.Axpy(1, e.load, e.r)
	}
	switch {
	case e.fixed:
	case e.box.Evolves() && e.contraction > 0:
		e.contraction = max(staleness*e.contraction, leastContraction)
	default:
		e.contraction = 0
	}
	return e.r
}

// spread adds row i of the Jacobian to the open row of a matrix.
func (e *equation) spread(b *sparse.Builder, i int) {
	at, k, node := i/e.width, i%e.width/e.nodes, i%e.nodes
	for j, l := range e.levels {
		l.spread(b, j*e.width, k, node, e.blends[at][j])
	}
}

// rounding is about the relative error that float64 leaves in a solution. The
// residual is formed from differences of neighbours, so the mesh width is no part of it.
const rounding = 1e-15

// Next implements [solve.Equation].
func (e *equation) Next(ctx context.Context, x []float64, effort solve.Effort) (solve.Iterate[[]float64], error) {
	out := solve.Iterate[[]float64]{X: slices.Clone(x), Noise: 1}
	if x == nil {
		out.X = make([]float64, len(e.r))
	}
	// A linear solve is confirmed by correcting again, until that has shown its
	// own estimate to be sound.
	const mostRounds = 12
	for round, last := 1, math.Inf(1); round <= mostRounds; round++ {
		r := e.residual(out.X)
		if !num.AllFinite(r) {
			out.Obstacle = "the equation has no finite value at an iterate"
			return out, e.err
		}
		step, size, noise, err := e.correct(ctx, out.X, r, effort.Aim, round > 1)
		if out.Obstacle = obstacleOf(err); err != nil {
			if out.Obstacle != "" {
				err = nil
			}
			return out, err
		}
		out.Withheld = e.guards.limit(e.metric, e.levels, out.X, step)
		simd.Axpy(-1, step, out.X)
		if e.linear && round > 1 {
			e.confirm(size, out.Noise)
			if noise = max(noise, size*min(size/last, 1)); size > last/2 {
				out.Noise = size
				break
			}
		}
		out.Found, out.Noise, last = true, noise+rounding, size
		if !e.linear || size == 0 || noise <= effort.Aim && (round > 1 || e.trusted()) {
			break
		}
	}
	if out.Noise > max(effort.Aim, 100*rounding) {
		out.Obstacle = "the linear system is singular or nearly so, and its solution does not settle"
	}
	return out, nil
}

// obstacleOf words an error that is the equation's doing, and otherwise returns "".
func obstacleOf(err error) string {
	switch {
	case errors.Is(err, tn.ErrSingular), errors.Is(err, tn.ErrNotFinite):
		return "the linear system is singular: the equations and conditions do not fix the solution"
	case errors.Is(err, sparse.ErrMemory):
		return "the factors of the matrix would pass the memory limit; raise it, or use fewer bits"
	}
	return ""
}
