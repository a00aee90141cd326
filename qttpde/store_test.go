package qttpde

import (
	"bytes"
	"errors"
	"maps"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"reflect"
	"regexp"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/file/npz"
	"github.com/tensorweft/weft/qttpde/qtt"
)

// versionOneFile is an interleaved rampSolution as version 1 of the format has
// it. Every later release must read it, so it is never written again.
const versionOneFile = "testdata/solution-v1.npz"

func TestSaveAndLoadKeepEverything(t *testing.T) {
	for ordering, status := range map[qtt.Ordering]Status{qtt.Serial: Solved, qtt.Interleaved: NotConverged} {
		saved, path := rampSolution(t, ordering, status), filepath.Join(t.TempDir(), "u.npz")
		saved.problem.Data = map[string]Data{"f": {File: "f.csv", Fit: FitCubic, Smoothing: new(0.1)}}
		if err := saved.Save(path); err != nil {
			t.Fatal(err)
		}
		loaded, err := Load(path)
		if err != nil {
			t.Fatal(err)
		}
		checkRampValues(t, loaded)
		if !reflect.DeepEqual(loaded.Problem(), saved.Problem()) || !reflect.DeepEqual(loaded.Report(), saved.Report()) || loaded.Norm() != saved.Norm() {
			t.Errorf("loaded %+v, %+v\nsaved %+v, %+v", loaded.Problem(), loaded.Report(), saved.Problem(), saved.Report())
		}
	}
}

func TestLoadReadsVersionOne(t *testing.T) {
	s, err := Load(versionOneFile)
	if err != nil {
		t.Fatal(err)
	}
	checkRampValues(t, s)
	if s.Report().Status != Solved || s.Problem().Parameters["k"] != 0.5 {
		t.Errorf("got %+v, %+v", s.Report(), s.Problem())
	}
}

func versionOneArrays(tb testing.TB) solutionArrays {
	arrays, err := npz.Read(versionOneFile, 1<<20)
	if err != nil {
		tb.Fatal(err)
	}
	return arrays
}

func loadContent(t *testing.T, content []byte) error {
	path := filepath.Join(t.TempDir(), "u.npz")
	if err := os.WriteFile(path, content, 0o666); err != nil {
		t.Fatal(err)
	}
	_, err := Load(path)
	return err
}

func TestLoadNamesTheFault(t *testing.T) {
	for _, c := range []struct {
		name  string
		array *npz.Array // nil removes it
		says  string
	}{
		{"format", nil, "not a weft-solution file"},
		{"format", new(npz.Text("weft-train")), "weft-train"},
		{"version", new(npz.Scalar(3)), "newer"},
		{"status", new(npz.Text("not-converged")), "status"},
		{"report", new(npz.Text("{")), `"report"`},
		{"ordering", new(npz.Text("serial")), "core_axes"},
		{"axis_names", new(npz.Strings([]string{"=1+1", "t", "y"})), "is no name"},
		{"axis_kinds", new(npz.Strings([]string{"periodic", "time", "interior"})), "face"},
		{"axis_bits", new(npz.Of([]int{3, 2, 99})), "99 bits"},
		{"axis_ranges", new(npz.Of([]float64{0, 9, 1, 5, 0, math.NaN()})), "range"},
		{"core_3", nil, `"core_3" is missing`},
		{"core_0", new(npz.Of([]float64{1, 2, 3, math.NaN()}, 1, 2, 2)), "NaN"},
		{"face_0_max_cores", nil, "missing"},
	} {
		arrays := versionOneArrays(t)
		if delete(arrays, c.name); c.array != nil {
			arrays[c.name] = *c.array
		}
		var entries []npz.Entry
		for name, a := range arrays {
			entries = append(entries, npz.Entry{Name: name, Array: a})
		}
		var file bytes.Buffer
		if err := npz.Write(&file, entries...); err != nil {
			t.Fatal(err)
		}
		wantInputErrorSaying(t, loadContent(t, file.Bytes()), c.says)
	}
	whole, _ := os.ReadFile(versionOneFile)
	wantInputErrorSaying(t, loadContent(t, whole[:len(whole)/2]), "cut short")
	wantInputErrorSaying(t, loadContent(t, bytes.Replace(whole, []byte("<f8"), []byte("<i8"), 1)), "damaged")
	wantInputErrorSaying(t, loadContent(t, []byte(`equation = "u = 1"`)), "not a .npz file")
}

// FuzzLoad replaces one array at a time, since the archive's checksums would
// stop nearly any change to the file itself.
func FuzzLoad(f *testing.F) {
	original := versionOneArrays(f)
	names := slices.Sorted(maps.Keys(original))
	for i, name := range names {
		var content bytes.Buffer
		if err := npz.WriteNPY(&content, original[name]); err != nil {
			f.Fatal(err)
		}
		f.Add(uint8(i), content.Bytes())
	}
	f.Fuzz(func(t *testing.T, which uint8, content []byte) {
		arrays := maps.Clone(original)
		arrays[names[int(which)%len(names)]], _ = npz.ParseNPY(content)
		s, err := arrays.solution()
		if err != nil {
			return
		}
		s.Norm()
		s.Integral()
		if _, err := s.Sample(t.Context(), Window{}); err != nil && !errors.As(err, new(*InputError)) {
			t.Error(err)
		}
	})
}

func TestNumPyLinesInTheDocs(t *testing.T) {
	interpreter := python(t, "numpy")
	page, err := os.ReadFile("../docs/pde/file-format.md")
	if err != nil {
		t.Fatal(err)
	}
	_, script, _ := strings.Cut(string(page), "## Evaluating a solution in NumPy")
	_, script, _ = strings.Cut(script, "```python\n")
	script, _, _ = strings.Cut(script, "```")
	command := exec.Command(interpreter, "-c", script+`
print(round(nearest(x=3.2, t=3.9, y=-2.4), 6))
f = dict(np.load("flow.npz"))
print(round(nearest("v", x=0.99, t=1.4, y=0) * 17, 6))
f = dict(np.load("modes.npz"))
print(np.round(nearest("u", mode=1, x=0.5), 1))`)
	command.Dir = t.TempDir()
	for name, s := range map[string]*Solution{"u.npz": rampSolution(t, qtt.Interleaved, Solved), "flow.npz": discFlow(), "modes.npz": stringModes()} {
		if err := s.Save(filepath.Join(command.Dir, name)); err != nil {
			t.Fatal(err)
		}
	}
	if output, err := command.CombinedOutput(); err != nil || !regexp.MustCompile(`^-19597.0\n40.5\n\(?(-0)?-1j\)?\n$`).Match(output) {
		t.Errorf("got %v and\n%s", err, output)
	}
}

func TestTheVersionIsTheLowestThatHoldsTheSolution(t *testing.T) {
	named := tabulated(Problem{Fields: []string{"T"}, Equations: []string{"T_xx = 0"}, Axes: []Axis{{"x", 0, 1, 3}}}, Report{}, []string{"x"})
	for s, want := range map[*Solution]int{named: 1, discFlow(): 2, stringModes(): 2} {
		path := filepath.Join(t.TempDir(), "u.npz")
		if err := s.Save(path); err != nil {
			t.Fatal(err)
		}
		if version := got(npz.Values[int](got(npz.Read(path, 1<<20))["version"])); version[0] != want || !slices.Equal(got(Load(path)).Fields(), s.Fields()) {
			t.Errorf("%v: got version %v, want %d", s.Fields(), version, want)
		}
	}
}

func TestTheSavedEstimateCountsTheCompression(t *testing.T) {
	p := Problem{Equation: "laplace(u) = 1/(0.1 + x + y)", Axes: []Axis{{"x", 0, 1, 5}, {"y", 0, 1, 5}}, Boundary: map[string]string{"default": "u = 0"}}
	s := got(Solve(t.Context(), p, Settings{Storage: StorageFull, Tolerance: 1e-2}))
	loaded := reloaded(t, s)
	values, lost := got(s.Sample(t.Context(), Window{})).Values, got(loaded.Sample(t.Context(), Window{})).Values
	floats.Sub(lost, values)
	wantNear(t, "the added estimate over the loss", (loaded.Report().ErrorEstimate-s.Report().ErrorEstimate)/(floats.Norm(lost, 2)/floats.Norm(values, 2)), 1, 0.01)
}
