package accuracy

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/internal/result/field"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
	"github.com/tensorweft/weft/qttpde/qtt"
	"github.com/tensorweft/weft/tn"
)

// erring returns a problem on the unit square whose solution on a grid is 1 plus
// a given error. Its solver reports the tolerance as its own error.
func erring(xBits, yBits int, off func(hx, hy, x float64) float64) Problem {
	box := model.Box{{Name: "x", Max: 1, Bits: xBits}, {Name: "y", Max: 1, Bits: yBits}}
	return Problem{
		Model:   &model.Model{Axes: box, Fields: make([]model.Field, 1), Faces: make([][2]model.Face, 2)},
		Seconds: func(model.Box) float64 { return math.Inf(1) },
		Free:    []bool{true, true},
		Solve: func(_ context.Context, axes model.Box, tolerance float64) (Solution, error) {
			meshes := []mesh.Mesh{mesh.Grid(axes[0]), mesh.Grid(axes[1])}
			var values []float64
			for i := range meshes[0].Len() {
				for range meshes[1].Len() {
					values = append(values, 1+off(axes[0].Step(), axes[1].Step(), float64(i)*axes[0].Step()))
				}
			}
			grid, err := qtt.NewGrid(testbackend.Dense, qtt.Serial, axes.Quantized()...)
			u := Solution{Axes: axes}
			u.U = []field.Field{field.NewNodal(mesh.Array{Meshes: meshes, Levels: [][]float64{values}}, grid, tn.Truncation{})}
			u.Estimate = tolerance
			return u, err
		},
	}
}

func measured(t *testing.T, p Problem, tolerance float64) (Estimate, error) {
	t.Helper()
	u, err := p.Solve(t.Context(), p.Model.Axes, tolerance)
	if err != nil {
		t.Fatal(err)
	}
	return p.Measure(t.Context(), u)
}

func TestTheOrderIsObserved(t *testing.T) {
	for _, order := range []float64{0.5, 1, 1.5, 2} {
		// The loose tolerance hides the error of second order on all but coarse grids.
		for _, tolerance := range []float64{1e-10, 1e-4} {
			p := erring(9, 9, func(h, _, x float64) float64 { return 0.1 * math.Pow(h, order) * math.Sin(math.Pi*x) })
			want := 0.1 * math.Pow(1.0/513, order) / math.Sqrt2
			if e, err := measured(t, p, tolerance); err != nil || math.Abs(e.AtPoints/want-1) > 0.1 || math.Abs(e.Order-order) > 0.05 {
				t.Errorf("order %g at tolerance %g: got %g of order %g (%v), want %g", order, tolerance, e.AtPoints, e.Order, err, want)
			}
		}
	}
}

func TestErrorsThatCancelAreNotAdded(t *testing.T) {
	p := erring(8, 8, func(hx, hy, _ float64) float64 { return 10*hx*hx - 9*hy*hy })
	if e, err := measured(t, p, 1e-10); err != nil || math.Abs(e.Error*257*257-1) > 0.05 {
		t.Errorf("got %g (%v), want %g", e.Error, err, 1.0/257/257)
	}
}

func TestEachAxisGetsTheBitsItNeeds(t *testing.T) {
	const accuracy = 1e-6
	off := func(hx, hy, _ float64) float64 { return 4*hx*hx + hy*hy/4 }
	p := erring(7, 7, off)
	e, err := measured(t, p, 1e-10)
	if err != nil {
		t.Fatal(err)
	}
	if shares := e.Shares(t.Context()); math.Abs(shares[1]*17-1) > 0.3 {
		t.Errorf("the shares are %v, want 16 to 1", shares)
	}
	next := e.Refine(t.Context(), p.Model.Axes, accuracy).Next
	if left := off(next[0].Step(), next[1].Step(), 0); left > accuracy || left < accuracy/8 || next[0].Bits-next[1].Bits < 2 {
		t.Errorf("%v leave an error of %g", next, left)
	}
}

func TestNoEstimateIsMadeUp(t *testing.T) {
	diverging := erring(8, 8, func(h, _, _ float64) float64 { return math.Log(h) })
	unsolved := erring(8, 8, func(_, _, _ float64) float64 { return 0 })
	solve := unsolved.Solve
	unsolved.Solve = func(ctx context.Context, axes model.Box, tolerance float64) (Solution, error) {
		if axes[0].Bits < 8 {
			return Solution{}, nil
		}
		return solve(ctx, axes, tolerance)
	}
	tiny := erring(8, 1, func(h, _, _ float64) float64 { return h })
	for want, p := range map[error]Problem{ErrUnresolved: diverging, ErrUnsolved: unsolved, ErrTooCoarse: tiny} {
		if e, err := measured(t, p, 1e-10); !errors.Is(err, want) || e.Error != 1 {
			t.Errorf("got %g and %v, want %v", e.Error, err, want)
		}
	}
}
