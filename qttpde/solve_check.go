package qttpde

import (
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"

	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// check refuses axes, names and numbers that make no sense.
func (p Problem) check() error {
	if len(p.Axes) == 0 || len(p.Axes) > maxAxes {
		return p.source.fault("axes", -1, fmt.Sprintf("there are %d axes; a problem needs from 1 to %d", len(p.Axes), maxAxes))
	}
	taken := map[string]string{}
	claim := func(key, name, kind string) error {
		var cause string
		switch {
		case !formula.IsName(name):
			cause = fmt.Sprintf("%q is no name: use letters and digits, starting with a letter", name)
		case formula.IsReserved(name):
			cause = fmt.Sprintf("the name %s already has a meaning in formulas", name)
		case taken[name] != "":
			cause = fmt.Sprintf("the name %s is already that of %s", name, taken[name])
		default:
			taken[name] = kind
			return nil
		}
		return p.source.fault(key, -1, cause)
	}
	if len(p.Fields) > maxFields {
		return p.source.fault("fields", -1, fmt.Sprintf("there are %d fields; a problem may have up to %d", len(p.Fields), maxFields))
	}
	for i, name := range p.fieldNames() {
		if err := claim(fmt.Sprintf("fields[%d]", i), name, "a field"); err != nil {
			return err
		}
	}
	for i, a := range p.Axes {
		key := fmt.Sprintf("axes[%d].", i)
		if err := claim(key+"name", a.Name, "an axis"); err != nil {
			return err
		}
		if field, cause := a.check(); cause != "" {
			return p.source.fault(key+field, -1, cause)
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.Parameters)) {
		if err := claim("parameters."+name, name, "a parameter"); err != nil {
			return err
		}
		if v := p.Parameters[name]; !isFinite(v) {
			return p.source.fault("parameters."+name, -1, fmt.Sprintf("%g is not finite", v))
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.Functions)) {
		if err := claim("functions."+name, name, "a function"); err != nil {
			return err
		}
		if f := p.Functions[name]; f.Eval == nil || f.Arity < 1 {
			return p.source.fault("functions."+name, -1, "a function needs an Eval and an Arity of at least 1")
		}
	}
	for _, name := range slices.Sorted(maps.Keys(p.Data)) {
		if err := claim("data."+name, name, "a data set"); err != nil {
			return err
		}
	}
	if p.Eigen != nil {
		if err := claim("eigen.name", p.Eigen.Name, "the eigenvalue"); err != nil {
			return err
		}
	}
	for _, check := range []func() (key, cause string){p.checkForms, p.checkParameterAxes, p.checkEigen, p.checkEstimate} {
		if key, cause := check(); key != "" {
			return p.source.fault(key, -1, cause)
		}
	}
	return nil
}

// checkForms refuses what is given in two ways, or for no field.
func (p Problem) checkForms() (key, cause string) {
	if p.Equation != "" && len(p.Equations) > 0 {
		return "equation", "both Equation and Equations are set; use one of them"
	}
	for _, face := range slices.Sorted(maps.Keys(p.Conditions)) {
		if _, twice := p.Boundary[face]; twice {
			return "boundary." + face, "it is in both Boundary and Conditions; use one of them"
		}
	}
	fields := p.fieldNames()
	for _, b := range p.byField() {
		if b.plain != "" && (len(fields) > 1 || len(b.fields) > 0) {
			return b.key, fmt.Sprintf(`give it by field, as in %s = { %s = "0" }, and in no other way`, b.key, fields[0])
		}
		for _, name := range slices.Sorted(maps.Keys(b.fields)) {
			if !slices.Contains(fields, name) {
				return b.key + "." + name, fmt.Sprintf("there is no field %.40q; the fields are %s", name, strings.Join(fields, ", "))
			}
		}
	}
	return "", ""
}

// Limits on the length of an axis, which keep 1/h² and its square in range.
const (
	minLength = 1e-50
	maxLength = 1e50
)

func (a Axis) check() (field, cause string) {
	switch length := a.Max - a.Min; {
	case a.Bits < 0 || a.Bits > maxBits:
		return "bits", fmt.Sprintf("the axis %s has %d bits; bits must be from 1 to %d, or left out", a.Name, a.Bits, maxBits)
	case !isFinite(length) || length <= 0:
		return "range", fmt.Sprintf("the range of %s is [%g, %g]; it must run from a finite number to a larger one", a.Name, a.Min, a.Max)
	case length < minLength || length > maxLength:
		return "range", fmt.Sprintf("the range of %s is %g long, outside %g to %g; use other units", a.Name, length, minLength, maxLength)
	}
	return "", ""
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
