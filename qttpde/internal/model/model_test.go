package model_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/pdetest"
)

func lowered(t *testing.T, p pdetest.Problem) *model.Model {
	t.Helper()
	m, err := model.Lower(p.Input())
	if err != nil {
		t.Fatal(err)
	}
	return m
}

func TestWhereThePointsOfAnAxisLie(t *testing.T) {
	for kind, want := range map[model.Kind][2]float64{model.Interior: {1.4, 2.6}, model.Periodic: {1, 2.5}, model.Time: {1.5, 3}, model.Parameter: {1, 3}} {
		a := model.Axis{Min: 1, Max: 3, Bits: 2, Kind: kind}
		if first, last := a.Origin(), a.Origin()+(a.Points()-1)*a.Step(); math.Abs(first-want[0])+math.Abs(last-want[1]) > 1e-15 {
			t.Errorf("kind %d runs from %g to %g, want %v", kind, first, last, want)
		}
	}
}

func TestAComplexEquationBecomesTwoRealOnes(t *testing.T) {
	m := lowered(t, pdetest.Problem{Axes: pdetest.Box("x", 4), Equation: "(2 + 3i)*u_xx = 1i*x"})
	if len(m.Fields) != 2 || len(m.Faces[0][0].Conditions) != 2 {
		t.Fatalf("%+v", m)
	}
	// The coefficients of the two parts of u_xx, and the source at x = 0.5.
	for i, want := range [][3]float64{{2, -3, 0}, {3, 2, -0.5}} {
		terms, source, linear := model.Linear(m.Equations[i].Residual)
		got := [3]float64{2: source.Eval([]float64{0.5})}
		for _, term := range terms {
			got[term.Atom.Field] = term.Coefficient.Eval(nil)
		}
		if !linear || got != want {
			t.Errorf("equation %d has %v, want %v", i, got, want)
		}
	}
}

func TestTheMostSpecificKeyGivesAFaceItsWholeList(t *testing.T) {
	m := lowered(t, pdetest.Problem{Axes: pdetest.Box("xyz", 4), Equation: "laplace(u) = 1", Boundary: map[string]string{
		"default": "u = 0", "x": "u = 0 if y < 0.5; u_n = 0 if y >= 0.5", "x_max": "u = 1", "z": "periodic",
	}})
	got := [3]int{len(m.Faces[0][0].Conditions), len(m.Faces[0][1].Conditions), len(m.Faces[2][0].Conditions)}
	if got != [3]int{2, 1, 0} || m.Faces[1][0].Key != "boundary.default" || m.Axes[2].Kind != model.Periodic {
		t.Errorf("%v in %+v", got, m.Faces)
	}
}

func TestSplitLeavesOnlyWhatIsNonlinear(t *testing.T) {
	m := lowered(t, pdetest.Problem{Axes: pdetest.Box("x", 4), Equation: "x*(u_xx + 2 + u^2) = u"})
	terms, source, nonlinear := model.Split(m.Equations[0].Residual)
	at := []float64{0.25}
	if len(terms) != 2 || source.Eval(at) != 0.5 || model.Substitute(nonlinear, formula.Field(0), formula.Num(3)).Eval(at) != 2.25 {
		t.Errorf("%d terms, the source %s, and %s", len(terms), m.Text(source), m.Text(nonlinear))
	}
}

func TestFaultsNameTheirKey(t *testing.T) {
	for key, p := range map[string]pdetest.Problem{
		"equation":   {Fields: "u; v", Equation: "u_xx = v"},
		"boundary.y": {Equation: "u_xx = 1", Boundary: map[string]string{"default": "u = 0", "y": "u = 0"}},
		"initial":    {Equation: "u_xx = u^2", Initial: "u"},
		"region":     {Equation: "u_xx = 1", Region: "u > 0"},
	} {
		p.Axes = pdetest.Box("x", 4)
		_, err := model.Lower(p.Input())
		if e, ok := errors.AsType[*model.Error](err); !ok || !strings.HasPrefix(e.Key, key) {
			t.Errorf("%s: got %v", key, err)
		}
	}
}
