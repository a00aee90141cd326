package qttpde

import (
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// flowTexts returns the formula of a window's velocity along each axis of space, in
// the order of the problem, or nil if it has none.
func (p Problem) flowTexts(w Window) (texts []string, err error) {
	if strings.EqualFold(strings.TrimSpace(w.Flow), "none") {
		return nil, nil
	}
	if w.Flow == "" {
		if texts = p.velocityFields(); texts == nil && w.Arrows {
			err = windowError(`no equation shows which fields are a velocity; give the flow to draw, such as "u, v"`)
		}
		return texts, err
	}
	start, depth := 0, 0
	for i, c := range w.Flow + "," {
		if depth += map[rune]int{'(': 1, ')': -1}[c]; c == ',' && (depth == 0 || i == len(w.Flow)) {
			texts, start = append(texts, strings.TrimSpace(w.Flow[start:i])), i+1
		}
	}
	if space := p.spaceAxes(); len(texts) != len(space) || len(space) < 2 {
		return nil, windowError("the flow %s has %s; it needs one for each of two or more axes of space, and those are: %s",
			quoted(w.Flow), model.Count(len(texts), "formula"), axisNames(space))
	}
	return texts, nil
}

func (p Problem) spaceAxes() []Axis {
	return slices.DeleteFunc(slices.Clone(p.Axes), func(a Axis) bool { return !p.isSpace(a.Name) })
}

// velocityFields returns the fields whose divergence an equation gives, as in
// u_x + v_y = 0, or nil if none does. Names say nothing: u and v may be two species.
func (p Problem) velocityFields() []string {
	in := p.input()
	scope, space := in.Scope(), in.Axes.Space()
	if scope.AllowUnknown = true; len(space) < 2 || in.Complex() {
		return nil
	}
	for _, text := range in.Equations {
		e, err := formula.ParseEquation(text.Source, scope)
		if err != nil { // it calls a function or holds the eigenvalue
			continue
		}
		terms, _, linear := model.Linear(model.Expand(e))
		terms = slices.DeleteFunc(terms, func(t model.Term) bool { return len(t.Atom.Wrt) != 1 || !slices.Contains(space, t.Atom.Wrt[0]) })
		fields := make([]string, len(space))
		for _, t := range terms {
			if name := scope.Fields[t.Atom.Field]; t.Coefficient.ID() == terms[0].Coefficient.ID() && !slices.Contains(fields, name) {
				fields[slices.Index(space, t.Atom.Wrt[0])] = name
			}
		}
		if linear && !slices.Contains(fields, "") {
			return fields
		}
	}
	return nil
}

// velocity returns a window's flow along each axis of space, or nil.
func (s *Solution) velocity(w Window) (components []named, err error) {
	texts, err := s.problem.flowTexts(w)
	for _, text := range texts {
		q, err := s.Quantity(text)
		if err != nil {
			return nil, err
		}
		components = append(components, q.named)
	}
	return components, err
}

// along picks the components of a velocity along those of some axes that are of
// space. It returns nil unless there are two or more.
func (p Problem) along(velocity []named, axes []int) (components []named) {
	for _, i := range axes {
		if k := slices.Index(p.spaceAxes(), p.Axes[i]); k >= 0 && velocity != nil {
			components = append(components, velocity[k])
		}
	}
	if len(components) < 2 {
		return nil
	}
	return components
}

func speedOf(velocity []named) named {
	var squares []*formula.Expr
	for _, component := range velocity {
		squares = append(squares, formula.Power(component.formula, formula.Num(2)))
	}
	return named{"speed", formula.Sqrt.Of(formula.Sum(squares...))}
}
