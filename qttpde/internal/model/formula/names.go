package formula

import (
	"maps"
	"math"
	"slices"
	"strings"
)

// resolve returns what a name that is not called stands for.
func (p *parser) resolve(t token) (*Expr, error) {
	s := p.scope
	if t.qualified {
		if v, ok := map[string]float64{"pi": math.Pi, "e": math.E}[strings.ToLower(t.text)]; ok {
			return Num(v), nil
		}
		return nil, errorAt(t.pos, "unknown constant %v; a module has only pi and e", t)
	}
	if a := slices.Index(s.Axes, t.text); a >= 0 {
		return Var(a), nil
	}
	if v, ok := s.Parameters[t.text]; ok {
		return Num(v), nil
	}
	if slices.Contains([]string{"pi", "π", "Pi", "PI", "M_PI"}, t.text) && !s.declares(t.text) {
		return Num(math.Pi), nil
	}
	field, readings, _ := s.readField(t.text)
	switch {
	case len(readings) > 0 && !s.AllowUnknown:
		return nil, errorAt(t.pos, "%v cannot be used here: this formula must not depend on the solution", t)
	case len(readings) == 1 && s.Complex:
		return pair{s.derivative(2*field, readings[0]), s.derivative(2*field+1, readings[0])}.joined(), nil
	case len(readings) == 1:
		return s.derivative(field, readings[0]), nil
	case len(readings) > 1:
		return nil, errorAt(t.pos, "%v is ambiguous: write %s or %s", t, s.asDiff(field, readings[0]), s.asDiff(field, readings[1]))
	}
	return nil, p.unknownName(t)
}

func (s Scope) fields() []string {
	if len(s.Fields) == 0 {
		return []string{"u"}
	}
	return s.Fields
}

// declares reports whether the user has given a name a meaning.
func (s Scope) declares(name string) bool {
	_, parameter := s.Parameters[name]
	return parameter || s.Functions[name] != nil || slices.Contains(s.Axes, name) || slices.Contains(s.Fields, name)
}

// readField reads a name as a field with a suffix of directions, taking the
// longest field that fits. It also reports whether the name starts as a
// derivative does.
func (s Scope) readField(name string) (field int, readings [][]int, derivative bool) {
	fields := s.fields()
	for k, candidate := range fields {
		if name == candidate {
			return k, [][]int{nil}, false
		}
		suffix, ok := strings.CutPrefix(name, candidate+"_")
		if !ok {
			continue
		}
		derivative = true
		if found := s.splitAxes(suffix); suffix != "" && found != nil && (readings == nil || len(candidate) > len(fields[field])) {
			field, readings = k, found
		}
	}
	return field, readings, derivative
}

// directions lists what a derivative can be along: the axes, and then the normal.
func (s Scope) directions() []string {
	if s.Normal == nil || slices.Contains(s.Axes, "n") {
		return s.Axes
	}
	return append(slices.Clone(s.Axes), "n")
}

// derivative returns a field differentiated along some directions.
func (s Scope) derivative(field int, along []int) *Expr {
	i := slices.Index(along, len(s.Axes))
	if i < 0 {
		return Field(field, along...)
	}
	var terms []*Expr
	for a, component := range s.Normal {
		if !IsZero(component) {
			terms = append(terms, Product(component, s.derivative(field, slices.Concat(along[:i], []int{a}, along[i+1:]))))
		}
	}
	return Sum(terms...)
}

// splitAxes returns up to two different sets of axes whose names spell suffix.
func (s Scope) splitAxes(suffix string) [][]int {
	const longest, mostNormals = 512, 4
	if len(suffix) > longest || len(s.directions()) > len(s.Axes) && strings.Contains(suffix, strings.Repeat("n", mostNormals+1)) {
		return nil
	}
	upTo := make([][][]int, len(suffix)+1)
	upTo[0] = [][]int{nil}
	for i := range len(suffix) {
		for a, name := range s.directions() {
			if name == "" || !strings.HasPrefix(suffix[i:], name) {
				continue
			}
			known := &upTo[i+len(name)]
			for _, before := range upTo[i] {
				axes := append(slices.Clone(before), a)
				slices.Sort(axes)
				if len(*known) == 0 || len(*known) == 1 && !slices.Equal((*known)[0], axes) {
					*known = append(*known, axes)
				}
			}
		}
	}
	return upTo[len(suffix)]
}

func (s Scope) asDiff(field int, axes []int) string {
	text := "diff(" + s.fields()[field]
	for _, a := range axes {
		text += ", " + s.directions()[a]
	}
	return text + ")"
}

func (s Scope) axisList() string {
	if len(s.Axes) == 0 {
		return "no axis can be used here"
	}
	return "the axes are " + strings.Join(s.Axes, ", ")
}

func (s Scope) valueNames() []string {
	names := slices.Concat(slices.Sorted(maps.Keys(s.Parameters)), s.Axes, []string{"pi"})
	if !s.AllowUnknown {
		return names
	}
	for _, field := range s.fields() {
		names = append(names, field)
		for a, first := range s.Axes {
			names = append(names, field+"_"+first)
			for _, second := range s.Axes[a:] {
				names = append(names, field+"_"+first+second)
			}
		}
	}
	return names
}

func (s Scope) functionNames() []string {
	names := slices.Sorted(maps.Keys(s.Functions))
	for op := Sin; op < Gate; op++ {
		names = append(names, builtins[op].Name)
	}
	for _, short := range shorthands {
		names = append(names, short.name)
	}
	return append(names, "ln", "diff", "laplace")
}

// reserved are the names that a user may not declare. Any other name of the
// language gives way to the user's.
var reserved = strings.Fields(`pi π sin cos tan exp log sqrt abs sinh cosh tanh erf erfc asin acos atan asinh
	sign floor min max atan2 ln log10 sech ceil pow mod diff laplace`)

// IsReserved reports whether a name has the same meaning in every formula.
func IsReserved(name string) bool { return slices.Contains(reserved, name) }
