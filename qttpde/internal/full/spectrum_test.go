package full

import (
	"cmp"
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/pdetest"
)

// levels returns the eigenvalues of −u_xx + c·u_x on n points between two faces.
func levels(n int, c float64) (values []float64) {
	h := 1 / float64(n+1)
	for k := 1; k <= n; k++ {
		values = append(values, 2/(h*h)*(1-math.Sqrt(1-c*c*h*h/4)*math.Cos(float64(k)*math.Pi*h)))
	}
	return values
}

func TestSpectraOfTheDifferencesInClosedForm(t *testing.T) {
	var square, rotating []complex128
	for _, a := range levels(16, 0) {
		for _, b := range levels(16, 0) {
			square = append(square, complex(a+b, 0))
		}
	}
	for _, a := range levels(64, 0) {
		rotating = append(rotating, complex(a, -3), complex(a, 3))
	}
	each := func(values []float64, factor float64) (all []complex128) {
		for _, v := range values {
			all = append(all, complex(factor*v, 0))
		}
		return all
	}
	for name, c := range map[string]struct {
		pdetest.Problem
		near *float64
		all  []complex128
	}{
		"double levels": {pdetest.Problem{Axes: pdetest.Box("xy", 4), Equation: "-laplace(u) = E*u"}, nil, square},
		"near a value":  {pdetest.Problem{Axes: pdetest.Box("xy", 4), Equation: "-laplace(u) = E*u"}, new(47.0), square},
		"weight":        {pdetest.Problem{Axes: pdetest.Box("x", 6), Equation: "-u_xx = 4*E*u"}, nil, each(levels(64, 0), 0.25)},
		"not symmetric": {pdetest.Problem{Axes: pdetest.Box("x", 6), Equation: "-u_xx + 5*u_x = E*u"}, nil, each(levels(64, 5), 1)},
		"complex pairs": {pdetest.Problem{
			Axes: pdetest.Box("x", 6), Fields: "u; v", Equation: "-u_xx + 3*v = E*u; -v_xx - 3*u = E*v", Boundary: map[string]string{"default": "u = 0; v = 0"},
		}, nil, rotating},
	} {
		t.Run(name, func(t *testing.T) {
			settings, want := within(1e-9), slices.Clone(c.all)
			settings.Modes, settings.Near, c.Eigenvalue = 6, c.near, "E"
			if c.near != nil {
				slices.SortFunc(want, func(a, b complex128) int { return cmp.Compare(math.Abs(real(a)-*c.near), math.Abs(real(b)-*c.near)) })
				want = want[:settings.Modes]
			}
			slices.SortStableFunc(want, func(a, b complex128) int { return cmp.Compare(real(a), real(b)) })
			out, _ := solved(t, c.System(t), settings)
			if !slices.EqualFunc(out.Eigenvalues, want[:settings.Modes], func(a, b complex128) bool { return cmplx.Abs(a-b) < 1e-8*cmplx.Abs(b) }) {
				t.Errorf("got %v, want %v", out.Eigenvalues, want[:settings.Modes])
			}
		})
	}
}
