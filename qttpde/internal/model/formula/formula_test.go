package formula

import (
	"errors"
	"math"
	"strings"
	"testing"
)

func testScope() Scope {
	return Scope{
		Axes:         []string{"x", "y", "t"},
		Parameters:   map[string]float64{"nu": 0.5, "u_0": 7},
		Functions:    map[string]*Function{"f": {Name: "f", Arity: 2, Eval: func(a []float64) float64 { return math.Sin(300*a[0]) * a[1] }}},
		AllowUnknown: true,
	}
}

func mustParse(t *testing.T, text string) *Expr {
	t.Helper()
	e, err := Parse(text, testScope())
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return e
}

func TestValues(t *testing.T) {
	point := []float64{3, 2, 0.5}
	for text, want := range map[string]float64{
		"1/2": 0.5, "-x^2": -9, "2^3^2": 512, "2**-1": 0.5, "x - y - 1": 0, "x/y/2": 0.75,
		"nu*u_0": 3.5, "1 < y <= 2": 1, "1 < x < 2": 0, "x != y": 1, "max(x, y, 5)": 5,
		"x² − 2·y": 5, "1.5D1 + 1e−1": 15.1, "laplace(x^2*y + t^2)": 4, "diff(x^3, x, 2)": 18,
		"mod(-x, y)": 1, "ceil(t)": 1, "cos(π)": -1, "sqrt((y-x)^2)": 1, "((y-x)^2)^0.5": 1,
		"(x*1e6/3e6)^400": 1, "(1e-6*t/5e-7)^100": 1,
	} {
		if got := mustParse(t, text).Eval(point); !(math.Abs(got-want) < 1e-12) {
			t.Errorf("%s = %v, want %v", text, got, want)
		}
	}
}

func TestSimplification(t *testing.T) {
	for text, want := range map[string]string{
		"x*y - y*x": "0", "2*x + 1 + x": "3*x + 1", "x*x/y*2": "2*x^2/y", "2*(x+1)": "2*(x + 1)",
		"2*(x+1) - (x+1) - x": "1", "u_yx - diff(u_x, y)": "0", "laplace(u)": "u_xx + u_yy",
		"diff(x*u_x, x)": "diff(x*u_x, x)", "log(x-0.5)": "log(x - 0.5)", "-(x<1)/(2*y)": "-0.5*(x < 1)/y",
	} {
		if got := mustParse(t, text).Text(testScope().Axes); got != want {
			t.Errorf("%s became %s, want %s", text, got, want)
		}
	}
}

func TestErrors(t *testing.T) {
	for _, c := range []struct {
		text, says string
		pos        int
	}{
		{"u = sine(x)", `"sin"`, 5}, {"u = mu*x", `"nu"`, 5}, {"u_zz = 0", "axes are x, y, t", 1},
		{"u = 2x", `"*"`, 6}, {"u = (x", "never closed", 5}, {"u = x)", "no matching", 6},
		{"u = 1/(nu-0.5)", "division by zero", 6}, {"u = log(-1)", "log(-1) is not finite", 5},
		{"u = 0,5", "decimal", 6}, {"u = sin(x, y)", "1 argument, not 2", 5}, {"u + 1", `"="`, 6},
		{"u = 1 = 2", `"=="`, 7}, {"u = diff(u, 2)", "axis", 13}, {"π·u = |x|", "abs", 7},
		{"u = 1e999", "float64", 5}, {"u = x(1+x)", "not a function", 5}, {"u =", "end of the formula", 4},
		{"u = sin", "parentheses", 5}, {" ", "empty", 1},
		{"u = " + strings.Repeat("(", 1000), "nested", 205}, {strings.Repeat("x+", 1e5), "limit", 1},
	} {
		_, err := ParseEquation(c.text, testScope())
		var e *Error
		if !errors.As(err, &e) || e.Pos != c.pos || !strings.Contains(e.Cause, c.says) {
			t.Errorf("%.30s: got %v, want %q at %d", c.text, err, c.says, c.pos)
		}
	}
}

func TestGrowthIsRefused(t *testing.T) {
	for _, text := range []string{
		strings.Repeat("diff(", 60) + "exp(sin(x^x))" + strings.Repeat(", x)", 60),
		strings.Repeat("mod(", 60) + "x" + strings.Repeat(", y)", 60),
	} {
		if _, err := Parse(text, testScope()); err == nil {
			t.Errorf("%.20s… was accepted", text)
		}
	}
}

func TestDerivativeNames(t *testing.T) {
	scope := Scope{Axes: []string{"x1", "S", "x", "xx"}, AllowUnknown: true}
	for text, want := range map[string]*Expr{"u_x1x1": U(0, 0), "u_SS": U(1, 1), "u_Sx1": U(0, 1), "u_xx1": U(0, 2)} {
		if e, err := Parse(text, scope); err != nil || e.Key() != want.Key() {
			t.Errorf("%s: %v, %v", text, e, err)
		}
	}
	if _, err := Parse("u_xx", scope); err == nil || !strings.Contains(err.Error(), "ambiguous") {
		t.Errorf("u_xx: %v", err)
	}
	if _, err := Parse("u", Scope{}); err == nil {
		t.Error("u was accepted where it is not allowed")
	}
}

func TestDeriveAgainstDifferences(t *testing.T) {
	exprs := []*Expr{mustParse(t, "x^y + y^x/x"), mustParse(t, "f(x^2, x)")}
	for op := Sin; op <= NotEqual; op++ {
		args := []*Expr{mustParse(t, "x*y"), mustParse(t, "x^2")}
		if op.HasOrder() {
			args[0] = Num(2)
		} else if op == Acosh {
			args[0] = mustParse(t, "1 + x*y")
		}
		exprs = append(exprs, op.Of(args[:builtins[op].Arity]...))
	}
	for _, e := range exprs {
		for _, y := range []float64{0.2, 0.9} {
			const x, h = 0.4, 1e-7
			want := (e.Eval([]float64{x + h, y}) - e.Eval([]float64{x - h, y})) / (2 * h)
			if got := Derive(e, 0).Eval([]float64{x, y}); !(math.Abs(got-want) < 1e-7*(1+math.Abs(want))) {
				t.Errorf("d/dx %s = %v, want %v", e.Text(nil), got, want)
			}
		}
	}
}

func TestDerivativesOfTheUnknown(t *testing.T) {
	flux := mustParse(t, "diff(u^2, x)")
	for _, c := range []struct {
		got  *Expr
		want string
	}{
		{Derive(mustParse(t, "x*u_y"), 0), "u_y + x*u_xy"},
		{Derive(flux, 1), "2*u_y*u_x + 2*u*u_xy"},
		{Partial(mustParse(t, "exp(u)*u_x + diff(u^2, x)"), U()), "exp(u)*u_x"},
		{Partial(mustParse(t, "u*diff(u^2, x)"), flux), "u"},
		{Rewrite(mustParse(t, "u*x + 1"), func(e *Expr) *Expr {
			if e.Kind == Unknown {
				return Var(0)
			}
			return nil
		}), "x^2 + 1"},
	} {
		if c.got.Key() != mustParse(t, c.want).Key() {
			t.Errorf("got %s, want %s", c.got.Text(testScope().Axes), c.want)
		}
	}
}

// FuzzParse checks that no text panics, and that what is printed reads back.
func FuzzParse(f *testing.F) {
	for _, seed := range []string{"-x^2/(1+y)", "diff(nu*u_x^2, x)", "max(x, 0)*(0<y<1)", "f(x, y)**-t", "(2*x)^-3"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		scope := testScope()
		e, err := Parse(text, scope)
		if err != nil {
			if fault := new(Error); !errors.As(err, &fault) || fault.Pos < 1 {
				t.Fatalf("error without a position: %v", err)
			}
			return
		}
		printed := e.Text(scope.Axes)
		if e.Size() > 50 || strings.ContainsAny(printed, "'IN") { // f', Inf and NaN have no spelling
			return
		}
		if _, err := Parse(printed, scope); err != nil {
			t.Fatalf("%q prints as %q: %v", text, printed, err)
		}
	})
}
