// Package pdetest states problems briefly, and checks solvers against a plain
// solve of the documented differences or against a closed form. It is for tests
// alone.
package pdetest

import (
	"strings"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

// Problem is the text of a problem. A semicolon parts the entries of a list.
type Problem struct {
	Axes model.Box
	// Fields is "u" if empty. Initial and Rate list formulas in their order.
	Fields, Equation, Initial, Rate string
	// Boundary is u = 0 on every face if nil.
	Boundary map[string]string
	Region   string
	// Eigenvalue names it, in an eigenproblem.
	Eigenvalue string
	Scheme     scheme.Options
}

// Box returns the unit box whose axes are named by some letters. The last number
// of bits holds for the remaining axes.
func Box(letters string, bits ...int) (box model.Box) {
	for a, name := range strings.Split(letters, "") {
		axis := model.Axis{Name: name, Max: 1, Bits: bits[min(a, len(bits)-1)]}
		if name == "t" {
			axis.Kind = model.Time
		}
		box = append(box, axis)
	}
	return box
}

func texts(key, list string) (all []model.Text) {
	for source := range strings.SplitSeq(list, ";") {
		all = append(all, model.Text{Key: key, Source: strings.TrimSpace(source)})
	}
	return all
}

// Input returns the problem as package model takes it.
func (p Problem) Input() model.Input {
	in := model.Input{
		Axes: p.Axes, Equations: texts("equation", p.Equation), Boundary: map[string][]model.Text{},
		Region: model.Text{Key: "region", Source: p.Region}, Eigenvalue: p.Eigenvalue,
	}
	if p.Fields == "" {
		p.Fields = "u"
	}
	if p.Boundary == nil {
		p.Boundary = map[string]string{"default": "u = 0"}
	}
	names := texts("fields", p.Fields)
	initial, rate := texts("initial", p.Initial+strings.Repeat(";", len(names))), texts("initial_rate", p.Rate+strings.Repeat(";", len(names)))
	for k, name := range names {
		in.Fields = append(in.Fields, model.FieldInput{Name: name.Source, Initial: initial[k], Rate: rate[k]})
	}
	for face, list := range p.Boundary {
		in.Boundary[face] = texts("boundary."+face, list)
	}
	return in
}

// Lower returns the scheme of the problem, or the fault in it.
func (p Problem) Lower() (*scheme.System, error) {
	m, err := model.Lower(p.Input())
	if err != nil {
		return nil, err
	}
	return scheme.New(m, p.Scheme)
}

// System is Lower for a problem that must have no fault.
func (p Problem) System(t testing.TB) *scheme.System {
	t.Helper()
	s, err := p.Lower()
	if err != nil {
		t.Fatalf("%v\n%+v", err, p)
	}
	return s
}
