package qttpde

import (
	"image/gif"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// python returns an interpreter that has a module, or skips the test.
func python(t *testing.T, module string) string {
	for _, name := range []string{"python3", "/usr/bin/python3"} {
		if exec.Command(name, "-c", "import "+module).Run() == nil {
			return name
		}
	}
	t.Skip("needs python3 with " + module)
	return ""
}

// readWithVTK checks every value of the files that TestVTKReadsOurFiles writes.
const readWithVTK = `
import math, xml.etree.ElementTree as xml
from vtkmodules.vtkIOLegacy import vtkStructuredPointsReader
from vtkmodules.vtkIOXML import vtkXMLImageDataReader

def check(path, time, names):
    reader = vtkXMLImageDataReader() if path.endswith("vti") else vtkStructuredPointsReader()
    reader.SetFileName(path)
    reader.Update()
    image, inside = reader.GetOutput(), 0
    data = image.GetPointData()
    for i in range(image.GetNumberOfPoints()):
        x, y, z = image.GetPoint(i)
        t = z if time is None else time
        values = [v for name in names + ["velocity"] for v in data.GetArray(name).GetTuple(i)]
        want = [{"u": -y, "v": x + t, "p": x*y*t, '(x<2)*u + π - pi': -y}[name] for name in names] + [-y, x + t, 0]
        if x*x + y*y > 1 + 1e-9:
            assert all(map(math.isnan, values[:-1])) and not image.IsPointVisible(i), (path, x, y, values)
        else:
            assert all(abs(a - b) < 1e-9 for a, b in zip(values, want)) and image.IsPointVisible(i), (path, x, y, t, values)
            inside += 1
    print(inside, end=" ")

check("all.vtk", None, ["u", "v", "p"])
check("all.vti", None, ["u", "v", "p"])
check("text.vtk", None, ["(x<2)*u + π - pi", "p"])
for frame in xml.parse("a&b.pvd").iter("DataSet"):
    check(frame.get("file"), float(frame.get("timestep")), ["(x<2)*u + π - pi", "p"])
`

func TestVTKReadsOurFiles(t *testing.T) {
	command := exec.Command(python(t, "vtkmodules.vtkIOXML"), "-c", readWithVTK)
	command.Dir = t.TempDir()
	s, points, show := discFlow(), map[string]int{"x": 5, "y": 3, "t": 3}, []string{"(x<2)*u + π - pi", "p"}
	for name, w := range map[string]Window{
		"all.vtk": {Points: points}, "all.vti": {Points: points}, "a&b.pvd": {Points: points, Show: show},
		"text.vtk": {Points: points, Show: show, Zoom: map[string][2]float64{"x": {0, 0.5}, "y": {-0.5, 0.1}}},
	} {
		if err := s.Export(t.Context(), filepath.Join(command.Dir, name), w); err != nil {
			t.Fatal(err)
		}
	}
	if output, err := command.CombinedOutput(); err != nil || string(output) != "21 21 45 7 7 7 " {
		t.Errorf("got %v and\n%s", err, output)
	}
}

func TestCSVHasAColumnForEachFormula(t *testing.T) {
	w := Window{Slice: map[string]float64{"t": 0, "y": 1}, Points: map[string]int{"x": 3}, Show: []string{"-u", "max(v, 2)", "1i*u"}}
	const want = "x,'-u,\"max(v, 2)\",real(1i*u),imag(1i*u)\n-1,NaN,NaN,NaN,NaN\n0,1,2,0,-1\n1,NaN,NaN,NaN,NaN\n"
	if text := written(t, "u.csv", func(path string) error { return discFlow().Export(t.Context(), path, w) }); text != want {
		t.Errorf("got\n%s", text)
	}
}

func TestAVelocityShowsInItsDivergence(t *testing.T) {
	for equation, want := range map[string][]string{
		"b_x + a_y = 0":              {"b", "a"},
		"c_t + 2*a_x + 2*b_y = 0":    {"a", "b"},
		"a_x - b_y = 0":              nil,
		"a_x + a_y = b":              nil,
		"a_t = laplace(a) - a*b^2":   nil,
		"a_xx + b_xy + 0.3*a_yy = 0": nil,
	} {
		p := Problem{Fields: []string{"a", "b", "c"}, Equations: []string{equation}, Axes: []Axis{{"x", 0, 1, 2}, {"y", 0, 1, 2}, {"t", 0, 1, 2}}}
		if fields := p.velocityFields(); !slices.Equal(fields, want) {
			t.Errorf("%s: got %v", equation, fields)
		}
	}
}

func TestPicturesOfASystem(t *testing.T) {
	s, w := discFlow(), Window{Slice: map[string]float64{"t": 1}, Points: map[string]int{"x": 20, "y": 20}}
	text := written(t, "u.svg", func(path string) error { return s.Plot(t.Context(), path, w) })
	if strings.Count(text, "<image") != 8 || !strings.Contains(text, ">speed<") {
		t.Errorf("got %d images, want a map and a bar for each field and the speed", strings.Count(text, "<image"))
	}
	w = Window{Slice: map[string]float64{"y": 0}, Points: map[string]int{"t": 3, "x": 20}, Show: []string{"v"}}
	movie, err := gif.DecodeAll(strings.NewReader(written(t, "u.gif", func(path string) error { return s.Plot(t.Context(), path, w) })))
	if err != nil || len(movie.Image) != 3 || slices.Equal(movie.Image[0].Pix, movie.Image[2].Pix) {
		t.Errorf("the animation does not have three frames that differ: %v", err)
	}
	wantInputErrorSaying(t, s.Problem().Check(t.Context(), Window{Slice: map[string]float64{"t": 1}}, "u.gif"), "nothing to play")
}
