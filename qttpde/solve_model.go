package qttpde

import (
	"context"
	"errors"
	"fmt"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/solve"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
)

// lowered is a problem with its formulas read and its data fitted.
type lowered struct {
	Problem
	model *model.Model
	definitions
	// exact has a formula or nil for each real field, and is nil if the problem has none.
	exact    []*formula.Expr
	fits     []FitReport
	warnings []string
	// accuracy is the most that the whole error may be, or 0. free marks the axes
	// whose bits are chosen to meet it, in the order of the grid.
	accuracy float64
	free     []bool
}

func (p Problem) lower(ctx context.Context) (lowered, error) {
	p, err := p.checked()
	l := lowered{Problem: p}
	if err != nil {
		return l, err
	}
	functions, fits, warnings, err := fitData(ctx, p)
	if err != nil {
		return l, err
	}
	l.fits, l.warnings = fits, warnings
	in := p.input()
	in.Functions = p.callable(functions)
	if l.model, err = model.Lower(in); err != nil {
		return l, l.blame(err)
	}
	l.definitions = definitions{functions: p.fitted(in.Functions, fits), test: l.model.Region}
	l.exact, err = p.exactFormulas(in)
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
	if errors.Is(err, solve.ErrNoSolution) {
		return l.source.fault("boundary", -1, "the problem has no solution: the faces fix only derivatives of a field, and the source does not balance the flux through them")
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
	cause := l.model.Text(e.Expr) + " is not finite"
	if len(at) > 0 {
		cause += " at " + strings.Join(at, ", ")
	}
	return cause
}

// keyOf returns the key of the first formula that holds e.
func (l lowered) keyOf(e *formula.Expr) string {
	formulas := l.model.Formulas()
	// The scheme fixes the coordinate across a face, so the condition may hold e only then.
	for a, pair := range l.model.Faces {
		for side, face := range pair {
			for _, c := range face.Conditions {
				formulas = append(formulas, model.Given{Key: c.Key, Formula: model.Pin(c.Residual, a, l.model.Axes[a].End(side))})
			}
		}
	}
	for _, g := range formulas {
		if formula.Contains(g.Formula, func(n *formula.Expr) bool { return n.ID() == e.ID() }) {
			return g.Key
		}
	}
	return "equation"
}
