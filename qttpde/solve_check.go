package qttpde

import (
	"fmt"
	"maps"
	"math"
	"slices"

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
		case formula.IsReserved(name) || name == "u":
			cause = fmt.Sprintf("the name %s already has a meaning in formulas", name)
		case taken[name] != "":
			cause = fmt.Sprintf("the name %s is already that of %s", name, taken[name])
		default:
			taken[name] = kind
			return nil
		}
		return p.source.fault(key, -1, cause)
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
	return nil
}

// Limits on the length of an axis, which keep 1/h² and its square in range.
const (
	minLength = 1e-50
	maxLength = 1e50
)

func (a Axis) check() (field, cause string) {
	switch length := a.Max - a.Min; {
	case a.Bits < 1 || a.Bits > maxBits:
		return "bits", fmt.Sprintf("the axis %s has %d bits; bits must be from 1 to %d", a.Name, a.Bits, maxBits)
	case !isFinite(length) || length <= 0:
		return "range", fmt.Sprintf("the range of %s is [%g, %g]; it must run from a finite number to a larger one", a.Name, a.Min, a.Max)
	case length < minLength || length > maxLength:
		return "range", fmt.Sprintf("the range of %s is %g long, outside %g to %g; use other units", a.Name, length, minLength, maxLength)
	}
	return "", ""
}

func isFinite(v float64) bool { return !math.IsNaN(v) && !math.IsInf(v, 0) }
