package mesh

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
)

// uneven returns a mesh of polynomial cells round a few single points.
func uneven(bits int) Mesh {
	axis := model.Axis{Max: 1, Bits: bits}
	third := axis.Steps() / 3
	return New(axis, []Cell{NewCell(0, third, 7), NewCell(third, 4, 4), NewCell(third+4, axis.Steps()-third-4, 9)})
}

func sampled(m Mesh, f func(x float64) float64) (values []float64) {
	for _, p := range m.Positions() {
		values = append(values, f((p.Whole+p.Part)*m.Step()))
	}
	return values
}

func quartic(x float64) float64 { return x*x*x*x - x }

func TestDifferencesOfAPolynomialAreThoseOfTheGrid(t *testing.T) {
	for _, bits := range []int{8, 14} {
		m := uneven(bits)
		h := m.Step()
		for order, want := range map[int]func(x float64) float64{
			1: func(x float64) float64 { return 4*x*x*x + 4*x*h*h - 1 },
			2: func(x float64) float64 { return 12*x*x + 2*h*h },
		} {
			got := make([]float64, m.Len())
			m.Central(order).Apply(got, sampled(m, quartic), 1)
			for node, w := range sampled(m, want) {
				if m.Side(node) < 0 && math.Abs(got[node]-w) > 1e-7 {
					t.Errorf("%d bits, order %d, node %d: got %v, want %v", bits, order, node, got[node], w)
				}
			}
		}
	}
}

func TestWeightsAndReadingsAreThoseOfTheGrid(t *testing.T) {
	m := uneven(9)
	x := Array{Meshes: []Mesh{m}, Levels: [][]float64{sampled(m, quartic)}}
	var trapezoid float64
	for i, got := range x.On([]Mesh{Grid(m.Axis)}).Levels[0] {
		want := quartic(float64(i) * m.Step())
		if trapezoid += want * m.Step(); math.Abs(got-want) > 1e-14 {
			t.Fatalf("point %d: got %v, want %v", i, got, want)
		}
	}
	if math.Abs(x.Mean()-trapezoid) > 1e-14 {
		t.Errorf("the mean is %v, want %v", x.Mean(), trapezoid)
	}
}

func TestAWindowTakesTheStepsOfTheScheme(t *testing.T) {
	const theta = 0.5
	c := Cell{Steps: 64, Degree: 5}
	nodes, _ := c.Nodes()
	difference, mean := c.Scheme(theta)
	for i := range c.Degree {
		var d, m float64
		for j, n := range nodes {
			d, m = d+difference[i*len(nodes)+j]*n*n, m+mean[i*len(nodes)+j]*n
		}
		// Over any step, the difference of n² is twice the mean of n.
		if math.Abs(d-2*m) > 1e-11 || math.Abs(m-nodes[i+1]) > 1 {
			t.Errorf("row %d: difference %v, mean %v, at %v", i, d, m, nodes[i+1])
		}
	}
}
