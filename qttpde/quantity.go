package qttpde

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
	"github.com/tensorweft/weft/qttpde/internal/result/quantity"
)

// Quantity is a real formula in the fields of a solution. It is immutable and safe
// for concurrent use.
type Quantity struct {
	solution *Solution
	named
}

// named is a real formula in the real fields, whose variables are the axes of the grid.
type named struct {
	name    string
	formula *formula.Expr
}

// Quantity reads a real formula in the fields, their derivatives, the axes, the
// parameters and the eigenvalue, such as "abs(psi)^2" or "-k*T_x". It may call the
// problem's functions and data, unless the solution was loaded from a file. A fault
// in it is an [InputError].
func (s *Solution) Quantity(text string) (*Quantity, error) {
	re, im, err := s.read(context.Background(), text)
	if err == nil {
		re, err = onlyReal(text, re, im)
	}
	if err != nil {
		return nil, err
	}
	return &Quantity{s, named{text, re}}, nil
}

// At returns the quantity at a point, as [Solution.At] does a field. Derivatives are
// differences of fourth order, as wide as the solution's own error calls for, and
// hold up to the faces, the edge of a region and the start of time. If that error
// hides one, the best value comes together with a [NotConvergedError].
func (q *Quantity) At(point ...float64) (float64, error) {
	onGrid, err := q.solution.onGrid(point)
	if err != nil {
		return 0, err
	}
	value, doubt := q.solution.current().At(q.formula, onGrid)
	return value, q.shortfall(doubt)
}

// shortfall returns the error that goes with a doubtful value, or nil.
func (q *Quantity) shortfall(doubt quantity.Doubt) error {
	var reason string
	switch {
	case doubt.Noise:
		reason = fmt.Sprintf("a derivative in %s cannot be trusted, because the solution's own error hides it or it jumps there; lower the tolerance", quoted(q.name))
	case doubt.Rank > 0:
		reason = fmt.Sprintf("%s does not compress on this grid, so its integral may be off by %.1e of its size; smooth its jumps and kinks, or use fewer bits", quoted(q.name), doubt.Rank)
	default:
		return nil
	}
	return &NotConvergedError{Best: q.solution, Reason: reason}
}

// Integral returns the integral of the quantity, to second order, over the box or
// the region. It leaves out the axes that are held at a value, by name.
//
// It is an [InputError] if the held values lie outside, or the quantity is not
// finite. The best value comes together with a [NotConvergedError] as in
// [Quantity.At], and if the formula does not compress on a grid too large to visit.
func (q *Quantity) Integral(ctx context.Context, held map[string]float64) (float64, error) {
	s := q.solution
	if _, err := (Window{Slice: held}).resolve(s.problem); err != nil {
		return 0, err
	}
	onGrid := map[int]float64{}
	for name, x := range held {
		onGrid[slices.Index(s.order, s.problem.axisIndex(name))] = x
	}
	integral, doubt, err := s.current().Integral(ctx, q.formula, onGrid)
	if bad, ok := errors.AsType[*quantity.NotFiniteError](err); ok {
		return 0, quantityError(q.name, -1, "it is not finite at "+s.pointText(bad.Point))
	}
	switch {
	case errors.Is(err, quantity.ErrEmpty):
		var parts []string
		for _, name := range slices.Sorted(maps.Keys(held)) {
			parts = append(parts, fmt.Sprintf("%s = %v", name, held[name]))
		}
		return 0, &InputError{Cause: fmt.Sprintf("%s is outside the region %s", strings.Join(parts, ", "), quoted(s.problem.Region))}
	case errors.Is(err, region.ErrTooFine):
		return 0, quantityError(q.name, -1, err.Error())
	case err == nil:
		err = q.shortfall(doubt)
	}
	return integral, err
}

// pointText writes a point whose axes are in the order of the grid.
func (s *Solution) pointText(point []float64) string {
	parts := make([]string, len(point))
	for g, i := range s.order {
		parts[i] = fmt.Sprintf("%s = %.6g", s.problem.Axes[i].Name, point[g])
	}
	return strings.Join(parts, ", ")
}

// shown returns the real formulas that the samples of a window hold.
func (s *Solution) shown(ctx context.Context, w Window) (all []named, err error) {
	if len(w.Show) == 0 {
		for k, name := range s.Fields() {
			all = append(all, named{name, formula.Field(k)})
		}
	}
	for _, text := range w.Show {
		re, im, err := s.read(ctx, text)
		if err != nil {
			return nil, err
		}
		for part, name := range realNames([]string{strings.TrimSpace(text)}, !formula.IsZero(im)) {
			all = append(all, named{name, [2]*formula.Expr{re, im}[part]})
		}
	}
	return all, nil
}

// eigenvalue returns that of the chosen mode, or 0 if there is none.
func (s *Solution) eigenvalue() (value complex128) {
	if s.mode < len(s.report.Eigenvalues) {
		value = complex(s.report.Eigenvalues[s.mode], 0)
	}
	if s.mode < len(s.report.EigenvaluesImag) {
		value += complex(0, s.report.EigenvaluesImag[s.mode])
	}
	return value
}

// read returns the real and the imaginary part of a formula in the fields.
func (s *Solution) read(ctx context.Context, text string) (re, im *formula.Expr, err error) {
	functions, err := s.problem.functionsFor(ctx, text, s.functions, !s.loaded)
	if err == nil {
		re, im, err = s.problem.readQuantity(text, functions, s.isComplex(), s.eigenvalue())
	}
	if err != nil {
		return nil, nil, err
	}
	if calls := slices.Concat(formula.Calls(re), formula.Calls(im)); s.loaded && len(calls) > 0 {
		name, _, _ := strings.Cut(calls[0].Func.Name, "'")
		return nil, nil, quantityError(text, -1, fmt.Sprintf("a saved solution does not hold the values of the function %s; ask for this quantity when solving", name))
	}
	return re, im, nil
}
