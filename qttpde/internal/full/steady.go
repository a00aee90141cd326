package full

import (
	"context"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// steady implements [solve.Steady].
type steady struct {
	*equation
	start []float64
}

// CheckBalance returns [solve.ErrNoSolution] if the imbalance of a steady outcome
// is more than its error and its grid explain.
func CheckBalance(ctx context.Context, s *scheme.System, out Outcome, settings Settings) error {
	// The other grids have at most about 2^cheapBits nodes.
	const cheapBits = 12
	most := slices.MaxFunc(s.Axes, func(a, b model.Axis) int { return a.Bits - b.Bits }).Bits
	others := []int{1, 2}
	if cheap := cheapBits / len(s.Axes); most >= cheap {
		others = []int{min(cheap-most, -1), min(cheap-most, -1) - 1}
	}
	return solve.CheckBalance(s.Axes, out.Imbalance, out.Estimate, func(axes model.Box) (float64, error) {
		other, err := regrid(ctx, s, axes, settings, out.U)
		if err != nil {
			return 0, err
		}
		there, err := other.steady(ctx)
		return there.Imbalance, err
	}, others...)
}

// regrid returns a scheme on another full grid, to a loose tolerance.
func regrid(ctx context.Context, s *scheme.System, axes model.Box, settings Settings, start []mesh.Array) (*problem, error) {
	s, err := s.On(axes)
	if err != nil {
		return nil, err
	}
	settings.Tolerance, settings.Start = max(settings.Tolerance, solve.Loose/10), start
	return newProblem(ctx, s, Grid(axes), settings)
}

func (p *problem) steady(ctx context.Context) (out Outcome, err error) {
	s, options := &steady{equation: p.newMetric(0).newEquation(p.system, 1)}, p.settings.Options
	out = Outcome{Estimate: 1, Warnings: p.warnings}
	if p.err != nil {
		return out, p.err
	}
	if !s.linear {
		var hopeless bool
		if s.start, hopeless, err = s.findStart(ctx); err != nil {
			return out, err
		}
		if hopeless && options.Runs == 0 {
			options.Runs = lastHopeRuns
		}
		s.centre(s.start)
	}
	r, err := solve.Root(ctx, s, options, options.Tolerance/2)
	out.Algorithm, out.Obstacle = options.Outer(s.linear, s.method.String()), r.Obstacle
	if r.Found {
		out.Imbalance = s.imbalance(r.X)
		out.U, out.Estimate = p.arrays(r.X), min(r.Error, 1)
	}
	return out, err
}

// arrays returns the unknowns of a steady solution, which it takes over.
func (p *problem) arrays(x []float64) (all []mesh.Array) {
	for k := range p.unknowns {
		all = append(all, p.array(p.part(x, k)))
	}
	return all
}

func (p *problem) array(x []float64) mesh.Array {
	p.continuePastEdge(x)
	return mesh.Array{Meshes: p.plainMeshes(), Levels: [][]float64{x}}
}

const (
	// sequencedNodes is the size of grid from which Newton's method starts from the
	// solution on a coarser one, where its first, long steps are cheap.
	sequencedNodes = 3000
	// coarsestBits is the fewest bits to which an axis is coarsened for that.
	coarsestBits = 4
	// If the coarser grid had this many nodes and no solution, pseudo-time would
	// take long and very likely fail again, so Newton gets only a few runs.
	convincingNodes, lastHopeRuns = 10_000, 15
)

// findStart returns where Newton's method begins: the solution on other meshes,
// the initial values, or a harmonic function.
func (s *steady) findStart(ctx context.Context) (x []float64, hopeless bool, err error) {
	from := s.settings.Start
	coarser := s.box.WithBits(func(a model.Axis) int { return max(a.Bits-1, min(a.Bits, coarsestBits)) })
	if from == nil && s.onGrid() && s.nodes > sequencedNodes && s.settings.Runs == 0 && !slices.Equal(coarser, s.box) {
		// A coarse grid may miss the region, or hit a pole of the data: no matter.
		if coarse, err := regrid(ctx, s.system, coarser, s.settings, nil); err == nil {
			out, err := coarse.steady(ctx)
			if hopeless = out.Obstacle != "" && coarse.nodes > convincingNodes; err == nil && out.Obstacle == "" {
				from = out.U
			}
		}
	}
	if from != nil {
		return s.transfer(from), false, nil
	}
	if x, err = s.initial(); err != nil || !slices.ContainsFunc(s.system.Unknowns, func(u scheme.Unknown) bool { return u.Initial.Formula == nil && u.Role == scheme.Declared }) {
		return x, hopeless, err
	}
	harmonic := &steady{equation: s.newMetric(0).newEquation(s.system.Harmonic(), 1)}
	r, err := harmonic.Task(0, nil).Solve(ctx, s.settings.Options, nil, solve.Loose)
	for k, u := range s.system.Unknowns {
		if u.Initial.Formula == nil && r.Found {
			copy(s.part(x, k), s.part(r.X, k))
		}
	}
	return x, hopeless, err
}

// transfer interpolates the unknowns from other meshes.
func (p *problem) transfer(from []mesh.Array) (x []float64) {
	for _, array := range from {
		x = append(x, array.On(p.plainMeshes()).Levels[0]...)
	}
	return x
}

// Task implements [solve.Steady].
func (s *steady) Task(shift float64, anchor []float64) solve.Task[[]float64] {
	s.setBlends([][]blend{{{-shift, 1, 1}}})
	if s.load = nil; shift > 0 {
		s.load = make([]float64, s.width)
		s.levels[0].run(anchor, valuesOnly)
		s.levels[0].addTo(s.load, blend{shift, 0, 0})
	}
	zero := func(x []float64) []float64 { return make([]float64, len(x)) }
	return solve.Task[[]float64]{Equation: s.equation, Linear: s.linear, Stage: "solving", Zero: zero}
}

// Start implements [solve.Steady].
func (s *steady) Start(context.Context) []float64 { return s.start }

// Nudge implements [solve.Steady].
func (s *steady) Nudge(x []float64) []float64 {
	nudged := s.smoothShape()
	for k, size := range s.rms(x) {
		if size > 0 && !math.IsInf(size, 1) {
			simd.Scale(size, s.part(nudged, k), s.part(nudged, k))
		}
	}
	simd.Axpy(1, x, nudged)
	return nudged
}
