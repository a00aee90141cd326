package scheme_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

func TestStencilsOfAnyOrderAreOfSecondOrder(t *testing.T) {
	for order := 1; order <= 4; order++ {
		for _, s := range []scheme.Stencil{scheme.Central(order), scheme.Staggered(order), scheme.OneSided(order, 0, 99), scheme.OneSided(order, 1, 99)} {
			// Every derivative of exp is 1 at 0.
			errorAt := func(h float64) (sum float64) {
				for j, w := range s.Weights {
					sum += w * math.Exp((s.First+float64(j))*h)
				}
				return sum/math.Pow(h, float64(order)) - 1
			}
			if ratio := errorAt(0.04) / errorAt(0.02); math.Abs(ratio-4) > 0.25 {
				t.Errorf("%+v: halving the step divides the error by %.2f", s, ratio)
			}
		}
	}
}

func TestWhatFollowsFromTheStructure(t *testing.T) {
	roles := func(s *scheme.System) (roles []scheme.Role) {
		for _, u := range s.Unknowns {
			roles = append(roles, u.Role)
		}
		return roles
	}
	for _, k := range pdetest.OnBoxes {
		s := k.Posed(5).System(t)
		last := s.Unknowns[len(s.Model.Fields)-1]
		if isFlow := strings.HasPrefix(k.Name, "flow"); last.Multiplier != isFlow || last.Floating != (isFlow || k.Name == "sealed box") {
			t.Errorf("%s: the last field is %+v", k.Name, last)
		}
		added := map[string][]scheme.Role{"wave": {scheme.Rate}, "free end": {scheme.Auxiliary}, "heat": {}}
		if want, ok := added[k.Name]; ok && !slices.Equal(roles(s)[1:], want) {
			t.Errorf("%s has the roles %v", k.Name, roles(s))
		}
	}
}

func TestOnlyAFluxWithoutDiffusionIsUpwinded(t *testing.T) {
	for equation, want := range map[string]bool{"u_t + diff(u^2/2, x) = 0": true, "u_t + diff(u^2/2, x) = u_xx/100": false, "u_t + u_x = 0": false} {
		p := pdetest.Problem{Axes: pdetest.Box("tx", 5), Equation: equation, Initial: "sin(2*pi*x)", Boundary: map[string]string{"x": "periodic"}}
		if got := p.System(t).Upwinded; got != want {
			t.Errorf("%s: upwinded is %v", equation, got)
		}
	}
}

func TestIllFormedSystemsAreRefusedWithTheCause(t *testing.T) {
	type faces = map[string]string
	for _, c := range []struct {
		says string
		pdetest.Problem
	}{
		{"x_min", pdetest.Problem{Equation: "u_xxxx + u_yy = 1"}},
		{"y_max", pdetest.Problem{Equation: "laplace(u) = 1", Boundary: faces{"default": "u = 0", "y_max": "u = 0 if x < 0.4; u_n = 0 if x > 0.6"}}},
		{"twice", pdetest.Problem{Fields: "u; v", Equation: "laplace(u) = v; laplace(v) = 1", Boundary: faces{"default": "u = 0; u = 0"}}},
		{"spare", pdetest.Problem{Fields: "u; spare", Equation: "laplace(u) = 1; laplace(u) = u"}},
		{"initial", pdetest.Problem{Axes: pdetest.Box("tx", 4), Fields: "u; v", Equation: "u_t = u_xx; v_t = u", Initial: "x"}},
		{"region", pdetest.Problem{Equation: "laplace(u) = 1", Region: "x + y < 1", Boundary: faces{"x": "u = 0", "y": "u = 0"}}},
	} {
		if c.Axes == nil {
			c.Axes = pdetest.Box("xy", 4)
		}
		if _, err := c.Lower(); err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("%s: got %v, want %q", c.Equation, err, c.says)
		}
	}
}
