package qttpde

import (
	"math"
	"path/filepath"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

func got[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

// tabulated returns a solution, held in full, whose modes have the given formulas
// as their real fields. It tests what follows a solve without one.
func tabulated(p Problem, r Report, modes ...[]string) *Solution {
	in := p.input()
	in.Functions = p.callable(nil)
	d := definitions{functions: in.Functions}
	if p.Region != "" {
		d.test = got(in.Function(in.Region))
	}
	var meshes []mesh.Mesh
	for _, axis := range in.Axes {
		meshes = append(meshes, mesh.Grid(axis))
	}
	all, point := make([][]field.Field, len(modes)), make([]float64, len(meshes))
	for m, texts := range modes {
		for _, text := range texts {
			in.Region.Source = text
			e, values := got(in.Function(in.Region)), make([]float64, mesh.Product(mesh.Shape(meshes)))
			for i := range values {
				rest := i
				for a, m := range slices.Backward(meshes) {
					point[a], rest = m.Min+float64(rest%m.Len())*m.Step(), rest/m.Len()
				}
				values[i] = e.Eval(point)
			}
			x := mesh.Array{Meshes: meshes, Levels: [][]float64{values}}
			if x.Evolves() {
				x.Levels = slices.Collect(slices.Chunk(values, len(values)/meshes[0].Len()))
			}
			all[m] = append(all[m], field.NewNodal(x, got(qtt.NewGrid(dense.New[float64](), qtt.Serial, in.Axes.Quantized()...)), tn.Truncation{Relative: 1e-11}))
		}
	}
	r.Status, r.Storage = Solved, StorageFull
	return newSolution(p, d, all, r)
}

// discFlow has three fields on a disc, with time as its second axis.
func discFlow() *Solution {
	return tabulated(Problem{
		Fields: []string{"u", "v", "p"}, Equations: []string{"u_t = -p_x", "v_t = -p_y", "u_x + v_y = 0"},
		Axes: []Axis{{"x", -1, 1, 4}, {"t", 0, 2, 2}, {"y", -1, 1, 4}}, Region: "x^2 + y^2 < R^2", Parameters: map[string]float64{"R": 1},
		Initials: map[string]string{"u": "-y"}, Exacts: map[string]string{"v": "x + t"}, Conditions: map[string][]string{"region": {"u = -y", "v = x + t"}},
	}, Report{}, []string{"-y", "x + t", "x*y*t"})
}

// stringModes has a real mode and a complex one.
func stringModes() *Solution {
	return tabulated(
		Problem{Equation: "-u_xx = E*u", Axes: []Axis{{"x", 0, 1, 8}}, Eigen: &Eigen{Name: "E", Count: 2, Near: new(3.0)}},
		Report{Eigenvalues: []float64{1, 4}, EigenvaluesImag: []float64{0, -2}},
		[]string{"sqrt(2)*sin(pi*x)"}, []string{"sin(2*pi*x)", "sin(3*pi*x)"})
}

func reloaded(t *testing.T, s *Solution) *Solution {
	path := filepath.Join(t.TempDir(), "u.npz")
	if err := s.Save(path); err != nil {
		t.Fatal(err)
	}
	return got(Load(path))
}

func wantNear(t *testing.T, what string, value, want, within float64) {
	t.Helper()
	if !(math.Abs(value-want) <= within) {
		t.Errorf("%s is %v, want %v", what, value, want)
	}
}

func TestQuantitiesOfASystemOnARegion(t *testing.T) {
	fresh := discFlow()
	loaded := reloaded(t, fresh)
	if !reflect.DeepEqual(loaded.Problem(), fresh.Problem()) {
		t.Errorf("loaded %+v", loaded.Problem())
	}
	for _, s := range []*Solution{fresh, loaded} {
		wantNear(t, "v", got(got(s.Field("v")).At(0.6, 2, -0.8)), 2.6, 1e-9)
		wantNear(t, "the formula", got(got(s.Quantity("R*(v_x - u_y) + diff(p*t, t, x)")).At(0.6, 1, -0.8)), 0.4, 1e-8)
		wantNear(t, "the integral", got(s.Field("v")).Integral(), 2*math.Pi, 1e-2)
		wantNear(t, "the norm", s.Norm(), math.Sqrt(math.Pi/2), 1e-2)
		wantNear(t, "the chord", got(got(s.Quantity("v")).Integral(t.Context(), map[string]float64{"y": 0.6, "t": 2})), 3.2, 1e-8)
		samples := got(s.Sample(t.Context(), Window{Slice: map[string]float64{"t": 1, "y": 0.8}, Points: map[string]int{"x": 3}}))
		if v := samples.Values; !slices.Equal(samples.Shown, []string{"u", "v", "p"}) || !math.IsNaN(v[0]) || !math.IsNaN(v[8]) || math.Abs(v[4]-1) > 1e-9 {
			t.Errorf("got %+v", samples)
		}
		_, err := s.At(0.9, 1, 0.9)
		wantInputErrorSaying(t, err, "outside the region")
		_, err = got(s.Quantity("u")).Integral(t.Context(), map[string]float64{"x": 0.9, "y": 0.9})
		wantInputErrorSaying(t, err, "outside the region")
		_, err = got(s.Quantity("log(u)")).Integral(t.Context(), nil)
		wantInputErrorSaying(t, err, "not finite at x = ")
		_, err = s.Field("w")
		wantInputErrorSaying(t, err, "u, v, p")
	}
}

func TestCheckRefusesBeforeSolving(t *testing.T) {
	p := discFlow().Problem()
	for words, w := range map[string]Window{
		"outside the region": {Slice: map[string]float64{"x": 0.9, "y": 0.9}},
		"position 5":         {Show: []string{"u + q"}},
		"it is complex":      {Show: []string{"2i*u"}},
		"too few points":     {Show: []string{"u_ttttt"}},
		"has 1 formula":      {Flow: "max(u, v)"},
	} {
		wantInputErrorSaying(t, p.Check(t.Context(), w), words)
	}
	if err := p.Check(t.Context(), Window{Slice: map[string]float64{"x": 0.6, "y": -0.8}, Show: []string{"p_t"}, Flow: "max(u, v), -u"}); err != nil {
		t.Error(err)
	}
}

func TestModes(t *testing.T) {
	fresh := stringModes()
	for _, s := range []*Solution{fresh, reloaded(t, fresh)} {
		second := got(s.Mode(1))
		if !slices.Equal(s.Fields(), []string{"u"}) || !slices.Equal(second.Fields(), []string{"real(u)", "imag(u)"}) || !reflect.DeepEqual(s.Problem(), fresh.Problem()) {
			t.Errorf("got %v and %v of %+v", s.Fields(), second.Fields(), s.Problem())
		}
		wantNear(t, "the first mode", got(got(s.Quantity("E*u^2")).At(0.5)), 2, 1e-7)
		wantNear(t, "the norm", second.Norm(), 1, 1e-9)
		wantNear(t, "that of a part", got(second.Field("imag(u)")).Norm(), math.Sqrt2/2, 1e-9)
		wantNear(t, "the second mode", got(got(second.Quantity("imag(E*u)")).At(0.25)), 2*math.Sqrt2-2, 1e-6)
		_, err := s.Mode(2)
		wantInputErrorSaying(t, err, "from 0 to 1")
		all := written(t, "u.svg", func(path string) error { return s.Plot(t.Context(), path, Window{}) })
		one := written(t, "u.svg", func(path string) error { return second.Plot(t.Context(), path, Window{}) })
		if !strings.Contains(all, ">mode 0: E = 1<") || !strings.Contains(all, ">mode 1: E = 4-2i<") || strings.Contains(one, "mode 0") {
			t.Error("the pictures do not name their modes")
		}
	}
}

func TestAParameterAxisHasBothEnds(t *testing.T) {
	fresh := tabulated(Problem{Equation: "u_xx = 0", Axes: []Axis{{"k", 1, 4, 2}, {"x", 0, 1, 3}}, ParameterAxes: []string{"k"}}, Report{}, []string{"k^2*x"})
	for _, s := range []*Solution{fresh, reloaded(t, fresh)} {
		samples := got(s.Sample(t.Context(), Window{Slice: map[string]float64{"x": 1}}))
		if !slices.EqualFunc(samples.Values, []float64{1, 4, 9, 16}, func(a, b float64) bool { return math.Abs(a-b) < 1e-9 }) {
			t.Errorf("got %+v", samples)
		}
		wantNear(t, "u_k", got(got(s.Quantity("u_k")).At(4, 0.5)), 4, 1e-9)
		wantNear(t, "the trapezoid rule", s.Integral(), (0.5+4+9+8)/2, 1e-9)
		if !slices.Equal(s.Problem().ParameterAxes, []string{"k"}) {
			t.Errorf("got %+v", s.Problem())
		}
	}
}

func TestFunctionsInQuantities(t *testing.T) {
	xs := []float64{0, 0.2, 0.4, 0.6, 0.8, 1}
	p := Problem{
		Equation: "u_xx = load(x)", Axes: []Axis{{"x", 0, 1, 6}}, Boundary: map[string]string{"x": "u = x^3"},
		Data:      map[string]Data{"load": {Coordinates: [][]float64{xs}, Values: []float64{0, 1.2, 2.4, 3.6, 4.8, 6}}, "reading": {Coordinates: [][]float64{xs}, Values: xs}},
		Functions: map[string]Func{"twice": {1, func(x []float64) float64 { return 2 * x[0] }}},
	}
	s := got(Solve(t.Context(), p, Settings{Tolerance: 1e-10}))
	loaded := reloaded(t, s)
	for text, want := range map[string]float64{"load(x) - u_xx": 0, "twice(u)": 0.25, "reading(x) - u": 0.375} {
		if err := p.Check(t.Context(), Window{Show: []string{text}}); err != nil {
			t.Error(err)
		}
		wantNear(t, text, got(got(s.Quantity(text)).At(0.5)), want, 1e-6)
		_, err := loaded.Quantity(text)
		wantInputErrorSaying(t, err, "a saved solution does not hold")
	}
}

func TestARegionThatCallsFunctionsIsSaved(t *testing.T) {
	fresh := tabulated(Problem{
		Equation: "laplace(u) = 0", Axes: []Axis{{"x", 0, 1, 5}, {"y", 0, 1, 5}}, Region: "y < bed(x) and wet(x) > 0 and y > 0.1",
		Functions: map[string]Func{
			"bed": {1, func(x []float64) float64 { return 0.5 + x[0]*x[0]/4 }},
			"wet": {1, func(x []float64) float64 { return max(0.5-x[0], 0) }},
		},
	}, Report{}, []string{"1"})
	s := reloaded(t, reloaded(t, fresh))
	wantNear(t, "the area", s.Integral(), 0.2+1.0/96, 1e-3)
	for _, point := range [][]float64{{0.2, 0.511}, {0.6, 0.3}, {0.2, 0.05}} {
		_, err := s.At(point...)
		wantInputErrorSaying(t, err, "outside the region")
	}
	wantNear(t, "u on the edge", got(s.At(0.2, 0.51)), 1, 1e-9)
}

func TestExactByField(t *testing.T) {
	// The differences are exact here, so all of the error is what exact adds.
	p := Problem{
		Fields: []string{"a", "b"}, Equations: []string{"a_xx = 2i", "b_xx = 0"}, Axes: []Axis{{"x", 0, 1, 4}},
		Conditions: map[string][]string{"x": {"a = 1i*x^2", "b = 1"}},
	}
	for _, storage := range []Storage{StorageFull, StorageTrain} {
		p.Exacts = map[string]string{"a": "1i*x^2 + 3 + 4i"}
		wantNear(t, "the error of a", *got(Solve(t.Context(), p, Settings{Storage: storage, Tolerance: 1e-9})).Report().MSE, 25, 1e-7)
		p.Exacts = map[string]string{"b": "2"}
		wantNear(t, "the error of b", *got(Solve(t.Context(), p, Settings{Storage: storage, Tolerance: 1e-9})).Report().RelativeError, 0.5, 1e-7)
	}
}

func TestNewKeysOfAProblemFile(t *testing.T) {
	const head = "equation = \"-u_xx = E*u\"\naxes = [{ name = \"x\", range = [0, \"2*L\"], bits = 4 }%s]\n[parameters]\nL = 1.5\n[boundary]\nx = 0\n"
	file := func(axis, tail string) string { return strings.Replace(head, "%s", axis, 1) + tail }
	p, _, err := Parse("p.toml", file("", "[eigen]\nname = \"E\"\ncount = 3\nnear = 0"))
	if err != nil || p.Axes[0].Max != 3 || !reflect.DeepEqual(p.Eigen, &Eigen{"E", 3, new(0.0)}) {
		t.Fatalf("got %+v, %v", p, err)
	}
	p.Equation, p.Eigen, p.Parameters["L"] = "-u_xx = 2", nil, 4
	wantNear(t, "u on the longer range", got(got(Solve(t.Context(), p, Settings{})).At(4)), 16, 1e-3)

	for words, text := range map[string]string{
		"from 1 to 200":       file("", "[eigen]\nname = \"E\"\ncount = 201"),
		"name is missing":     file("", "[eigen]\ncount = 2"),
		"that of a parameter": file("", "[eigen]\nname = \"L\""),
		"has no time":         file(`, { name = "t", range = [0, 1], bits = 2 }`, "[eigen]\nname = \"E\""),
		"t is time":           file(`, { name = "t", range = [0, 1], bits = 2, parameter = true }`, ""),
		"true or false":       file(`, { name = "E", range = [0, 1], bits = 2, parameter = 3 }`, ""),
		"p.toml:2:":           file(`, { name = "E", range = [0, "M"], bits = 2 }`, ""),
		"to a larger one":     file(`, { name = "E", range = [0, "-L"], bits = 2 }`, ""),
	} {
		p, _, err := Parse("p.toml", text)
		if err == nil {
			_, err = Solve(t.Context(), p, Settings{})
		}
		wantInputErrorSaying(t, err, words)
	}
}
