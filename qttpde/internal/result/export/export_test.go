package export

import (
	"bytes"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/file/npz"
)

func table() Table {
	return Table{
		Title:       "two\nlines",
		Names:       []string{"=y", "x,1"},
		Coordinates: [][]float64{{-1, 1}, {0, 0.25, 0.5}},
		Quantities:  []string{"u"},
		Values:      []float64{1, 2, 3, 4, 5, 1e-30},
	}
}

func TestCSV(t *testing.T) {
	const want = "'=y,\"x,1\",u\n-1,0,1\n-1,0.25,2\n-1,0.5,3\n1,0,4\n1,0.25,5\n1,0.5,1e-30\n"
	var got strings.Builder
	if err := CSV(&got, table()); err != nil || got.String() != want {
		t.Errorf("got %v and\n%s", err, &got)
	}
}

func TestNPY(t *testing.T) {
	var file bytes.Buffer
	if err := NPY(&file, table()); err != nil {
		t.Fatal(err)
	}
	array, err := npz.ParseNPY(file.Bytes())
	values, _ := npz.Values[float64](array)
	if err != nil || !slices.Equal(array.Shape, []int{2, 3}) || !slices.Equal(values, table().Values) {
		t.Errorf("got shape %v, values %v, error %v", array.Shape, values, err)
	}
}

func TestVTK(t *testing.T) {
	const want = `# vtk DataFile Version 3.0
two lines
ASCII
DATASET STRUCTURED_POINTS
DIMENSIONS 3 2 1
ORIGIN 0 -1 0
SPACING 0.25 2 0.25
POINT_DATA 6
SCALARS u double 1
LOOKUP_TABLE default
1
2
3
4
5
1e-30
`
	var got strings.Builder
	if err := VTK(&got, table()); err != nil || got.String() != want {
		t.Errorf("got %v and\n%s", err, &got)
	}
}
