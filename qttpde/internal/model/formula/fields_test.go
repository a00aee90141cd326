package formula

import (
	"math"
	"math/cmplx"
	"testing"
)

func parsed(t *testing.T, text string, scope Scope) *Expr {
	t.Helper()
	e, err := Parse(text, scope)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return e
}

func TestComplexPartsMatchComplexArithmetic(t *testing.T) {
	z := complex(0.3, -0.7)
	for text, want := range map[string]complex128{
		"(x + 1i*y)^3/(2 - 0.5j)":            z * z * z / (2 - 0.5i),
		"exp(1i*(x + 1i*y))*sqrt(x + 1i*y)":  cmplx.Exp(1i*z) * cmplx.Sqrt(z),
		"tan(x + 1i*y) + tanh(x + 1i*y)":     cmplx.Tan(z) + cmplx.Tanh(z),
		"(x + 1i*y)^(1 + 1i) + ln(x + 1i*y)": cmplx.Pow(z, 1+1i) + cmplx.Log(z),
		"conj(x + 1i*y)*abs(x + 1i*y)^2":     cmplx.Conj(z) * z * cmplx.Conj(z),
		"arg(x + 1i*y) + 1i*imag(1/(1i*y))":  complex(cmplx.Phase(z), -1/imag(z)),
	} {
		re, im := Parts(parsed(t, text, Scope{Axes: []string{"x", "y"}}))
		point := []float64{real(z), imag(z)}
		if got := complex(re.Eval(point), im.Eval(point)); !(cmplx.Abs(got-want) < 1e-14) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestTestsAndWhere(t *testing.T) {
	scope := Scope{Axes: []string{"x", "y"}}
	for text, want := range map[string]float64{
		"x < 0 or y > 0 and x > 5":      1,
		"(x < 0 or y > 0) and x > 5":    0,
		"not x > 0 and not not y":       1,
		"where(x > 0, sqrt(x), 7)":      7,
		"where(x, log(y), 1/(x + 1))":   math.Ln2,
		"diff(where(x>0,sqrt(x),x), x)": 1,
	} {
		if got := parsed(t, text, scope).Eval([]float64{-1, 2}); got != want {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
	scope.Parameters = map[string]float64{"not": 3, "arg": 4}
	if got := parsed(t, "not*arg", scope).Eval(nil); got != 12 {
		t.Errorf("declared names gave %v, want 12", got)
	}
}

func TestFieldsAndNormals(t *testing.T) {
	scope := Scope{Axes: []string{"x", "s"}, Fields: []string{"c", "c_s"}, AllowUnknown: true, Normal: []*Expr{Num(-1), Num(0)}}
	for text, want := range map[string]*Expr{
		"c_s": Field(1), "c_s_xs": Field(1, 0, 1), "c_ss": Field(0, 1, 1), "c_n": Negate(U(0)), "c_s_nn": Field(1, 0, 0),
	} {
		if got := parsed(t, text, scope); got.ID() != want.ID() {
			t.Errorf("%s is read as %s", text, got.Text(scope.Axes, scope.Fields...))
		}
	}
	residual, test, err := ParseCondition("c = 0 if x < 0", scope)
	if err != nil || residual.ID() != U().ID() || test.Eval([]float64{1, 0}) != 0 {
		t.Errorf("got %v if %v, %v", residual, test, err)
	}
}
