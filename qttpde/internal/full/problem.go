package full

import (
	"context"
	"math"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/tn"
)

// Settings control a solve on arrays.
type Settings struct {
	solve.Options
	Backend tn.Backend[float64]
	// Memory is the budget in bytes.
	Memory int64
	// Start, if not nil, is a guess at every unknown of a steady problem, on any meshes.
	Start []mesh.Array
	// Levels, if not nil, are the eigenvalues on other meshes.
	Levels []complex128
	// TimeDegree is that of the polynomial over a window of many steps, and
	// TimeTail the share of the solution that its highest degrees may hold.
	TimeDegree int
	TimeTail   float64
	// TimeBreaks lists, in order, the steps that no window may pass over.
	TimeBreaks []int64
}

// Outcome holds the unknowns: all of them in a steady problem, and in time the
// fields of the model. An eigenproblem may have more modes than were asked for.
type Outcome = solve.Outcome[[]mesh.Array]

// Declared returns the arrays of an outcome that the user asked for: the fields of
// the model, or of every mode.
func Declared(s *scheme.System, out Outcome) []mesh.Array {
	if out.Eigenvalues != nil || out.U == nil {
		return out.U
	}
	return out.U[:len(s.Model.Fields)]
}

// Solve solves a scheme on the nodes of a mesh for each axis of space.
func Solve(ctx context.Context, s *scheme.System, meshes []mesh.Mesh, settings Settings) (Outcome, error) {
	p, err := newProblem(ctx, s, meshes, settings)
	if err != nil {
		return Outcome{Estimate: math.Inf(1)}, err
	}
	if s.Axes.Evolves() {
		return solve.Tighten(settings.Tolerance, func(aim float64, _ []mesh.Array) (Outcome, error) { return p.evolve(ctx, aim) })
	}
	if s.Model.Spectral {
		return p.spectrum(ctx)
	}
	return p.steady(ctx)
}

// problem is a scheme on some meshes.
type problem struct {
	*space
	ctx      context.Context
	system   *scheme.System
	settings Settings
	// unknowns counts those of the scheme, and width those times the nodes.
	unknowns, width int

	// governed marks the nodes whose rows are the equations. Each other node has
	// a home in a patch.
	governed []bool
	homes    []home
	patches  []*patch
	// margins continue a solution past the edge of the region.
	margins  []layer
	warnings []string

	// lasting holds the known functions that time does not change, and err the
	// first fault in one.
	lasting map[knownKey][]float64
	err     error
	// anchorNode is one more than [problem.anchor], once that is known.
	anchorNode int
	// rule and inner are [problem.quadrature] and [problem.centring], once known.
	rule, inner []float64
	// bases are the eigenvectors of the second differences, made on first use.
	bases []*basis
}

func newProblem(ctx context.Context, s *scheme.System, meshes []mesh.Mesh, settings Settings) (*problem, error) {
	p := &problem{space: newSpace(s.Axes, meshes), ctx: ctx, system: s, settings: settings, lasting: map[knownKey][]float64{}}
	p.unknowns, p.width = len(s.Unknowns), len(s.Unknowns)*p.nodes
	if p.spend(perRow * float64(p.width)); ctx.Err() != nil {
		return nil, ctx.Err()
	}
	return p, p.divide()
}

// Sample returns a formula without unknowns on some meshes, at the start of time.
// Where it is not finite it counts as zero.
func Sample(box model.Box, meshes []mesh.Mesh, e *formula.Expr, o solve.Options) mesh.Array {
	p := &problem{space: newSpace(box, meshes), settings: Settings{Options: o}}
	p.spend(perRow * float64(p.nodes) / 4)
	p.governed = make([]bool, p.nodes)
	values := make([]float64, p.nodes)
	_ = p.sample(values, site{}, e, mesh.Position{}) // no node matters, so it cannot fail
	return mesh.Array{Meshes: meshes, Levels: [][]float64{values}}
}

func (p *problem) spend(seconds float64) {
	if p.settings.Spend != nil {
		p.settings.Spend(seconds)
	}
}

// part returns one unknown of a level.
func (p *problem) part(x []float64, k int) []float64 { return x[k*p.nodes:][:p.nodes] }

// initial returns the initial values, which are zero where none is given.
func (p *problem) initial() ([]float64, error) {
	x := make([]float64, p.width)
	for k, u := range p.system.Unknowns {
		if u.Initial.Formula != nil {
			if err := p.sample(p.part(x, k), site{}, u.Initial.Formula, mesh.Position{}); err != nil {
				return nil, err
			}
		}
	}
	return x, nil
}

// quadrature returns the weights of an integral over the region, to second order.
func (p *problem) quadrature() []float64 {
	if p.rule != nil {
		return p.rule
	}
	p.rule = make([]float64, p.nodes)
	// If the context has ended, no result will count.
	pieces, _ := region.New(p.box, p.system.Model.Region).Pieces(p.ctx, nil)
	for _, piece := range pieces {
		weights := make([][]float64, len(p.meshes))
		for a, m := range p.meshes {
			weights[a] = m.WeightsWithin(piece.Extent[p.first+a])
		}
		for node := range p.rule {
			weight, at := 1.0, 0
			for a := range p.meshes {
				if weight *= weights[a][p.index(node, a)]; piece.Shares != nil {
					at += p.index(node, a) * piece.Shares.Strides[p.first+a]
				}
			}
			if piece.Shares != nil {
				weight *= piece.Shares.Weights[at]
			}
			p.rule[node] += weight
		}
	}
	return p.rule
}

// mean returns the mean of one unknown over the governed nodes.
func (p *problem) mean(x []float64) float64 {
	var sum, share float64
	for node, governed := range p.governed {
		if governed {
			sum, share = sum+p.weights[node]*x[node], share+p.weights[node]
		}
	}
	return sum / share
}

// smoothShape returns a smooth function of size about 1 and without symmetry, which
// holds some of every slow mode.
func (p *problem) smoothShape() []float64 {
	const ripple = 0.3
	x := make([]float64, p.width)
	for i := range x {
		x[i] = 1
		for a, m := range p.meshes {
			at := p.along(a, false)[p.index(i%p.nodes, a)]
			angle := math.Pi * (at.Whole + at.Part) / float64(m.Steps())
			if phase := float64(1 + i/p.nodes); m.Side(0) < 0 {
				x[i] *= 1 + ripple*math.Sin(2*angle+phase)
			} else {
				x[i] *= math.Sin(angle) * math.Sin(angle) * (1 + ripple*math.Cos(angle+phase))
			}
		}
	}
	return x
}
