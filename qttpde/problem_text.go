package qttpde

import (
	"cmp"
	"fmt"
	"maps"
	"slices"

	"github.com/tensorweft/weft/qttpde/internal/model"
)

// fieldNames returns the names of the unknowns.
func (p Problem) fieldNames() []string {
	if len(p.Fields) == 0 {
		return []string{"u"}
	}
	return p.Fields
}

// listed keys the formulas that a problem file would give as a list.
func listed(key string, sources []string) (texts []model.Text) {
	for i, source := range sources {
		texts = append(texts, model.Text{Key: fmt.Sprintf("%s[%d]", key, i), Source: source})
	}
	return texts
}

func (p Problem) equationTexts() []model.Text {
	if len(p.Equations) > 0 {
		return listed("equation", p.Equations)
	}
	return []model.Text{{Key: "equation", Source: p.Equation}}
}

func (p Problem) boundaryTexts() map[string][]model.Text {
	texts := map[string][]model.Text{}
	for face, source := range p.Boundary {
		texts[face] = []model.Text{{Key: "boundary." + face, Source: source}}
	}
	for face, sources := range p.Conditions {
		texts[face] = listed("boundary."+face, sources)
	}
	return texts
}

// byField is a key of a problem that holds a formula for each field.
type byField struct {
	key    string
	plain  string
	fields map[string]string
}

// byField returns initial, initial_rate and exact.
func (p Problem) byField() [3]byField {
	return [3]byField{{"initial", p.Initial, p.Initials}, {"initial_rate", p.InitialRate, p.InitialRates}, {"exact", p.Exact, p.Exacts}}
}

func (b byField) text(field string) model.Text {
	if source, ok := b.fields[field]; ok {
		return model.Text{Key: b.key + "." + field, Source: source}
	}
	return model.Text{Key: b.key, Source: b.plain}
}

// texts lists every formula of the problem. The exact solution comes last.
func (p Problem) texts() []model.Text {
	all, boundary := p.equationTexts(), p.boundaryTexts()
	for _, face := range slices.Sorted(maps.Keys(boundary)) {
		all = append(all, boundary[face]...)
	}
	all = append(all, model.Text{Key: "region", Source: p.Region})
	for _, b := range p.byField() {
		for _, field := range p.fieldNames() {
			all = append(all, b.text(field))
		}
	}
	return all
}

// input returns the problem as package model takes it, without its functions. An axis
// whose bits are yet to be chosen has as many as it could get.
func (p Problem) input() model.Input {
	in := model.Input{Equations: p.equationTexts(), Boundary: p.boundaryTexts(), Region: model.Text{Key: "region", Source: p.Region}, Parameters: p.Parameters}
	for _, name := range p.fieldNames() {
		in.Fields = append(in.Fields, model.FieldInput{Name: name, Initial: p.byField()[0].text(name), Rate: p.byField()[1].text(name)})
	}
	for _, i := range p.gridOrder() {
		a := p.Axes[i]
		in.Axes = append(in.Axes, model.Axis{Name: a.Name, Min: a.Min, Max: a.Max, Bits: cmp.Or(a.Bits, maxBits), Kind: p.kind(a.Name)})
	}
	if p.Eigen != nil {
		in.Eigenvalue = p.Eigen.Name
	}
	return in
}
