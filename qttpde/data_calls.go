package qttpde

import (
	"errors"
	"maps"
	"math"
	"math/bits"
	"math/rand/v2"
	"regexp"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/data/fit"
	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// dataCall is a place where a formula calls a function of Problem.Data.
type dataCall struct {
	key  string          // of the formula
	args []*formula.Expr // whose variables index Problem.Axes
}

type keyedFormula struct{ key, text string }

// formulas lists the formulas of p. The exact solution comes last.
func (p Problem) formulas() []keyedFormula {
	all := []keyedFormula{{"equation", p.Equation}, {"initial", p.Initial}, {"initial_rate", p.InitialRate}}
	for _, face := range slices.Sorted(maps.Keys(p.Boundary)) {
		all = append(all, keyedFormula{"boundary." + face, p.Boundary[face]})
	}
	return append(all, keyedFormula{"exact", p.Exact})
}

// findDataCalls returns a function without values for each of p.Data, and its
// calls. A table does not say how many arguments it has; its first call does.
func (p Problem) findDataCalls() (map[string]*formula.Function, map[string][]dataCall, error) {
	scope := formula.Scope{Parameters: p.Parameters, Functions: map[string]*formula.Function{}, AllowUnknown: true}
	for _, a := range p.Axes {
		scope.Axes = append(scope.Axes, a.Name)
	}
	functions := map[string]*formula.Function{}
	for name, d := range p.Data {
		functions[name] = &formula.Function{Name: name, Arity: len(d.Coordinates), Eval: func([]float64) float64 { return math.NaN() }}
	}
	var calling []keyedFormula
	opening := regexp.MustCompile(`([\pL_][\pL_0-9₀-₉]*)[\s\pZ]*\(`)
	for _, f := range p.formulas() {
		for _, at := range opening.FindAllStringSubmatchIndex(f.text, -1) {
			function := functions[f.text[at[2]:at[3]]]
			if function == nil {
				continue
			}
			if function.Arity == 0 {
				function.Arity = countArguments(f.text[at[1]:])
			}
			if function.Arity > fit.MaxDimensions {
				return nil, nil, p.source.fault(f.key, at[2], "a function fitted to data takes one to three arguments")
			}
			if len(calling) == 0 || calling[len(calling)-1].key != f.key {
				calling = append(calling, f)
			}
		}
	}
	for name, f := range functions {
		f.Arity = max(f.Arity, 1)
		scope.Functions[name] = f
	}
	for name, f := range p.Functions {
		scope.Functions[name] = &formula.Function{Name: name, Arity: f.Arity, Eval: f.Eval}
	}

	calls := map[string][]dataCall{}
	for _, f := range calling {
		parse := formula.Parse
		if f.key == "equation" || strings.HasPrefix(f.key, "boundary.") {
			parse = formula.ParseEquation
		}
		e, err := parse(f.text, scope)
		if syntax, ok := errors.AsType[*formula.Error](err); ok {
			return nil, nil, p.source.fault(f.key, model.Offset(f.text, syntax.Pos), syntax.Cause)
		} else if err != nil {
			return nil, nil, err
		}
		for _, call := range formula.Calls(e) {
			// A derivative of a function has its name with primes, and its arguments.
			name, _, _ := strings.Cut(call.Func.Name, "'")
			// The exact solution has no say in a function that the solve uses.
			if f.key != "exact" || calls[name] == nil {
				calls[name] = append(calls[name], dataCall{f.key, call.Args})
			}
		}
	}
	return functions, calls, nil
}

// countArguments counts up to the parenthesis that closes a call.
func countArguments(text string) int {
	count := 1
	for i, depth := 0, 0; i < len(text) && depth >= 0; i++ {
		switch text[i] {
		case '(':
			depth++
		case ')':
			depth--
		case ',':
			if depth == 0 {
				count++
			}
		}
	}
	return count
}

// argumentNames gives, for each argument, the one variable that it depends on, or "".
func (p Problem) argumentNames(call dataCall) []string {
	names := make([]string, len(call.args))
	for k, arg := range call.args {
		switch axes := arg.AxisSet(); {
		case arg.Kind == formula.Unknown && len(arg.Wrt) == 0:
			names[k] = "u"
		case !arg.HasUnknown() && bits.OnesCount64(axes) == 1:
			names[k] = p.Axes[bits.TrailingZeros64(axes)].Name
		}
	}
	return names
}

// argumentSamples evaluates the arguments of a call at points all over the part
// of the domain where its formula holds. An argument in u gives NaN.
func (p Problem) argumentSamples(call dataCall) [][]float64 {
	const count, steps = 400, 6
	// faces lists the ways of pinning one axis to one end that make up that part.
	type face struct {
		axis int
		at   float64
	}
	var faces []face
	name, onBoundary := strings.CutPrefix(call.key, "boundary.")
	for i, a := range p.Axes {
		everywhere := onBoundary && a.Name != timeAxis && (name == "default" || name == a.Name)
		if everywhere || name == a.Name+"_min" || a.Name == timeAxis && strings.HasPrefix(call.key, "initial") {
			faces = append(faces, face{i, a.Min})
		}
		if everywhere || name == a.Name+"_max" {
			faces = append(faces, face{i, a.Max})
		}
	}
	random := rand.New(rand.NewPCG(1, 1))
	point := make([]float64, len(p.Axes))
	samples := make([][]float64, count)
	for s := range samples {
		for i, a := range p.Axes {
			share := float64(random.IntN(steps+1)) / steps
			point[i] = (1-share)*a.Min + share*a.Max
		}
		if len(faces) > 0 {
			point[faces[s%len(faces)].axis] = faces[s%len(faces)].at
		}
		for _, arg := range call.args {
			samples[s] = append(samples[s], arg.Eval(point))
		}
	}
	return samples
}
