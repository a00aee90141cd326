package qttpde

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/result/quantity"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
)

// exactFormulas returns the exact solution of each real field, or nil where there
// is none. The whole is nil if no field has one.
func (p Problem) exactFormulas(in model.Input) (exact []*formula.Expr, err error) {
	complex := in.Complex()
	for _, name := range p.fieldNames() {
		var re, im *formula.Expr
		if text := p.byField()[2].text(name); strings.TrimSpace(text.Source) != "" {
			e, err := in.Function(text)
			if err != nil {
				return nil, err
			}
			if re, im = formula.Parts(e); !complex && !formula.IsZero(im) {
				return nil, model.Fault(text.Key, "it is complex, and the problem is real")
			}
		}
		if exact = append(exact, re); complex {
			exact = append(exact, im)
		}
	}
	if !slices.ContainsFunc(exact, func(e *formula.Expr) bool { return e != nil }) {
		return nil, nil
	}
	return exact, nil
}

// solution returns that of the fields of each mode, compared with the exact one.
func (l lowered) solution(ctx context.Context, modes [][]field.Field, r Report) *Solution {
	s := newSolution(l.Problem, l.definitions, modes, r)
	if l.exact != nil && ctx.Err() == nil {
		s.compare(ctx, l.exact)
	}
	return s
}

// compare adds the errors against the exact solution to the report. That never
// decides the outcome, so trouble with it is only a warning.
func (s *Solution) compare(ctx context.Context, exact []*formula.Expr) {
	r := &s.report
	c, err := s.current().Compare(ctx, exact, max(r.Tolerance/1000, 1e-14))
	if bad, ok := errors.AsType[*quantity.NotFiniteError](err); ok {
		err = errors.New("it is not finite at " + s.pointText(bad.Point))
	}
	if err != nil {
		r.Warnings = append(r.Warnings, fmt.Sprintf("No errors against the exact solution are reported: %v.", err))
		return
	}
	if mse := c.Distance * c.Distance; isFinite(mse) {
		r.MSE = &mse
	}
	relative := algebra.Ratio(c.Distance, c.Size)
	if isFinite(relative) {
		r.RelativeError = &relative
	}
	if c.Doubt > max(relative/10, 1e-12) {
		r.Warnings = append(r.Warnings, fmt.Sprintf("The errors against the exact solution are uncertain by %.1e of its norm.", c.Doubt))
	}
}
