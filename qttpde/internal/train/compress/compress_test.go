package compress

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/tn"
)

func TestTheTrainHoldsTheGridValuesWithinWhatItReports(t *testing.T) {
	x, y := model.Axis{Max: 1, Bits: 7}, model.Axis{Max: 1, Bits: 4, Kind: model.Periodic}
	meshes := []mesh.Mesh{mesh.New(x, []mesh.Cell{mesh.NewCell(0, 37, 6), mesh.NewCell(37, 3, 3), mesh.NewCell(40, x.Steps()-40, 8)}), mesh.Grid(y)}
	array := mesh.Array{Meshes: meshes, Levels: [][]float64{nil}}
	for _, p := range meshes[0].Positions() {
		for _, q := range meshes[1].Positions() {
			array.Levels[0] = append(array.Levels[0], 1/(1+math.Abs(p.Whole+p.Part-38)/50+q.Whole/9))
		}
	}
	onGrid := array.On([]mesh.Mesh{mesh.Grid(x), meshes[1]}).Levels[0]
	for _, within := range []float64{1e-3, 1e-12} {
		train, lost, err := Train(t.Context(), testbackend.Dense, array, -1, 0, tn.Truncation{Relative: within})
		if err != nil {
			t.Fatal(err)
		}
		values, err := train.Dense()
		if err != nil {
			t.Fatal(err)
		}
		var apart, whole float64
		for i, got := range values {
			want := onGrid[i+meshes[1].Len()] // after the face
			apart, whole = math.Hypot(apart, got-want), math.Hypot(whole, want)
		}
		if apart/whole > 1.01*lost+1e-14 || lost > within {
			t.Errorf("within %g: off by %.2e, and reports %.2e", within, apart/whole, lost)
		}
	}
}
