package formula

import (
	"fmt"
	"math"
	"slices"
	"strings"
)

// unknownName explains a name that stands for nothing.
func (p *parser) unknownName(t token) error {
	s := p.scope
	switch {
	case IsReserved(t.text):
		return errorAt(t.pos, "%v is a function and needs its arguments in parentheses", t)
	case t.text == "e":
		return errorAt(t.pos, `unknown name "e"; write exp(x) for e^x`)
	}
	if hint := p.derivativeHint(t); hint != "" {
		return errorAt(t.pos, "unknown name %v; %s", t, hint)
	}
	hint := Suggestion(t.text, s.valueNames())
	if _, _, derivative := s.readField(t.text); derivative || hint == "" {
		hint = "; " + s.axisList() + hint
	}
	if s.AllowUnknown && len(s.Fields) == 0 && !p.namesField() {
		hint += fmt.Sprintf("; if %s is the unknown, declare %s", t.text, fieldsKey(t.text))
	}
	return errorAt(t.pos, "unknown name %v%s", t, hint)
}

// namesField reports whether the text names a field anywhere.
func (p *parser) namesField() bool {
	return slices.ContainsFunc(p.all, func(t token) bool {
		_, readings, derivative := p.scope.readField(t.text)
		return derivative || readings != nil
	})
}

func fieldsKey(names ...string) string {
	return `fields = ["` + strings.Join(names, `", "`) + `"]`
}

// derivativeHint says what to write if a name starts a derivative in Leibniz's
// notation, or is the derivative of something that is no field.
func (p *parser) derivativeHint(t token) string {
	s := p.scope
	var of, along string
	if i := strings.LastIndexByte(t.text, '_'); i > 0 && i < len(t.text)-1 && s.splitAxes(t.text[i+1:]) != nil {
		of, along = t.text[:i], t.text[i+1:]
	} else if of, along = p.leibniz(t); along == "" {
		return ""
	}
	switch {
	case of == "":
		return fmt.Sprintf("write a derivative as %s_%s or diff(…, %s)", s.fields()[0], along, s.Axes[s.splitAxes(along)[0][0]%len(s.Axes)])
	case slices.Contains(s.fields(), of):
		return fmt.Sprintf("write this derivative as %s_%s", of, along)
	case s.declares(of):
		return fmt.Sprintf("only fields take a suffix, so write a derivative of %s with diff", of)
	case !s.AllowUnknown:
		return ""
	}
	declared := s.Fields
	if p.namesField() {
		declared = s.fields()
	}
	return fmt.Sprintf("if %s is an unknown, declare %s and write this derivative as %[1]s_%[3]s", of, fieldsKey(append(slices.Clone(declared), of)...), along)
}

// leibniz reads on from t as du/dt, d2u/dx2, d^2u/dx^2 or d/dx, and returns
// what is differentiated and the suffix that says along which axes.
func (p *parser) leibniz(t token) (of, along string) {
	const longest = 3 // tokens between t and the slash
	of, found := strings.CutPrefix(t.text, "d")
	slash := slices.IndexFunc(p.tokens[:min(len(p.tokens), longest+1)], func(t token) bool { return t.text == "/" })
	if !found || slash < 0 || slash > 0 && p.tokens[0].text != "^" {
		return "", ""
	}
	if slash == longest {
		of = p.tokens[slash-1].text
	}
	below, found := strings.CutPrefix(p.tokens[slash+1].text, "d")
	of, second := strings.CutPrefix(of, "2")
	if second || slash > 0 {
		if below = strings.TrimSuffix(below, "2"); slices.Contains(p.scope.Axes, below) {
			below += below
		} else {
			below = strings.Replace(below, "d", "", 1)
		}
	}
	if !found || below == "" || p.scope.splitAxes(below) == nil {
		return "", ""
	}
	return of, below
}

func (s Scope) unknownFunction(t token) error {
	if slices.Contains(s.valueNames(), t.text) {
		return errorAt(t.pos, `%v is not a function; a product needs "*"`, t)
	}
	return errorAt(t.pos, "unknown function %v%s", t, Suggestion(t.text, s.functionNames()))
}

// Suggestion returns a clause for a message that offers the [Nearest] name, or "".
func Suggestion(name string, known []string) string {
	if nearest := Nearest(name, known); nearest != "" {
		return fmt.Sprintf("; the nearest is %q", nearest)
	}
	return ""
}

// Nearest returns the known name that is fewest edits from name, the first of
// them in a tie. It returns "" if none is near: a slip changes no more than one
// letter in three, and leaves some of both names.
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
		edits, shorter := editDistance(a, b), min(len(a), len(b))
		cost, near := 2*edits, edits < shorter && edits <= max(1, max(len(a), len(b))/3)
		if shorter >= 3 && slices.Equal(a[:shorter], b[:shorter]) {
			cost, near = min(cost, 3), true // an abbreviation: better than two edits
		}
		if near && cost < bestCost {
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
