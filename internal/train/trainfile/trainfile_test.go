package trainfile

import (
	"path/filepath"
	"reflect"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/file/npz"
)

var (
	format = Format{"test-train", 2}
	cores  = []Core[float32]{{[]int{1, 2, 2}, []float32{1, 2, 3, 4}}, {[]int{2, 1, 1}, []float32{0.5, -6}}}
)

func saved(t *testing.T, f Format, entries []npz.Entry) string {
	path := filepath.Join(t.TempDir(), "train.npz")
	if err := f.Save(path, entries); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestCoresComeBackInAnyWiderType(t *testing.T) {
	arrays, err := format.Load(saved(t, Format{format.Name, 1}, Entries("face_", cores)))
	if err != nil {
		t.Fatal(err)
	}
	if same, err := Cores[float32](arrays, "face_", 3); err != nil || !reflect.DeepEqual(same, cores) {
		t.Errorf("got %v, %v", same, err)
	}
	if wide, err := Cores[complex128](arrays, "face_", 3); err != nil || !reflect.DeepEqual(wide[1].Data, []complex128{0.5, -6}) {
		t.Errorf("got %v, %v", wide, err)
	}
}

func TestFaultsAreNamed(t *testing.T) {
	whole := Entries("", cores)
	for says, path := range map[string]string{
		`its format is "other"`: saved(t, Format{"other", 1}, whole),
		"version 3":             saved(t, Format{format.Name, 3}, whole),
		`"cores" is missing`:    saved(t, format, whole[1:]),
		`"core_1" is missing`:   saved(t, format, whole[:2]),
		"one positive integer":  saved(t, format, Entries[float32]("", nil)),
		"has 1 axes, want 3":    saved(t, format, Entries("", []Core[float32]{{[]int{1}, []float32{1}}})),
		`the array "core_0":`:   saved(t, format, Entries("", []Core[complex128]{{[]int{1, 1, 1}, []complex128{1i}}})),
	} {
		arrays, err := format.Load(path)
		if err == nil {
			_, err = Cores[float32](arrays, "", 3)
		}
		if err == nil || !strings.Contains(err.Error(), says) {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}
