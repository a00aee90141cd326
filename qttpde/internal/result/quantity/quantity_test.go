package quantity

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/model/region"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/internal/train/encode"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

func must[T any](v T, err error) T {
	if err != nil {
		panic(err)
	}
	return v
}

func axis(name string, kind model.Kind, bits int) model.Axis {
	return model.Axis{Name: name, Max: 1, Bits: bits, Kind: kind}
}

func square(bits int) model.Box {
	return model.Box{axis("x", model.Interior, bits), axis("y", model.Interior, bits)}
}

func parse(box model.Box, text string) *formula.Expr {
	return model.Expand(must(formula.Parse(text, formula.Scope{Axes: box.Names(), AllowUnknown: true})))
}

func sourceOf(f field.Field, box model.Box, test string, noise float64) *Source {
	return New([]field.Field{f}, 1, region.New(box, parse(box, test)), noise)
}

// asTrains encodes a formula, with the noise that rounding to a tolerance leaves.
func asTrains(box model.Box, o qtt.Ordering, text string, tolerance float64) field.Field {
	g := must(qtt.NewGrid(testbackend.Dense, o, box.Quantized()...))
	on := func(g qtt.Grid) train {
		x, _, err := encode.Train(context.Background(), g, parse(box, text), encode.Settings{Tolerance: tolerance})
		return must(x, err)
	}
	faces := make([][2]train, len(box))
	for a, span := range field.Spans(box) {
		for side := range 2 {
			if span.HasFace(side) {
				faces[a][side] = on(g.With(a, qtt.Axis{Origin: box[a].End(side)}))
			}
		}
	}
	return must(field.New(g, field.Spans(box), on(g), faces))
}

// asArray tabulates a formula. Time, if there is any, gets the given cells.
func asArray(box model.Box, text string, cells ...mesh.Cell) field.Field {
	var x mesh.Array
	for _, a := range box {
		x.Meshes = append(x.Meshes, mesh.Grid(a))
	}
	if cells != nil {
		x.Meshes[0] = mesh.New(box[0], cells)
	}
	e, point, values := parse(box, text), make([]float64, len(box)), make([]float64, mesh.Product(mesh.Shape(x.Meshes)))
	for i := range values {
		rest := i
		for a, m := range slices.Backward(x.Meshes) {
			p := m.Position(rest % m.Len())
			point[a], rest = m.Min+(p.Whole+p.Part)*m.Step(), rest/m.Len()
		}
		values[i] = e.Eval(point)
	}
	if x.Levels = [][]float64{values}; x.Evolves() {
		x.Levels = slices.Collect(slices.Chunk(values, len(values)/x.Meshes[0].Len()))
	}
	return field.NewNodal(x, must(qtt.NewGrid(testbackend.Dense, qtt.Serial, box.Quantized()...)), tn.Truncation{})
}

// checkDerivatives compares formulas in u with the same ones in its closed form.
func checkDerivatives(t *testing.T, s *Source, box model.Box, u string, within float64, atoms []string, points ...[]float64) {
	t.Helper()
	for _, text := range atoms {
		want := parse(box, u)
		for _, a := range parse(box, text).Wrt {
			want = formula.Derive(want, a)
		}
		for _, point := range points {
			if got, doubt := s.At(parse(box, text), point); !(math.Abs(got-want.Eval(point)) <= within*max(math.Abs(want.Eval(point)), 1)) || doubt.Noise {
				t.Errorf("%s at %v is %v, %+v; want %v", text, point, got, doubt, want.Eval(point))
			}
		}
	}
}

func TestDerivativesAtAnyDepthUpToTheFaces(t *testing.T) {
	const u = "exp(x - t)*sin(2*x + t) + 1/(2 + x + t)"
	points := [][]float64{{0, 0}, {0, 0.3}, {0.5, 0.5}, {0.25, 1}, {1, 0.71}}
	for _, bits := range []int{10, 20, 40, 52} {
		box := model.Box{axis("t", model.Time, bits), axis("x", model.Interior, bits)}
		s := sourceOf(asTrains(box, qtt.Serial, u, 1e-10), box, "1", 1e-10)
		checkDerivatives(t, s, box, u, 1e-6, []string{"u_x", "u_t"}, points...)
		checkDerivatives(t, s, box, u, 1e-4, []string{"u_xx", "u_xt"}, points...)
	}
	// On an array, only rounding keeps a fourth difference from the nearest points.
	box := model.Box{axis("x", model.Periodic, 14)}
	checkDerivatives(t, sourceOf(asArray(box, "sin(2*pi*x + 1)"), box, "1", 0), box, "sin(2*pi*x + 1)", 1e-5, []string{"u_x", "u_xxxx"}, []float64{0}, []float64{0.4}, []float64{1})
}

func TestDerivativesInAThinLayer(t *testing.T) {
	const u = "sin(x) + exp(-1e8*x)"
	box := model.Box{axis("x", model.Interior, 48)}
	s := sourceOf(asTrains(box, qtt.Serial, u, 1e-11), box, "1", 1e-11)
	checkDerivatives(t, s, box, u, 1e-4, []string{"u_x"}, []float64{0}, []float64{2e-8}, []float64{0.5})
	checkIntegrals(t, s, box, 1e-5, integral{"u_x^2/1e8", nil, 0.5})

	// With the layer rounded to a few stairs, its slope is not to be had.
	rough := sourceOf(asTrains(box, qtt.Serial, u, 3e-5), box, "1", 3e-5)
	if got, doubt := rough.At(formula.U(0), []float64{0}); !doubt.Noise && math.Abs(got/1e8+1) > 0.3 {
		t.Errorf("the slope is %g, and no doubt is cast on it", got)
	}
}

func TestDerivativesReadOnlyTheRegion(t *testing.T) {
	const u, test = "exp(x)*cos(y)", "x < 0.5 or y > 0.5"
	box := square(30)
	s := sourceOf(asTrains(box, qtt.Serial, u+"*(x < 0.5 + 4/2^30 or y > 0.5 - 4/2^30)", 1e-11), box, test, 1e-11)
	checkDerivatives(t, s, box, u, 1e-5, []string{"u_x", "u_y"}, []float64{0.5, 0.2}, []float64{0.499, 0.1}, []float64{0.8, 0.5})
	xs := make([]float64, 21)
	for i := range xs {
		xs[i] = float64(i) / 20
	}
	for i, got := range must(s.Sample(t.Context(), [][]float64{xs, xs}, formula.U(0))) {
		x, y := xs[i/21], xs[i%21]
		if outside := x > 0.5 && y < 0.5; outside != math.IsNaN(got) || math.Abs(got-math.Exp(x)*math.Cos(y)) > 1e-5 {
			t.Errorf("u_x(%v, %v) = %v", x, y, got)
		}
	}
}

type integral struct {
	formula string
	held    map[int]float64
	want    float64
}

func checkIntegrals(t *testing.T, s *Source, box model.Box, within float64, cases ...integral) {
	t.Helper()
	for _, c := range cases {
		got, doubt, err := s.Integral(t.Context(), parse(box, c.formula), c.held)
		if err != nil || doubt != (Doubt{}) || !(math.Abs(got-c.want) <= within) {
			t.Errorf("%d bits, rank %d: the integral of %s at %v is %v, %+v, %v; want %v", box[0].Bits, s.fields[0].Rank(), c.formula, c.held, got, doubt, err, c.want)
		}
	}
}

func TestIntegralsOnEveryKindOfAxis(t *testing.T) {
	const u, e = "exp(x + t + k)*(2 + sin(2*pi*p))", math.E
	cases := []integral{
		{"u", nil, 2 * math.Pow(e-1, 3)},
		{"u_x*u_k", map[int]float64{0: 0}, 4.5 * math.Pow((e*e-1)/2, 2)},
		{"u_t*x", map[int]float64{0: 1, 2: 0.25}, 3 * e * (e - 1)},
		{"u_x", map[int]float64{0: 0, 1: 1, 3: 0}, 2 * e},
		{"u_p^2/100", map[int]float64{0: 0, 1: 0}, 2 * math.Pi * math.Pi * (e*e - 1) / 200},
		{"log(u)", nil, 1.5 + math.Log(1+math.Sqrt(3)/2)},
	}
	boxOf := func(bits int) model.Box {
		return model.Box{axis("t", model.Time, bits), axis("x", model.Interior, bits), axis("p", model.Periodic, bits), axis("k", model.Parameter, bits)}
	}
	box := boxOf(4)
	array, trains := sourceOf(asArray(box, u), box, "1", 0), sourceOf(asTrains(box, qtt.Interleaved, u, 1e-13), box, "1", 0)
	checkIntegrals(t, array, box, 0.13, cases...)
	for _, c := range cases {
		c.want, _, _ = array.Integral(t.Context(), parse(box, c.formula), c.held)
		checkIntegrals(t, trains, box, 0.005, c) // trains extrapolate to where faces meet
	}
	if a, b := array.fields[0], trains.fields[0]; math.Abs(a.Integral()/b.Integral()-1) > 1e-3 || math.Abs(a.Norm()/b.Norm()-1) > 1e-3 {
		t.Errorf("the array has the integral %v and the norm %v, and the trains %v and %v", a.Integral(), a.Norm(), b.Integral(), b.Norm())
	}
	box = boxOf(24)
	checkIntegrals(t, sourceOf(asTrains(box, qtt.Serial, u, 1e-12), box, "1", 1e-12), box, 1e-7, cases...)
}

func TestIntegralsAreOfSecondOrderOnNodesAndOnTrains(t *testing.T) {
	want := math.Pow((math.E*math.E-1)/2, 2)
	for name, integrate := range map[string]func(*patch, *formula.Expr) (float64, Doubt, error){"nodes": (*patch).onNodes, "trains": (*patch).onTrains} {
		errorAt := func(bits int) float64 {
			box := square(bits)
			s := sourceOf(asTrains(box, qtt.Interleaved, "exp(x + y)", 1e-14), box, "1", 0)
			got, _, err := integrate(s.patch(t.Context(), must(s.region.Pieces(t.Context(), nil))[0], nil), parse(box, "u*u_xy"))
			return must(got, err) - want
		}
		if coarse, fine := errorAt(7), errorAt(8); math.Abs(coarse/fine-4) > 0.3 {
			t.Errorf("on %s the error falls from %g to %g", name, coarse, fine)
		}
	}
}

func TestIntegralsOverAnLAtDepth(t *testing.T) {
	box := square(24)
	s := sourceOf(asTrains(box, qtt.Serial, "(1 + x^2*y)*(x < 0.25 + 4/2^24 or y > 0.5 - 4/2^24)", 1e-13), box, "x < 0.25 or y > 0.5", 1e-12)
	// over returns the integral of x^i·y^j over the L.
	over := func(i, j float64) float64 {
		return (1 - (1-math.Pow(0.25, i+1))*math.Pow(0.5, j+1)) / (i + 1) / (j + 1)
	}
	checkIntegrals(t, s, box, 1e-9,
		integral{"u", nil, over(0, 0) + over(2, 1)},
		integral{"u_x^2 + u_y^2", nil, 4*over(2, 2) + over(4, 0)},
		integral{"exp(log(u))", nil, over(0, 0) + over(2, 1)},
		integral{"u_x", map[int]float64{0: 0.25}, 0.25},
		integral{"u_y", map[int]float64{1: 0.25}, 1.0 / 192},
		integral{"sqrt(y - 0.5)^2*u/u", map[int]float64{0: 0.5}, 0.125},
	)
	c := must(s.Compare(t.Context(), []*formula.Expr{parse(box, "3 + x^2*y")}, 1e-13))
	if norm := must(s.Norm(t.Context(), 0)); math.Abs(c.Distance-2) > 1e-9 || math.Abs(norm*norm-over(0, 0)-2*over(2, 1)-over(4, 2)) > 1e-9 {
		t.Errorf("got %+v and the norm %v", c, norm)
	}
}

func TestADiscInTime(t *testing.T) {
	const u, disc = "exp(-t)*(1 + x)", "(x - 0.5)^2 + (y - 0.5)^2 < 0.25"
	const area, decay = math.Pi / 4, 1 - 1/math.E
	box := append(model.Box{axis("t", model.Time, 30)}, square(5)...)
	cells := []mesh.Cell{{Steps: 1 << 29, Degree: 9}, {Start: 1 << 29, Steps: 1 << 29, Degree: 9}}
	for _, f := range []field.Field{asArray(box, u, cells...), asTrains(box, qtt.Serial, u, 1e-13)} {
		s := sourceOf(f, box, disc, 1e-13)
		checkIntegrals(t, s, box, 5e-4,
			integral{"u", nil, 1.5 * area * decay},
			integral{"u_t*u_x", nil, -1.5 * area * (1 - math.Exp(-2)) / 2},
			integral{"u", map[int]float64{1: 0.2}, 1.2 * 0.8 * decay},
		)
		checkIntegrals(t, s, box, 2e-3, integral{"u_x*sqrt(0.25 - (x - 0.5)^2 - (y - 0.5)^2)", map[int]float64{0: 0}, math.Pi / 12})
		// The formula has no value outside.
		if c := must(s.Compare(t.Context(), []*formula.Expr{parse(box, u+" + sign(sqrt(0.25 - (x - 0.5)^2 - (y - 0.5)^2))")}, 1e-10)); math.Abs(c.Distance-1) > 1e-8 {
			t.Errorf("rank %d: got %+v", f.Rank(), c)
		}
	}
}

func TestFormulasWithoutAValue(t *testing.T) {
	box := model.Box{axis("x", model.Interior, 10)}
	s := sourceOf(asArray(box, "x"), box, "1", 0)
	checkIntegrals(t, s, box, 1e-5, integral{"u*log(u)", nil, -0.25})
	deep := model.Box{axis("x", model.Interior, 40)}
	for _, c := range []struct {
		*Source
		formula string
	}{{s, "1/u"}, {s, "sqrt(u - 0.5)"}, {sourceOf(asTrains(deep, qtt.Serial, "x", 1e-13), deep, "1", 0), "sqrt(u - 0.5)"}} {
		_, _, err := c.Integral(t.Context(), parse(box, c.formula), nil)
		if bad, ok := errors.AsType[*NotFiniteError](err); !ok || bad.Point[0] > 0.5 {
			t.Errorf("%s: got %v", c.formula, err)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := s.Integral(ctx, formula.U(), nil); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func BenchmarkAt(b *testing.B) {
	for _, axes := range []int{2, 11} {
		box, sum := model.Box{}, "2"
		for a := range axes {
			box, sum = append(box, axis(fmt.Sprint("x", a), model.Interior, 60/axes)), fmt.Sprint(sum, " + x", a)
		}
		f, point := asTrains(box, qtt.Serial, "1/("+sum+")", 1e-12), slices.Repeat([]float64{0.3}, axes)
		b.Run(fmt.Sprintf("%d axes at rank %d", axes, f.Rank()), func(b *testing.B) {
			for b.Loop() {
				f.At(point)
			}
		})
	}
}

func BenchmarkIntegralOfAHistory(b *testing.B) {
	box := append(model.Box{axis("t", model.Time, 8)}, square(8)...)
	s := sourceOf(asArray(box, "x*y + t"), box, "1", 0)
	for _, text := range []string{"u^2", "u_x^2 + u_y^2"} {
		b.Run(text, func(b *testing.B) {
			for b.Loop() {
				s.Integral(b.Context(), parse(box, text), nil)
			}
		})
	}
}
