package solver

import (
	"context"

	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
)

// harmonic returns a smooth function that meets the face conditions. Newton
// starts there, because zero would put a jump at every face.
func (p *steady) harmonic(ctx context.Context) train {
	if p.border != nil {
		return nil
	}
	laplace, condition := p.Laplacian()
	weights := algebra.Scale(p.scales.Sign, p.weights)
	sys := Linear{A: p.Mul(weights, laplace.A), B: algebra.Scale(-1, p.Apply(weights, laplace.B))}
	if p.Err() != nil {
		return nil
	}
	e := effort{tolerance: looseTolerance, truncation: Truncation(looseTolerance, condition), maxRank: p.settings.WorkRank, sweeps: 10}
	// Any start will do if this fails, and the caller sees the context end.
	r, _ := p.settings.sweep(ctx, sys, nil, e)
	return r.x
}

// relax follows pseudo-time with ever longer steps, to reach a point from which
// Newton converges. It returns nil if it finds none.
func (p *steady) relax(ctx context.Context, x train) train {
	const steps, setbacks = 40, 6
	shift, failures := 10*p.scales.Decay, 0
	for range steps {
		eq := p.equation(shift, x)
		eq.TrialRank = 48
		r, err := p.settings.Solve(ctx, eq, x, looseTolerance)
		if err != nil {
			return nil
		}
		if r.Obstacle != "" {
			if failures++; failures > setbacks {
				return nil
			}
			shift *= 8
			continue
		}
		change := algebra.Ratio(p.Distance(r.X, x), algebra.Norm(r.X))
		if x, shift = r.X, shift/3; shift < p.scales.Decay/10 && change < 0.05 {
			return x
		}
	}
	return nil
}
