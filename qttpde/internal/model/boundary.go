package model

import (
	"maps"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

var sideSuffix = [2]string{"_min", "_max"}

// FaceName returns the name of a face, such as "x_min".
func (a Axis) FaceName(side int) string { return a.Name + sideSuffix[side] }

func (m *Model) setBoundary(in Input) error {
	written, err := m.boundaryKeys(in.Boundary)
	if err != nil {
		return err
	}
	for a := m.FirstSpace(); a < len(m.Axes); a++ {
		axis := &m.Axes[a]
		var keys [2]string
		for side := range keys {
			for _, candidate := range []string{"default", axis.Name, axis.FaceName(side)} {
				if key, ok := written[candidate]; ok {
					keys[side] = key
				}
			}
			if keys[side] == "" {
				return fault("boundary", `the face %s has no condition; add one such as %[1]s = "u = 0", or a default`, axis.FaceName(side))
			}
		}
		periodic := func(key string) bool { return strings.EqualFold(strings.TrimSpace(in.Boundary[key]), "periodic") }
		if periodic(keys[0]) && periodic(keys[1]) {
			axis.Kind = Periodic
			continue
		}
		for side, key := range keys {
			if !periodic(key) && (periodic(keys[1-side]) || periodic(written[axis.Name])) {
				return fault("boundary."+key, "the axis %s is periodic, so its face %s cannot have a condition", axis.Name, axis.FaceName(side))
			}
		}
		for side, key := range keys {
			if axis.Faces[side], err = m.face(in, a, side, key); err != nil {
				return err
			}
		}
	}
	// A default that covers no face must still be free of mistakes.
	if key, ok := written["default"]; ok && !strings.EqualFold(strings.TrimSpace(in.Boundary[key]), "periodic") {
		_, err = in.equation("boundary."+key, in.Boundary[key], []*formula.Expr{formula.Num(1)})
	}
	return err
}

// boundaryKeys maps each known name to the key that was written for it, which
// may differ in case where that is not ambiguous.
func (m *Model) boundaryKeys(boundary map[string]string) (map[string]string, error) {
	known := []string{"default"}
	for _, axis := range m.Axes[m.FirstSpace():] {
		known = append(known, axis.Name, axis.FaceName(0), axis.FaceName(1))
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
			return nil, fault("boundary."+key, "%s is also given as %s", key, written[matches[0]])
		case len(matches) > 1:
			return nil, fault("boundary."+key, "%s could mean %s or %s", key, matches[0], matches[1])
		case m.Order > 0 && slices.Contains([]string{"t", "t_min", "t_max"}, key):
			return nil, fault("boundary."+key, "time has no faces; give the start as initial")
		default:
			cause := "unknown face " + key
			if nearest := formula.Nearest(key, known); nearest != "" {
				cause += "; the nearest known name is " + nearest
			}
			return nil, fault("boundary."+key, "%s", cause)
		}
	}
	return written, nil
}

// face reads the condition written under key for one side of axis a.
func (m *Model) face(in Input, a, side int, written string) (Face, error) {
	axis, key := m.Axes[a], "boundary."+written
	outward := slices.Repeat([]*formula.Expr{formula.Num(0)}, len(m.Axes))
	outward[a] = formula.Num(float64(2*side - 1))
	residual, err := in.equation(key, in.Boundary[written], outward)
	if err != nil {
		return Face{}, err
	}
	residual = Pin(formula.Rewrite(residual, expandDiff), a, axis.End(side))
	terms, source, ok := Linear(residual)
	if !ok {
		return Face{}, fault(key, "a boundary condition that is nonlinear in u is not supported")
	}
	zero, one := formula.Num(0), formula.Num(1)
	f := Face{Value: zero, Slope: zero, Data: formula.Negate(source), Key: key}
	for _, t := range terms {
		switch {
		case len(t.Atom.Wrt) == 0:
			f.Value = t.Coefficient
		case slices.Equal(t.Atom.Wrt, []int{a}):
			f.Slope = t.Coefficient
		default:
			return Face{}, fault(key, "%s is not supported on the face %s, where a condition may hold u and u_%s",
				t.Atom.Text(m.Names()), axis.FaceName(side), axis.Name)
		}
	}
	over := func(e *formula.Expr) *formula.Expr { return formula.Product(f.Data, formula.Power(e, formula.Num(-1))) }
	switch {
	case f.Dirichlet() && f.Neumann():
		return Face{}, fault(key, "the condition says nothing about u on the face %s", axis.FaceName(side))
	case f.Dirichlet():
		f.Value, f.Data = one, over(f.Value)
	case f.Neumann():
		f.Slope, f.Data = one, over(f.Slope)
	}
	return f, nil
}
