package qttpde

import (
	"math"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/tensorweft/weft/qttpde/qtt"
)

func TestSampleDefaultsToTheGridAndItsFaces(t *testing.T) {
	got, err := rampSolution(t, qtt.Interleaved, Solved).Sample(t.Context(), Window{})
	if err != nil || !slices.Equal(got.Names, []string{"x", "t", "y"}) || len(got.Values) != 10*5*4 {
		t.Fatalf("got %v with %d values, %v", got.Names, len(got.Values), err)
	}
	for k, v := range got.Values {
		if want := ramp(float64(k/20), float64(1+k/4%5), float64(k%4-3)); math.Abs(v-want) > 1e-9 {
			t.Fatalf("value %d is %v, want %v", k, v, want)
		}
	}
}

func TestSampleOfAZoomedSlice(t *testing.T) {
	w := Window{Slice: map[string]float64{"t": 1.5, "y": 0}, Zoom: map[string][2]float64{"x": {2, 2 + 1e-6}}, Points: map[string]int{"x": 3}}
	got, err := rampSolution(t, qtt.Serial, Solved).Sample(t.Context(), w)
	near := func(a, b float64) bool { return math.Abs(a-b) < 1e-10 }
	if err != nil || !slices.EqualFunc(got.Values, []float64{152, 152.0000005, 152.000001}, near) {
		t.Errorf("got %+v, %v", got, err)
	}
}

func TestBadWindows(t *testing.T) {
	s := rampSolution(t, qtt.Serial, Solved)
	for words, w := range map[string]Window{
		`no axis "z"`:      {Slice: map[string]float64{"z": 0}},
		"t = 6 is outside": {Zoom: map[string][2]float64{"t": {2, 6}}},
		"must ascend":      {Zoom: map[string][2]float64{"x": {2, 2}}},
		"is held at":       {Slice: map[string]float64{"x": 1}, Points: map[string]int{"x": 5}},
		"not 1":            {Points: map[string]int{"x": 1}},
		"the limit is":     {Points: map[string]int{"x": 1 << 24, "y": 1 << 24, "t": 1 << 24}},
	} {
		_, err := s.Sample(t.Context(), w)
		wantInputErrorSaying(t, err, words)
		wantInputErrorSaying(t, w.Check(s.Problem().Axes, "u.csv"), words)
	}
	four := []Axis{{"a", 0, 1, 2}, {"b", 0, 1, 2}, {"c", 0, 1, 2}, {"d", 0, 1, 2}}
	wantInputErrorSaying(t, Window{}.Check(four, "u.vtk"), "holds 3 axes")
	wantInputErrorSaying(t, Window{}.Check(four, "u.txt"), "must end in")
	wantInputErrorSaying(t, Window{Points: map[string]int{"c": 99}}.Check(four, "u.png"), "panel")
	wantInputErrorSaying(t, Window{Slice: map[string]float64{"a": 0}}.Check(four[:1], "u.png"), "nothing to draw")
}

// written returns the text of the file that write makes.
func written(t *testing.T, name string, write func(path string) error) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), name)
	if err := write(path); err != nil {
		t.Fatal(err)
	}
	content, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return string(content)
}

func TestVTKHasXFastestAndTimeLast(t *testing.T) {
	s := rampSolution(t, qtt.Serial, Solved)
	text := written(t, "u.VTK", func(path string) error { return s.Export(t.Context(), path, Window{}) })
	header, body, _ := strings.Cut(text, "LOOKUP_TABLE default")
	values := strings.Fields(body)
	if !strings.Contains(header, "DIMENSIONS 10 4 5\nORIGIN 0 -3 1\nSPACING 1 1 1\n") || len(values) != 200 {
		t.Fatalf("got %d values after\n%s", len(values), header)
	}
	for k, word := range values {
		v, _ := strconv.ParseFloat(word, 64)
		if want := ramp(float64(k%10), float64(1+k/40), float64(k/10%4-3)); math.Abs(v-want) > 1e-9 {
			t.Fatalf("value %d is %s, want %v", k, word, want)
		}
	}
}

func TestOutputsStayMarkedAsNotConverged(t *testing.T) {
	s, w := rampSolution(t, qtt.Serial, NotConverged), Window{Slice: map[string]float64{"t": 2, "y": 0}}
	for _, name := range []string{"u.csv", "u.vtk"} {
		if text := written(t, name, func(path string) error { return s.Export(t.Context(), path, w) }); !strings.Contains(text, "u_not_converged") {
			t.Errorf("%s is not marked:\n%s", name, text)
		}
	}
	if text := written(t, "u.svg", func(path string) error { return s.Plot(t.Context(), path, w) }); !strings.Contains(text, "not converged") {
		t.Error("the picture is not marked")
	}
}

func TestPlotChoosesItsLayout(t *testing.T) {
	s := rampSolution(t, qtt.Serial, Solved)
	for _, c := range []struct {
		window Window
		images int // heat maps and their colour bar
		says   string
	}{
		{Window{Slice: map[string]float64{"t": 2, "y": -1}}, 0, "t = 2, y = -1"},
		{Window{Slice: map[string]float64{"y": -1}, Points: map[string]int{"t": 3}}, 0, "t = 3"},
		{Window{Slice: map[string]float64{"y": -1}, Points: map[string]int{"x": 20, "t": 20}}, 2, "y = -1"},
		{Window{Points: map[string]int{"x": 20, "y": 20}}, 7, "t = 1.8"},
		{Window{Points: map[string]int{"x": 20, "t": 20, "y": 2}}, 3, "y = -3"},
	} {
		text := written(t, "u.svg", func(path string) error { return s.Plot(t.Context(), path, c.window) })
		if images := strings.Count(text, "<image"); images != c.images || !strings.Contains(text, ">"+c.says+"<") {
			t.Errorf("%+v: got %d images, want %d and the text %q", c.window, images, c.images, c.says)
		}
	}
}
