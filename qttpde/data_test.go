package qttpde

import (
	"context"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"
)

// plateWith returns a problem on the unit square whose f is a file with the content.
func plateWith(t *testing.T, equation, content string) Problem {
	path := filepath.Join(t.TempDir(), "f.csv")
	if err := os.WriteFile(path, []byte(content), 0o600); err != nil {
		t.Fatal(err)
	}
	return Problem{
		Equation: equation,
		Axes:     []Axis{{"x", 0, 1, 4}, {"y", 0, 1, 4}},
		Boundary: map[string]string{"default": "u = 0"},
		Data:     map[string]Data{"f": {File: path}},
	}
}

func TestDataColumnsFollowTheAxesOfTheCall(t *testing.T) {
	const content = "heat;Y (m);X (m)\n0;0;0\n1;0;1\n100;1;0\n101;1;1\n"
	for equation, want := range map[string]float64{
		"laplace(u) = f(x, y)":               50.25,
		"laplace(u) = 2*f (y, min(x, 1))":    25.5,
		"laplace(u) = diff(f(x, y), x)":      50.25,
		"laplace(u) = f(x, 0) + f(x, y)*u_x": 50.25,
	} {
		functions, reports, _, err := fitData(t.Context(), plateWith(t, equation, content))
		if err != nil {
			t.Fatalf("%s: %v", equation, err)
		}
		if got := functions["f"].Eval([]float64{0.25, 0.5}); math.Abs(got-want) > 1e-12 || reports[0].Samples != 4 {
			t.Errorf("%s: f(0.25, 0.5) = %v, want %v; %+v", equation, got, want, reports)
		}
	}
}

func TestDataWarnings(t *testing.T) {
	const line = "x,f\n0,0\n0.2,1\n0.4,2\n0.6,3\n0.8,4\n1,5\n"
	var corner strings.Builder
	for i := range 30 {
		for k := range 30 - i {
			fmt.Fprintln(&corner, float64(i)/29, float64(k)/29, 1)
		}
	}
	for _, c := range []struct{ equation, content, want string }{
		{"laplace(u) = f(x)", line, ""},
		{"laplace(u) = f(u)", strings.Replace(line, "x", "u", 1), ""},
		{"laplace(u) = f(2*x)", line, "needs x from 0 to 2, and they cover 0 to 1"},
		{"laplace(u) = f(x)", "x (mm),f\n0,0\n500,1\n1000,2\n", "uses only 0.1% of the samples' range"},
		{"laplace(u) = f(1000*x)", "x (mm),f\n0,0\n500,1\n1000,2\n", ""},
		{"laplace(u) = f(x/2) + f(0.3)", line, ""},
		{"laplace(u) = f(x, y)", corner.String(), "where there are none"},
		{"laplace(u) = f(x)", line + "0.5,\n", "empty cell: line 8"},
		{"laplace(u) = f(x)", line + "1,5\n", ""},
		{"laplace(u) = f(x)", line + "1,5.1\n", "averaged"},
		{"laplace(u) = f(x)", "0 0\n0.3 1\n0.6 0\n1 1\n", "poorly"},
		{"laplace(u) = 1", line, "no formula depends on it"},
	} {
		_, _, warnings, err := fitData(t.Context(), plateWith(t, c.equation, c.content))
		if got := strings.Join(warnings, "\n"); err != nil || !strings.Contains(got, c.want) || c.want == "" && got != "" {
			t.Errorf("%s: got %q, %v; want %q", c.equation, got, err, c.want)
		}
	}

	p := plateWith(t, "laplace(u) = 0", line)
	p.Boundary["y_min"] = "u = f(x + 5*y)"
	if _, _, warnings, err := fitData(t.Context(), p); warnings != nil || err != nil {
		t.Errorf("a face is judged by the whole domain: %q, %v", warnings, err)
	}
}

func TestDataFaults(t *testing.T) {
	three := []float64{0, 0.5, 1}
	for _, c := range []struct {
		equation string
		data     func(file string) Data
		want     string
	}{
		{"f(x)", func(file string) Data { return Data{File: file, Column: "b"} }, `f.csv:3: data.f: column "b": "oops"`},
		{"f(x)", func(file string) Data { return Data{File: file} }, "f.csv:1: data.f: the column of the values is ambiguous"},
		{"f(x)", func(file string) Data { return Data{File: file, Column: "a", Fit: FitCubic} }, "f.csv: data.f: too few samples for a spline of degree 3"},
		{"f(x)", func(file string) Data { return Data{File: file + "x"} }, "f.csvx: data.f: "},
		{"f(x)", func(file string) Data { return Data{File: file, Arguments: []string{"a", "b"}} }, "data.f.arguments"},
		{"f(x, y, x, y)", func(file string) Data { return Data{File: file} }, "one to three arguments"},
		{"f(x) + f(x, y)", func(file string) Data { return Data{File: file} }, "equation, position"},
		{"f(x)", func(string) Data { return Data{} }, "either File, or"},
		{"f(x)", func(string) Data { return Data{Fit: "loess"} }, "data.f.fit"},
		{"f(x)", func(string) Data { return Data{Coordinates: [][]float64{three}, Values: three[:2]} }, "Coordinates[0] has 3 entries"},
		{"f(x)", func(string) Data { return Data{Coordinates: [][]float64{three}, Values: []float64{0, math.NaN(), 1}} }, "Values[1] is NaN"},
	} {
		p := plateWith(t, "laplace(u) = "+c.equation, "x,a,b\n0,1,2\n0.5,1,oops\n1,3,4\n")
		p.Data["f"] = c.data(p.Data["f"].File)
		_, _, _, err := fitData(t.Context(), p)
		if _, ok := errors.AsType[*InputError](err); !ok || !strings.Contains(err.Error(), c.want) {
			t.Errorf("got %v, want %q", err, c.want)
		}
	}

	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, _, err := fitData(ctx, plateWith(t, "laplace(u) = f(x)", "0,1\n1,2\n")); !errors.Is(err, context.Canceled) {
		t.Errorf("after cancelling: %v", err)
	}
}
