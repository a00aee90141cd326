package npz

import (
	"archive/zip"
	"bytes"
	"math"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"testing"
)

// deflated opens a compressed archive whose one array is "a".
func deflated(t *testing.T, array []byte) Member {
	var content bytes.Buffer
	archive := zip.NewWriter(&content)
	member, _ := archive.Create("a.npy")
	member.Write(array)
	archive.Close()
	path := filepath.Join(t.TempDir(), "a.npz")
	if err := os.WriteFile(path, content.Bytes(), 0o600); err != nil {
		t.Fatal(err)
	}
	f, err := Open(path, 0)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(f.Close)
	return f.Members["a"]
}

func TestLoadingTakesTheMemoryOfTheValuesAlone(t *testing.T) {
	const rows, columns = 500, 1000
	stored := make([]byte, 0, 2*rows*columns)
	for c := range columns {
		for r := range rows {
			stored = append(stored, byte(r), byte(c))
		}
	}
	m := deflated(t, npy("{'descr': '>u2', 'fortran_order': True, 'shape': (500, 1, 1000), }", string(stored)))
	var before, after runtime.MemStats
	runtime.ReadMemStats(&before)
	values, err := Load[float64](t.Context(), m)
	runtime.ReadMemStats(&after)
	if taken := after.TotalAlloc - before.TotalAlloc; err != nil || taken > 9*rows*columns {
		t.Fatalf("took %d bytes, %v", taken, err)
	}
	for i, v := range values {
		if want := float64(i/columns%256*256 + i%columns%256); v != want {
			t.Fatalf("element %d is %v, want %v", i, v, want)
		}
	}
}

func TestHalfPrecision(t *testing.T) {
	m := deflated(t, npy("{'descr': '>f2', 'fortran_order': False, 'shape': (6,), }", "\x3c\x00\xc0\x00\x35\x55\x7b\xff\x00\x01\xfc\x00"))
	want := []float64{1, -2, 1365.0 / 4096, 65504, 0x1p-24, math.Inf(-1)}
	if got, err := Load[float64](t.Context(), m); err != nil || m.Type() != "float16" || !slices.Equal(got, want) {
		t.Errorf("got %s %v, %v", m.Type(), got, err)
	}
	if v := half(0x7e00); !math.IsNaN(v) {
		t.Errorf("NaN became %v", v)
	}
}
