// Package waves solves linear equations in u_tt on one space axis, whose
// operator does not change with time. Waves keep their detail, which gives them
// a high rank and leaves sweeps slow. So space is projected on piecewise
// polynomials, and the small system that remains is advanced exactly.
package waves

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/solver"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

type (
	train    = algebra.Train
	operator = algebra.Operator
)

const (
	// maxCellBits bounds the basis at 1,024 functions.
	maxCellBits = 6
	// unresolvable is the share of a known function that the finest basis may
	// miss before the problem is left to the sweeps.
	unresolvable = 1e-3
)

// Applies reports whether the model is a wave on one axis.
func Applies(m *model.Model, o model.Options) bool {
	return m.Order == 2 && len(m.Axes) == 2 && o.DampedSteps == 0 && solver.LeastError(m) < 0.05
}

// problem is u_t = v, v_t = A·u + Rate·v + b, with its rows weighted.
type problem struct {
	*discrete.Frame
	options       model.Options
	a, rate, mass operator
	// forcing is b as the scheme blends it for each step.
	forcing train
	start   discrete.State
	// period is the time over which an error in v becomes one in u.
	period float64
}

// Solve doubles the cells until two solutions agree. The outcome has no
// solution if the equation is of another kind after all, or if its data have
// finer detail than the cells can hold.
func Solve(ctx context.Context, m *model.Model, g qtt.Grid, o model.Options) (model.Outcome, error) {
	out := model.Outcome{Algorithm: "direct (piecewise polynomials in space, exact in time)", Estimate: 1}
	serial, err := m.Grid(g.Backend(), qtt.Serial)
	if err != nil {
		return out, err
	}
	f := discrete.NewFrame(ctx, m, serial, o.Encoding)
	if !f.Linear() || !f.Autonomous() {
		return out, nil
	}
	p := newProblem(f, o)
	if p.Err() != nil {
		return out, p.Err()
	}
	bits, duration := m.Axes[1].Bits, m.Axes[0].Max-m.Axes[0].Min
	all := polynomials(g.Backend(), bits)
	cells := func(cellBits int) basis { return basis{matrices{g.Backend()}, cellBits, all[cellBits:]} }
	// At this many cells the basis is complete.
	complete := max(bits-int(math.Log2(cellFunctions)), 0)
	finest := min(complete, maxCellBits)
	if p.unresolved(cells(finest)) > unresolvable {
		return out, p.Err()
	}
	out.Floor = solver.Floor(m.Scales().Stiffness*duration*p.period) + 1e-14
	aim := max(o.Tolerance/2, out.Floor)
	first := 0
	for first < finest-1 && p.unresolved(cells(first+1)) > aim {
		first++
	}
	for k := first; k <= finest && out.Estimate > aim; k++ {
		u, err := p.solve(ctx, cells(k), aim/100)
		if err != nil {
			solver.Settings{Options: o, Result: g}.Deliver(ctx, f, &out)
			return out, err
		}
		if k == complete {
			out.Estimate = 0
		} else if k > first {
			out.Estimate = algebra.Ratio(p.Distance(u, out.U), u.Norm()) + p.unresolved(cells(k))
		}
		out.U = u
		o.Observe(model.Progress{Stage: "refining the cells", Iteration: k + 1, Change: out.Estimate, Rank: u.MaxRank()})
	}
	if out.Estimate > aim {
		out.Obstacle = fmt.Sprintf("the wave has detail that %d functions of space do not resolve; smooth the data, or loosen the tolerance", cells(finest).size())
	}
	out.Estimate += out.Floor + aim/20 + p.EncodingError(p.RMS(out.U), duration*p.period)
	solver.Settings{Options: o, Result: g}.Deliver(ctx, p.Frame, &out)
	return out, p.Err()
}

func newProblem(f *discrete.Frame, o model.Options) *problem {
	t, level := f.Model.Axes[0], f.Window(-1, 0)
	p := &problem{Frame: f, options: o, start: f.Start(), period: min(t.Max-t.Min, 1/math.Sqrt(f.Model.Scales().Decay))}
	initial := level.LinearPart()
	p.mass = cmp.Or(f.Diagonal(level.RowWeights()), level.Identity())
	p.a, p.rate = f.Mul(p.mass, initial.A), f.Mul(p.mass, initial.Rate)
	blend := f.Along(0, f.Operator(qtt.Tridiagonal(f.Grid.Backend(), t.Bits, 1-o.Theta, o.Theta, 0)))
	p.forcing = f.Add(f.Apply(blend, f.LinearPart().B), f.InRow(f.Grid, algebra.Scale(1-o.Theta, initial.B), 0, 0))
	if weights := f.RowWeights(); weights != nil {
		p.forcing = f.Times(weights, p.forcing)
	}
	if p.forcing = cmp.Or(p.forcing, f.Grid.Constant(0)); f.Err() == nil {
		p.forcing = f.Train(p.forcing.Orthogonalize(t.Bits))
	}
	return p
}

// unresolved returns the largest share of a coefficient, a source or an initial
// value that lies outside a basis. Two bases that both miss it would agree.
func (p *problem) unresolved(v basis) (share float64) {
	for _, x := range append(p.Encoded(), p.start.U, p.start.Rate) {
		if x != nil {
			share = max(share, algebra.Ratio(p.Distance(x, p.Train(v.expand(v.reduce(x)))), x.Norm()))
		}
	}
	return share
}

// solve returns the Galerkin solution in a basis, rounded within a relative error.
func (p *problem) solve(ctx context.Context, v basis, within float64) (train, error) {
	forcing := v.reduce(p.forcing)
	step, err := p.step(v, v.coefficients(forcing))
	if err != nil {
		return nil, err
	}
	coefficients := func(x train) matrix {
		if x == nil {
			return newMatrix(1, v.size())
		}
		return v.coefficients(v.reduce(x))
	}
	start := beside(1, coefficients(p.start.U), p.period, coefficients(p.start.Rate))
	// The rate of a fast wave outweighs u in the state, by about this much.
	outweighs := float64(v.size())
	cores, states, err := v.unroll(ctx, step, forcing[:p.Model.Axes[0].Bits], start, max(within/outweighs, 1e-15))
	if err != nil {
		return nil, err
	}
	reduced, err := mps.New(v.Backend, slices.Concat(cores, v.split(states.columns(0, v.size()))))
	if err == nil {
		reduced, _, err = reduced.Round(tn.Truncation{Relative: within})
	}
	if err != nil {
		return nil, err
	}
	return v.expand(reduced.Cores())
}

// step returns one step of the scheme on the state (u, period·v), given the
// coefficients of the forcing. With l the length of the step, the change of v is
//
//	(mass − θl·Rate − θ²l²·A)⁻¹ · l·(A·u + (Rate + θl·A)·v + b),
//
// and that of u is l·v plus θl times this.
func (p *problem) step(v basis, forcing matrix) (leap, error) {
	var projected [3]matrix
	for i, a := range []operator{p.mass, p.a, p.rate} {
		var err error
		if projected[i], err = v.project(a); err != nil {
			return leap{}, err
		}
	}
	mass, a, n := projected[0], projected[1], v.size()
	l := p.Model.Axes[0].Step()
	implicit := p.options.Theta * l
	onRate := sum(1, projected[2], implicit, a)
	rate, err := v.solve(sum(1, mass, -implicit, onRate), beside(1, beside(l, a, l/p.period, onRate), l, forcing.transposed()))
	if err != nil {
		return leap{}, err
	}
	rate = rate.transposed()
	both := beside(implicit, rate, p.period, rate)
	for i := range n {
		both.row(n + i)[i] += l / p.period
	}
	return leap{matrix{2 * n, 2 * n, both.data[:4*n*n]}, matrix{forcing.rows, 2 * n, both.data[4*n*n:]}}, nil
}
