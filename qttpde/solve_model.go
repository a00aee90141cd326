package qttpde

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/discrete"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
)

// lowered is a problem with its formulas read and its data fitted.
type lowered struct {
	Problem
	model *model.Model
	// exact is nil if the problem has none.
	exact    *formula.Expr
	fits     []FitReport
	warnings []string
}

func (p Problem) lower(ctx context.Context) (lowered, error) {
	l := lowered{Problem: p}
	if err := p.check(); err != nil {
		return l, err
	}
	functions, fits, warnings, err := fitData(ctx, p)
	if err != nil {
		return l, err
	}
	l.fits, l.warnings = fits, warnings
	in := model.Input{
		Equation: p.Equation, Initial: p.Initial, InitialRate: p.InitialRate,
		Boundary: p.Boundary, Parameters: p.Parameters, Functions: functions,
	}
	if in.Functions == nil {
		in.Functions = map[string]*formula.Function{}
	}
	for name, f := range p.Functions {
		in.Functions[name] = &formula.Function{Name: name, Arity: f.Arity, Eval: f.Eval}
	}
	for _, i := range p.gridOrder() {
		a := p.Axes[i]
		axis := model.Axis{Name: a.Name, Min: a.Min, Max: a.Max, Bits: a.Bits}
		if a.Name == timeAxis {
			axis.Kind = model.Time
		}
		in.Axes = append(in.Axes, axis)
	}
	if l.model, err = model.Lower(in); err == nil && strings.TrimSpace(p.Exact) != "" {
		l.exact, err = in.Function("exact", p.Exact)
	}
	return l, l.blame(err)
}

// blame turns an error that is the problem's fault into an [InputError].
func (l lowered) blame(err error) error {
	if e, ok := errors.AsType[*model.Error](err); ok {
		return l.source.fault(e.Key, e.Offset, e.Cause)
	}
	if e, ok := errors.AsType[*encode.NotFiniteError](err); ok {
		return l.source.fault(l.keyOf(e.Expr), -1, l.notFinite(e))
	}
	if _, ok := errors.AsType[*encode.TooLargeError](err); ok {
		return l.source.fault("solver.encoding", -1, err.Error())
	}
	switch {
	case errors.Is(err, discrete.ErrMixedRobin):
		return l.source.fault("boundary", -1, err.Error())
	case errors.Is(err, model.ErrNoSolution):
		return l.source.fault("boundary", -1, "the problem has no solution: the faces fix only derivatives of u, and the source does not balance the flux through them")
	}
	return err
}

func (l lowered) notFinite(e *encode.NotFiniteError) string {
	var at []string
	for a, x := range e.Point {
		if e.Expr.DependsOn(a) {
			at = append(at, fmt.Sprintf("%s = %.6g", l.model.Axes[a].Name, x))
		}
	}
	cause := e.Expr.Text(l.model.Names()) + " is not finite"
	if len(at) > 0 {
		cause += " at " + strings.Join(at, ", ")
	}
	return cause
}

// keyOf returns the key of the first formula that holds e.
func (l lowered) keyOf(e *formula.Expr) string {
	for _, part := range l.model.Parts() {
		found := false
		model.Walk(part.Formula, func(n *formula.Expr) bool {
			found = found || n.ID() == e.ID()
			return !found
		})
		if found {
			return part.Key
		}
	}
	return "equation"
}
