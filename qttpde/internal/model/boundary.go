package model

import (
	"cmp"
	"maps"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// The keys of a boundary that name no axis.
const (
	defaultKey = "default"
	regionKey  = "region"
)

// readBoundary gives each face the conditions of its most specific key. Whether
// they are enough depends on the equations, and is for the scheme to say.
func (m *Model) readBoundary(in Input) error {
	written, err := m.boundaryKeys(in.Boundary)
	if err != nil {
		return err
	}
	periodic := func(key string) bool {
		texts := in.Boundary[key]
		return key != "" && len(texts) == 1 && strings.EqualFold(strings.TrimSpace(texts[0].Source), "periodic")
	}
	m.Faces = make([][2]Face, len(m.Axes))
	for _, a := range m.Axes.Space() {
		axis := m.Axes[a]
		var keys [2]string
		for side := range keys {
			keys[side] = cmp.Or(written[axis.FaceName(side)], written[axis.Name], written[defaultKey])
		}
		if periodic(keys[0]) && periodic(keys[1]) {
			m.Axes[a].Kind = Periodic
			continue
		}
		for side, key := range keys {
			switch {
			case periodic(key):
			case key == "" && periodic(keys[1-side]):
				return Fault("boundary", `the face %s has no condition; write %s = "periodic" for both faces`, axis.FaceName(side), axis.Name)
			case periodic(keys[1-side]) || periodic(written[axis.Name]):
				return Fault("boundary."+key, "the axis %s is periodic, so its face %s cannot have a condition", axis.Name, axis.FaceName(side))
			}
		}
		for side, key := range keys {
			normal := slices.Repeat([]*formula.Expr{formula.Num(0)}, len(m.Axes))
			normal[a] = formula.Num(float64(2*side - 1))
			if m.Faces[a][side], err = m.face(in, axis.FaceName(side), key, normal); err != nil {
				return err
			}
		}
	}
	edgeKey := written[defaultKey]
	if periodic(edgeKey) {
		edgeKey = ""
	}
	// A default that covers no face must still be free of mistakes.
	if _, err = m.face(in, regionKey, edgeKey, m.edgeNormal()); err != nil || m.Region == nil {
		return err
	}
	if !slices.Contains(m.Axes.Names(), regionKey) {
		edgeKey = cmp.Or(written[regionKey], edgeKey)
	}
	m.Edge, err = m.face(in, regionKey, edgeKey, m.edgeNormal())
	return err
}

func (m *Model) edgeNormal() []*formula.Expr {
	normal := slices.Repeat([]*formula.Expr{formula.Num(0)}, len(m.Axes))
	for _, a := range m.Axes.Space() {
		normal[a] = m.Axes.Normal(a)
	}
	return normal
}

// boundaryKeys maps each known name to the key that was written for it, which
// may differ in case where that is not ambiguous.
func (m *Model) boundaryKeys(boundary map[string][]Text) (map[string]string, error) {
	known := []string{defaultKey}
	for _, a := range m.Axes.Space() {
		known = append(known, m.Axes[a].Name, m.Axes[a].FaceName(0), m.Axes[a].FaceName(1))
	}
	if m.Region != nil {
		known = append(known, regionKey)
	}
	written := make(map[string]string, len(boundary))
	for _, key := range slices.Sorted(maps.Keys(boundary)) {
		matches := []string{key}
		if !slices.Contains(known, key) {
			matches = slices.DeleteFunc(slices.Clone(known), func(k string) bool { return !strings.EqualFold(k, key) })
		}
		switch {
		case len(matches) == 1 && written[matches[0]] == "":
			written[matches[0]] = key
		case len(matches) == 1:
			return nil, Fault("boundary."+key, "%s is also given as %s", key, written[matches[0]])
		case len(matches) > 1:
			return nil, Fault("boundary."+key, "%s could mean %s or %s", key, matches[0], matches[1])
		default:
			return nil, Fault("boundary."+key, "%s", m.unknownFace(key, known))
		}
	}
	return written, nil
}

func (m *Model) unknownFace(key string, known []string) (cause string) {
	for _, axis := range m.Axes {
		switch named := key == axis.Name || key == axis.FaceName(0) || key == axis.FaceName(1); {
		case named && axis.Kind == Time:
			return "time has no faces; give the start as initial"
		case named:
			return axis.Name + " is a parameter axis, which has no faces"
		}
	}
	if key == regionKey {
		return `the problem has no region; add one such as region = "x^2 + y^2 < 1" above the first [table]`
	}
	if nearest := formula.Nearest(key, known); nearest != "" {
		return "unknown face " + key + "; the nearest known name is " + nearest
	}
	return "unknown face " + key + "; the known names are " + strings.Join(known, ", ")
}

// face reads the conditions written under a key, which is empty if there are none.
func (m *Model) face(in Input, name, key string, normal []*formula.Expr) (Face, error) {
	if key == "" {
		return Face{Name: name, Key: "boundary"}, nil
	}
	f, scope := Face{Name: name, Key: "boundary." + key}, m.equationScope(in)
	scope.Normal = normal
	for _, t := range in.Boundary[key] {
		// With one field, a bare value is its value.
		if value, err := in.Function(t); err == nil && len(in.Fields) == 1 && !(value.Kind == formula.Call && formula.IsTest(value)) {
			t.Source = in.Fields[0].Name + " = (" + t.Source + ")"
		}
		e, test, err := formula.ParseCondition(t.Source, scope)
		if err != nil {
			return f, t.blame(err)
		}
		for _, residual := range m.parts(e) {
			f.Conditions = append(f.Conditions, Condition{Equation{t.Key, Expand(residual)}, test})
		}
	}
	return f, nil
}
