package qttpde

import (
	"errors"
	"math"
	"math/bits"
	"math/rand/v2"
	"regexp"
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

// findDataCalls returns a function without values for each of p.Data, and its
// calls. A table does not say how many arguments it has; its first call does.
func (p Problem) findDataCalls() (map[string]*formula.Function, map[string][]dataCall, error) {
	scope := formula.Scope{Parameters: p.Parameters, Functions: map[string]*formula.Function{}, Fields: p.Fields, AllowUnknown: true}
	for _, a := range p.Axes {
		scope.Axes, scope.Normal = append(scope.Axes, a.Name), append(scope.Normal, formula.Num(1))
	}
	functions := map[string]*formula.Function{}
	for name, d := range p.Data {
		functions[name] = &formula.Function{Name: name, Arity: len(d.Coordinates), Eval: func([]float64) float64 { return math.NaN() }}
	}
	var calling []model.Text
	opening := regexp.MustCompile(`([\pL_][\pL_0-9₀-₉]*)[\s\pZ]*\(`)
	for _, f := range p.texts() {
		for _, at := range opening.FindAllStringSubmatchIndex(f.Source, -1) {
			function := functions[f.Source[at[2]:at[3]]]
			if function == nil {
				continue
			}
			if function.Arity == 0 {
				function.Arity = countArguments(f.Source[at[1]:])
			}
			if function.Arity > fit.MaxDimensions {
				return nil, nil, p.source.fault(f.Key, at[2], "a function fitted to data takes one to three arguments")
			}
			if len(calling) == 0 || calling[len(calling)-1].Key != f.Key {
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
		e, err := parseAny(f.Source, scope)
		if syntax, ok := errors.AsType[*formula.Error](err); ok {
			return nil, nil, p.source.fault(f.Key, model.Offset(f.Source, syntax.Pos), syntax.Cause)
		} else if err != nil {
			return nil, nil, err
		}
		for _, call := range formula.Calls(e) {
			// A derivative of a function has its name with primes, and its arguments.
			name, _, _ := strings.Cut(call.Func.Name, "'")
			// The exact solution has no say in a function that the solve uses.
			if !strings.HasPrefix(f.Key, "exact") || calls[name] == nil {
				calls[name] = append(calls[name], dataCall{f.Key, call.Args})
			}
		}
	}
	return functions, calls, nil
}

// parseAny reads a formula, an equation or a condition, as one formula that holds
// all of its calls.
func parseAny(text string, scope formula.Scope) (*formula.Expr, error) {
	if !strings.Contains(strings.NewReplacer("<=", "", ">=", "", "==", "", "!=", "").Replace(text), "=") {
		return formula.Parse(text, scope)
	}
	residual, test, err := formula.ParseCondition(text, scope)
	if err != nil {
		return nil, err
	}
	return formula.Sum(residual, test), nil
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
