package mps_test

import (
	"io"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/internal/file/atomicfile"
	"github.com/tensorweft/weft/internal/file/npz"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// keptFile holds f(i, j) = i + 100·j, with five bits of i and then five of j.
const keptFile = "testdata/version1.npz"

func TestSaveAndLoad(t *testing.T) {
	realAndComplex(t, "double", saveAndLoad[float64], saveAndLoad[complex128])
	if slow.On {
		realAndComplex(t, "single", saveAndLoad[float32], saveAndLoad[complex64])
	}
}

func saveAndLoad[T tn.Scalar](t *testing.T) {
	x, path := random[T]([]int{2, 3, 4}, 3, 1), filepath.Join(t.TempDir(), "x.npz")
	if err := x.Save(path); err != nil {
		t.Fatal(err)
	}
	if y := must(mps.Load(x.Backend(), path)); !slices.Equal(naive(x), naive(y)) {
		t.Error("the entries changed")
	}
	if wide := must(mps.Load(dense.New[complex128](), path)); math.Abs(wide.Norm()-x.Norm()) > 1e-5 {
		t.Errorf("the norm became %g", wide.Norm())
	}
}

func TestLoadKeptFile(t *testing.T) {
	x := must(mps.Load(dense.New[float64](), keptFile))
	if got := must(x.Entry([]int{0, 0, 0, 1, 1, 1, 0, 0, 0, 0})); math.Abs(got-1603) > 1e-9 {
		t.Errorf("f(3, 16) = %g", got)
	}
}

// TestNumPyReadsTheFile runs the manual's Python on a fresh file.
func TestNumPyReadsTheFile(t *testing.T) {
	pythons := slices.DeleteFunc([]string{"python3", "/usr/bin/python3"}, func(name string) bool {
		return exec.Command(name, "-c", "import numpy").Run() != nil
	})
	if len(pythons) == 0 {
		t.Skip("NumPy is not installed")
	}
	_, script, _ := strings.Cut(string(must(os.ReadFile("../docs/pde/file-format.md"))), "import numpy")
	script, _, _ = strings.Cut(script, "```")
	python := exec.Command(pythons[0], "-c", "import numpy"+script)
	python.Dir = t.TempDir()
	if err := must(mps.Load(dense.New[float64](), keptFile)).Save(filepath.Join(python.Dir, "train.npz")); err != nil {
		t.Fatal(err)
	}
	if out, err := python.CombinedOutput(); err != nil || strings.TrimSpace(string(out)) != "1603" {
		t.Errorf("%v: %s", err, out)
	}
}

func TestLoadRefusesBadFiles(t *testing.T) {
	path := filepath.Join(t.TempDir(), "x.npz")
	refused := func(says string) {
		t.Helper()
		if _, err := mps.Load(dense.New[float64](), path); err == nil || !strings.Contains(err.Error(), says) || !strings.Contains(err.Error(), path) {
			t.Errorf("got %v, want the path and %q", err, says)
		}
	}
	refused("")
	for says, change := range map[string]npz.Entry{
		"newer":           {Name: "version", Array: npz.Scalar(2)},
		"weft-operator":   {Name: "format", Array: npz.Text("weft-operator")},
		"no text array":   {Name: "format", Array: npz.Scalar(1)},
		`"core_10" is`:    {Name: "cores", Array: npz.Scalar(1 << 30)},
		"positive":        {Name: "cores", Array: npz.Scalar(-1)},
		"has 1 axes":      {Name: "core_3", Array: npz.Of([]float64{1})},
		"left rank":       {Name: "core_3", Array: npz.Of([]float64{1}, 1, 1, 1)},
		"NaN or infinite": {Name: "core_0", Array: npz.Of([]float64{math.NaN()}, 1, 1, 1)},
		"complex":         {Name: "core_0", Array: npz.Of([]complex128{1i}, 1, 1, 1)},
	} {
		entries := []npz.Entry{change}
		for name, a := range must(npz.Read(keptFile, 1<<20)) {
			if name != change.Name {
				entries = append(entries, npz.Entry{Name: name, Array: a})
			}
		}
		if err := atomicfile.Write(path, func(w io.Writer) error { return npz.Write(w, entries...) }); err != nil {
			t.Fatal(err)
		}
		refused(says)
	}
	whole := must(os.ReadFile(keptFile))
	for _, content := range [][]byte{nil, whole[:len(whole)/2], []byte("1,2,3\n")} {
		if err := os.WriteFile(path, content, 0o600); err != nil {
			t.Fatal(err)
		}
		refused("")
	}
}
