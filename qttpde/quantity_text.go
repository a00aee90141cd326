package qttpde

import (
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/result/quantity"
)

// quantityError blames a formula, at a byte offset unless that is negative.
func quantityError(text string, offset int, cause string) error {
	return source{}.fault(quoted(text), offset, cause)
}

// valueNames lists the fields, and then the eigenvalue. It is read as one more of
// them, because that may be complex where a parameter may not.
func (p Problem) valueNames() []string {
	if p.Eigen == nil {
		return p.fieldNames()
	}
	return append(slices.Clone(p.fieldNames()), p.Eigen.Name)
}

// readQuantity returns the real and the imaginary part of a formula in the fields,
// with its derivatives carried out.
func (p Problem) readQuantity(text string, functions map[string]*formula.Function, complex bool, eigenvalue complex128) (re, im *formula.Expr, err error) {
	in := p.input()
	scope := in.Scope()
	scope.Functions, scope.Fields, scope.AllowUnknown, scope.Complex = functions, p.valueNames(), true, complex
	e, err := formula.Parse(text, scope)
	if syntax, ok := errors.AsType[*formula.Error](err); ok {
		return nil, nil, quantityError(text, model.Offset(text, syntax.Pos), syntax.Cause)
	} else if err != nil {
		return nil, nil, err
	}
	fields := len(realNames(p.fieldNames(), complex))
	re, im = formula.Parts(e)
	for _, part := range []**formula.Expr{&re, &im} {
		*part = formula.Rewrite(model.Expand(*part), func(n *formula.Expr) *formula.Expr {
			switch {
			case n.Kind != formula.Unknown || n.Field < fields:
				return nil
			case len(n.Wrt) > 0:
				return formula.Num(0)
			}
			return formula.Num([2]float64{real(eigenvalue), imag(eigenvalue)}[n.Field-fields])
		})
		if err := quantity.Check(in.Axes, *part); err != nil {
			return nil, nil, quantityError(text, -1, err.Error())
		}
	}
	return re, im, nil
}

func onlyReal(text string, re, im *formula.Expr) (*formula.Expr, error) {
	if !formula.IsZero(im) {
		return nil, quantityError(text, -1, fmt.Sprintf("it is complex; ask for real(%.40s), imag(%.40[1]s) or abs(%.40[1]s)", text))
	}
	return re, nil
}

// fitted leaves out of some functions the data that no formula made the solve fit.
func (p Problem) fitted(functions map[string]*formula.Function, fits []FitReport) map[string]*formula.Function {
	functions = maps.Clone(functions)
	for name := range p.Data {
		if !slices.ContainsFunc(fits, func(fit FitReport) bool { return fit.Name == name }) {
			delete(functions, name)
		}
	}
	return functions
}

// callable returns the problem's Go functions together with those of its data.
func (p Problem) callable(data map[string]*formula.Function) map[string]*formula.Function {
	functions := map[string]*formula.Function{}
	maps.Copy(functions, data)
	for name, f := range p.Functions {
		functions[name] = &formula.Function{Name: name, Arity: f.Arity, Eval: f.Eval}
	}
	return functions
}

// functionsFor adds to some functions the data that they lack. Those that a text
// calls are fitted if fit says so. The others have no values.
func (p Problem) functionsFor(ctx context.Context, text string, have map[string]*formula.Function, fit bool) (functions map[string]*formula.Function, err error) {
	// A problem whose only formula is the text shows how that calls the data.
	const key = "equation"
	only := Problem{Equation: text, Axes: p.Axes, Fields: p.valueNames(), Parameters: p.Parameters, Data: maps.Clone(p.Data), source: source{file: p.source.file}}
	for name, f := range have {
		only.Functions = with(only.Functions, name, Func{f.Arity, f.Eval})
		delete(only.Data, name)
	}
	switch {
	case len(only.Data) == 0:
		return have, nil
	case fit:
		functions, _, _, err = fitData(ctx, only)
	default:
		functions, _, err = only.findDataCalls()
	}
	if fault, ok := errors.AsType[*InputError](err); ok && fault.Key == key {
		err = quantityError(text, fault.Column-1, fault.Cause)
	}
	if err == nil {
		maps.Copy(functions, have)
	}
	return functions, err
}
