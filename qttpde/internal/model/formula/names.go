package formula

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
)

// resolve returns what a name that is not called stands for.
func (s Scope) resolve(t token) (*Expr, error) {
	if a := slices.Index(s.Axes, t.text); a >= 0 {
		return Var(a), nil
	}
	if v, ok := s.Parameters[t.text]; ok {
		return Num(v), nil
	}
	if t.text == "pi" || t.text == "π" {
		return Num(math.Pi), nil
	}
	suffix, derivative := strings.CutPrefix(t.text, "u_")
	var readings [][]int
	if derivative && suffix != "" {
		readings = s.splitAxes(suffix)
	} else if t.text == "u" {
		readings = [][]int{nil}
	}
	switch {
	case len(readings) > 0 && !s.AllowUnknown:
		return nil, errorAt(t.pos, "%v cannot be used here: this formula must not depend on the solution", t)
	case len(readings) == 1:
		return U(readings[0]...), nil
	case len(readings) > 1:
		return nil, errorAt(t.pos, "%v is ambiguous: write %s or %s", t, s.asDiff(readings[0]), s.asDiff(readings[1]))
	case t.text == "u_n" && s.Normal != nil:
		return s.Normal, nil
	case slices.Contains(s.functionNames(), t.text):
		return nil, errorAt(t.pos, "%v is a function and needs its arguments in parentheses", t)
	case t.text == "e":
		return nil, errorAt(t.pos, `unknown name "e"; write exp(x) for e^x`)
	}
	hint := suggestion(t.text, s.valueNames())
	if derivative || hint == "" {
		hint = "; " + s.axisList() + hint
	}
	return nil, errorAt(t.pos, "unknown name %v%s", t, hint)
}

// splitAxes returns up to two different sets of axes whose names spell suffix.
func (s Scope) splitAxes(suffix string) [][]int {
	const longest = 512
	if len(suffix) > longest {
		return nil
	}
	upTo := make([][][]int, len(suffix)+1)
	upTo[0] = [][]int{nil}
	for i := range len(suffix) {
		for a, name := range s.Axes {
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

func (s Scope) asDiff(axes []int) string {
	text := "diff(u"
	for _, a := range axes {
		text += ", " + s.Axes[a]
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
	if s.AllowUnknown {
		names = append(names, "u")
		for a, first := range s.Axes {
			names = append(names, "u_"+first)
			for _, second := range s.Axes[a:] {
				names = append(names, "u_"+first+second)
			}
		}
	}
	return names
}

func (s Scope) functionNames() []string {
	names := slices.Sorted(maps.Keys(s.Functions))
	for op := Sin; !op.IsComparison(); op++ {
		names = append(names, builtins[op].Name)
	}
	for _, short := range shorthands() {
		names = append(names, short.name)
	}
	return append(names, "diff", "laplace")
}

// IsReserved reports whether a name has a meaning in every formula: the
// unknown, pi or a built-in function.
func IsReserved(name string) bool {
	return name == "u" || name == "pi" || name == "π" || slices.Contains(Scope{}.functionNames(), name)
}

func (s Scope) unknownFunction(t token) error {
	if slices.Contains(s.valueNames(), t.text) {
		return errorAt(t.pos, `%v is not a function; a product needs "*"`, t)
	}
	return errorAt(t.pos, "unknown function %v%s", t, suggestion(t.text, s.functionNames()))
}

func suggestion(name string, known []string) string {
	if nearest := Nearest(name, known); nearest != "" {
		return fmt.Sprintf("; the nearest known name is %q", nearest)
	}
	return ""
}

// Nearest returns the known name that is fewest edits from name, the first of
// them in a tie. It returns "" only if none is known.
func Nearest(name string, known []string) string {
	const compared = 64 // runes; longer names would only cost time
	fold := func(s string) []rune {
		r := []rune(strings.ToLower(s))
		return r[:min(len(r), compared)]
	}
	best, bestCost := "", math.MaxInt
	a := fold(name)
	for _, candidate := range known {
		b := fold(candidate)
		cost := 2 * editDistance(a, b)
		if n := min(len(a), len(b)); n >= 3 && slices.Equal(a[:n], b[:n]) {
			cost = min(cost, 3) // an abbreviation: better than two edits
		}
		if cost < bestCost {
			best, bestCost = candidate, cost
		}
	}
	return best
}

// editDistance counts insertions, deletions, changes and swaps of neighbours.
func editDistance(a, b []rune) int {
	older, old, row := make([]int, len(b)+1), make([]int, len(b)+1), make([]int, len(b)+1)
	for j := range row {
		row[j] = j
	}
	for i := range a {
		older, old, row = old, row, older
		row[0] = i + 1
		for j := range b {
			change := old[j]
			if a[i] != b[j] {
				change++
			}
			row[j+1] = min(change, old[j+1]+1, row[j]+1)
			if i > 0 && j > 0 && a[i] == b[j-1] && a[i-1] == b[j] {
				row[j+1] = min(row[j+1], older[j-1]+1)
			}
		}
	}
	return row[len(b)]
}
