package discrete

import (
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/pdetest"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// Differences and closures are exact for a solution of degree two along each axis.
func TestRowsVanishAtAQuadraticSolution(t *testing.T) {
	for _, equation := range []string{"u_xx + (1 + x)*u_yy + u_x", "diff((2 + y)*u_x, x) + u_yy + u_xy", "u_xx + u_yy + u*u_x - exp(u)"} {
		k := pdetest.Known{Letters: "xy", Exact: "(x^2 - x/2 + 1)*(1 - y^2/3)", Problem: pdetest.Problem{
			Equation: equation, Boundary: map[string]string{"x_min": "u_x", "x_max": "u_x + 2*u"},
		}}
		p := k.Posed(5, 4)
		p.Initial = k.Exact
		s := p.System(t)
		g, _ := qtt.NewGrid(testbackend.Dense, qtt.Serial, s.Axes.Quantized()...)
		f := NewFrame(t.Context(), s, g, encode.Settings{Tolerance: 1e-13, MaxRank: 100})
		row, at, within := s.Rows[0].Drive(), f.Start(), Accuracy{Value: 1e-12, Slope: 1e-12, MaxRank: 100}
		tangent := f.Tangent(row, at, within)
		if got := f.RMS(f.Add(f.Terms(tangent, at)...)); !(got < 1e-8) || f.Err() != nil {
			t.Errorf("%s: the residual is %.1e, %v", equation, got, f.Err())
		}
		// A step of 1e-4 leaves the tangent an error of about its square.
		near := State{f.Add(at[0], algebra.Scale(1e-4, f.Shape(0)))}
		if got := f.RMS(f.Add(append(f.Terms(tangent, near), algebra.Scale(-1, f.Evaluate(row, near, within)))...)); !(got < 1e-6) {
			t.Errorf("%s: the tangent is off by %.1e", equation, got)
		}
	}
}

func TestWhatIsDeclined(t *testing.T) {
	for _, k := range append(pdetest.OnRegions[:1:1], pdetest.OnBoxes...) {
		want, listed := map[string]bool{"value on a circle": true, "radiating face": true, "traction": true, "coupled": false, "heat": false}[k.Name]
		if got := Declines(k.Posed(4).System(t)); listed && (got != "") != want {
			t.Errorf("%s: %q", k.Name, got)
		}
	}
}
