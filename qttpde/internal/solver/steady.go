package solver

import (
	"context"

	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// steady is a problem without time.
type steady struct {
	*discrete.Frame
	settings Settings
	scales   model.Scales
	// weights symmetrise the rows and make the operator positive.
	weights operator
	// border fixes the constant of a floating problem.
	border operator
}

// Steady solves a problem without time by sweeping.
func Steady(ctx context.Context, f *discrete.Frame, s Settings) (model.Outcome, error) {
	p := newSteady(f, s)
	out := model.Outcome{Algorithm: s.Name(f.Linear()), Estimate: 1}
	floor := Floor(p.condition())
	if floor > hopeless {
		p.settings.WorkRank, p.settings.Sweeps, p.settings.Runs = min(s.WorkRank, 16), 4, 2
	}
	r, err := p.solve(ctx, min(max(0.6*s.Tolerance, floor/2), 0.1))
	out.U, out.Obstacle = r.X, r.Obstacle
	if err != nil {
		s.Deliver(ctx, f, &out)
		return out, err
	}
	sensitivity := 1 / p.scales.Decay
	if r.X != nil && r.System.A != nil {
		sensitivity = max(sensitivity, p.sensitivity(ctx, r))
		floor = Floor(Magnitude(r.System.A, f.Grid.Points()) * sensitivity)
	} else {
		floor = 0
	}
	if p.border != nil && r.X != nil {
		if out.U, err = p.ground(ctx, r.X, r.Error+floor); err != nil {
			return out, err
		}
	}
	out.Estimate = r.Error + floor + f.EncodingError(f.RMS(out.U), sensitivity)
	out.Floor = floor
	s.Deliver(ctx, f, &out)
	return out, errorsOf(ctx, f)
}

// hopeless is the floor above which sweeps get only a token effort.
const hopeless = 0.05

func errorsOf(ctx context.Context, f *discrete.Frame) error {
	if err := ctx.Err(); err != nil {
		return err
	}
	return f.Err()
}

func newSteady(f *discrete.Frame, s Settings) *steady {
	p := &steady{Frame: f, settings: s, scales: f.Model.Scales()}
	rows := f.Diagonal(f.RowWeights())
	if p.weights = rows; rows == nil {
		p.weights = f.Identity()
	}
	p.weights = algebra.Scale(-p.scales.Sign, p.weights)
	if f.Model.Floating() {
		p.border = algebra.Scale(p.scales.Decay, f.Mul(f.Mul(p.weights, p.averaging()), p.weights))
	}
	return p
}

func (p *steady) condition() float64 { return algebra.Ratio(p.scales.Stiffness, p.scales.Decay) }

// equation returns F(u) = 0, or with a positive shift one implicit step of
// pseudo-time from anchor towards it.
func (p *steady) equation(shift float64, anchor train) Equation {
	return Equation{
		Calc: p.Calc, Nonlinear: !p.Linear(), CurvedInSlope: p.CurvedInSlope(), Condition: p.condition(), Stage: "sweeping",
		Linearise: func(x train, a discrete.Accuracy) Linear {
			t := p.Tangent(discrete.State{U: x}, a)
			pull := algebra.Scale(-p.scales.Sign*shift, p.weights)
			return Linear{
				A:         p.Sum(p.Mul(p.weights, t.A), p.border, pull),
				B:         p.Add(algebra.Scale(-1, p.Apply(p.weights, t.B)), p.Apply(pull, anchor)),
				Hermitian: p.Symmetric(),
			}
		},
	}
}

func (p *steady) solve(ctx context.Context, tolerance float64) (Result, error) {
	if p.Linear() {
		return p.settings.Solve(ctx, p.equation(0, nil), p.settings.Start, tolerance)
	}
	start := p.settings.Start
	if start == nil {
		start = p.harmonic(ctx)
	}
	r, err := p.settings.Solve(ctx, p.equation(0, nil), start, tolerance)
	if err != nil || r.Obstacle == "" || r.Error < 0.01 || p.settings.Runs > 0 {
		return r, err
	}
	for _, from := range []train{start, p.Add(start, p.Shape())} {
		if near := p.relax(ctx, from); near != nil {
			return p.settings.Solve(ctx, p.equation(0, nil), near, tolerance)
		}
	}
	return r, errorsOf(ctx, p.Frame)
}

// sensitivity estimates the norm of the inverse of the operator by one step of
// inverse iteration. The solution is in the start because it holds any mode
// that the operator nearly annihilates and the data excite.
func (p *steady) sensitivity(ctx context.Context, r Result) float64 {
	shape, x := p.Shape(), p.Round(r.X, 1e-4)
	if algebra.Norm(x) == 0 || p.Err() != nil {
		return 0
	}
	z := p.AddWithin(tn.Truncation{Relative: 1e-4}, shape, x.Scale(shape.Norm()/x.Norm()/2))
	sys := Linear{A: r.System.A, B: p.Apply(p.weights, z), Hermitian: r.System.Hermitian}
	return algebra.Ratio(algebra.Norm(p.settings.Probe(ctx, sys, nil, max(10, min(x.MaxRank()+4, 24)), 3)), algebra.Norm(z))
}
