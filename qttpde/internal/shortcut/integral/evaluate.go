package integral

import (
	"context"
	"math"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// inexact is a train with the root mean square of its error.
type inexact struct {
	x     train
	doubt float64
}

// site evaluates formulas on one grid: that of the points, or of the half points.
type site struct {
	*line
	grid     qtt.Grid
	settings encode.Settings
	encoded  map[formula.ID]inexact
}

func (s *site) known(ctx context.Context, e *formula.Expr) inexact {
	v, ok := s.encoded[e.ID()]
	if ok || formula.IsZero(e) || s.Err() != nil {
		return v
	}
	x, estimate, err := encode.Train(ctx, s.grid, e, s.settings)
	if s.Check(err) {
		v = inexact{s.noted(x), estimate * s.rms(x)}
		s.encoded[e.ID()] = v
	}
	return v
}

// value returns a formula of the system at the given arguments, each step
// within a relative error.
func (s *site) value(ctx context.Context, e *formula.Expr, args [2]inexact, within float64) inexact {
	terms, source, nonlinear := model.Split(e)
	parts := []inexact{s.known(ctx, source)}
	for _, t := range terms {
		parts = append(parts, s.scaled(ctx, t.Coefficient, args[len(t.Atom.Wrt)], within))
	}
	for _, summand := range formula.Operands(nonlinear, formula.Add) {
		known, unknown := formula.Num(1), []*formula.Expr{summand}
		if summand.Kind == formula.Mul {
			known, unknown = model.Factors(summand)
		}
		switch {
		case len(unknown) > 1:
			rest := s.value(ctx, formula.Product(unknown[1:]...), args, within)
			parts = append(parts, s.scaled(ctx, known, s.times(s.value(ctx, unknown[0], args, within), rest, within), within))
		case summand.HasUnknown():
			parts = append(parts, s.scaled(ctx, known, s.sampled(ctx, unknown[0], args, within), within))
		}
	}
	return s.sum(within, parts...)
}

func (s *site) scaled(ctx context.Context, coefficient *formula.Expr, v inexact, within float64) inexact {
	scale, varying := formula.Coefficient(coefficient)
	if _, constant := varying.Constant(); !constant {
		v = s.times(s.known(ctx, varying), v, within)
	}
	return inexact{algebra.Scale(scale, v.x), math.Abs(scale) * v.doubt}
}

// sampled evaluates a power or a call by cross interpolation. Its inputs are
// taken to pass their relative errors on.
func (s *site) sampled(ctx context.Context, e *formula.Expr, args [2]inexact, within float64) inexact {
	var inputs []train
	var inherited float64
	outer := formula.Rewrite(e, func(n *formula.Expr) *formula.Expr {
		if n == e || n.Kind == formula.Number {
			return nil
		}
		v := s.value(ctx, n, args, within)
		if v.x == nil {
			v.x = s.grid.Constant(0)
		}
		inputs, inherited = append(inputs, v.x), inherited+algebra.Ratio(v.doubt, s.rms(v.x))
		return formula.Var(len(inputs) - 1)
	})
	if s.Err() != nil {
		return inexact{}
	}
	x, estimate, err := mps.Map(ctx, outer.Eval, inputs, mps.CrossSettings{Tolerance: max(within, 1e-14), MaxRank: s.maxRank, Seed: s.settings.Seed})
	if x == nil {
		s.Check(err)
	}
	return inexact{s.noted(x), (estimate + inherited) * s.rms(x)}
}

func (l *line) times(a, b inexact, within float64) inexact {
	if a.x == nil || b.x == nil {
		return inexact{}
	}
	x, lost, err := mps.HadamardTruncated(a.x, b.x, tn.Truncation{Relative: within, MaxRank: l.maxRank})
	if !l.Check(err) {
		return inexact{}
	}
	return inexact{l.noted(x), a.doubt*l.height(b.x) + b.doubt*l.height(a.x) + lost/l.root + roundoff*l.rms(x)}
}

func (l *line) sum(within float64, parts ...inexact) (total inexact) {
	var xs []train
	for _, p := range parts {
		if total.doubt += p.doubt; p.x != nil {
			xs, total.x = append(xs, p.x), p.x
		}
	}
	if len(xs) < 2 {
		return total
	}
	x, lost, err := mps.AddTruncated(tn.Truncation{Relative: within, MaxRank: l.maxRank}, xs...)
	if !l.Check(err) {
		return inexact{}
	}
	for _, part := range xs {
		total.doubt += roundoff * l.rms(part)
	}
	return inexact{x, total.doubt + lost/l.root}
}
