package region

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde/internal/model"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// cube returns a region of [−1, 1]^dimensions.
func cube(t *testing.T, dimensions, bits int, test string) *Region {
	t.Helper()
	var box model.Box
	for _, name := range []string{"x", "y", "z"}[:dimensions] {
		box = append(box, model.Axis{Name: name, Min: -1, Max: 1, Bits: bits})
	}
	e, err := formula.Parse(test, formula.Scope{Axes: box.Names()})
	if err != nil {
		t.Fatal(err)
	}
	return New(box, e)
}

func TestContainsTheClosedRegion(t *testing.T) {
	for _, c := range []struct {
		test            string
		inside, outside [][]float64
	}{
		{"x^2 + y^2 < 1", [][]float64{{0.6, -0.8}, {1, 0}, {0.70710679, 0.70710679}}, [][]float64{{0.6, 0.8001}}},
		{"x < 0 or y > 0", [][]float64{{0, 0}, {0, -1}, {1, 0}}, [][]float64{{1e-5, -1e-5}}},
		{"y > x/100 and y < x/99", [][]float64{{0, 0}}, [][]float64{{-0.1, -1e-3}}},
		{"y^2 < sqrt(x)", [][]float64{{0, 0}, {1, 1}}, [][]float64{{-0.5, 0}}},
	} {
		r := cube(t, 2, 8, c.test)
		for i, point := range append(c.inside, c.outside...) {
			if got := r.Contains(point); got != (i < len(c.inside)) {
				t.Errorf("%s at %v: got %v", c.test, point, got)
			}
		}
	}
}

func TestEdgesAlongTheAxesGiveBoxes(t *testing.T) {
	for _, c := range []struct {
		test    string
		held    map[int]float64
		boxes   int
		measure float64
	}{
		{"x < 0.1 or y > 0", nil, 2, 3.1},
		{"max(abs(x), abs(y)) > 0.5", nil, 4, 3},
		{"abs(x - 0.3) < 1e-9", nil, 1, 4e-9},
		{"x < 0.1 or y > 0", map[int]float64{0: 0.1}, 2, 2},
		{"x < 0.1 or y > 0", map[int]float64{0: 0.2}, 1, 1},
		{"0.25 < x^2 + y^2 < 1", map[int]float64{0: 0}, 2, 1},
		{"x^2 + y^2 < 0.25", map[int]float64{0: 0.7}, 0, 0},
	} {
		pieces, err := cube(t, 2, 50, c.test).Pieces(t.Context(), c.held)
		var measure float64
		for _, p := range pieces {
			size := 1.0
			for a, ends := range p.Extent {
				if _, held := c.held[a]; !held {
					size *= ends[1] - ends[0]
				}
			}
			measure += size
		}
		if err != nil || len(pieces) != c.boxes || math.Abs(measure-c.measure) > 1e-14 {
			t.Errorf("%s at %v: %d boxes of measure %v, %v; want %d of %v", c.test, c.held, len(pieces), measure, err, c.boxes, c.measure)
		}
	}
}

func TestSharesAreOfSecondOrderAndInside(t *testing.T) {
	f := func(p []float64) float64 { return 1 + p[0] + p[1]*p[1] }
	for _, c := range []struct {
		test                 string
		dimensions, mostBits int
		integral             float64
	}{
		{"x^2 + y^2 < 1", 2, 8, math.Pi * 5 / 4},
		{"abs(x) + abs(y) < 0.9", 2, 8, 2*0.81 + 0.81*0.81/3},
		{"x + y < 0", 2, 8, 2},
		{"x^2 + y^2 + z^2 < 1", 3, 5, math.Pi * 8 / 5},
	} {
		for bits := 4; bits <= c.mostBits; bits++ {
			r := cube(t, c.dimensions, bits, c.test)
			pieces, err := r.Pieces(t.Context(), nil)
			if err != nil {
				t.Fatal(err)
			}
			shares, h, point := pieces[0].Shares, r.box[0].Step(), make([]float64, c.dimensions)
			var sum float64
			for node, weight := range shares.Weights {
				for a, stride := range shares.Strides {
					point[a] = -1 + h*float64(node/stride%(1<<bits+2))
				}
				if sum += weight * f(point); weight != 0 && r.test.Eval(point) != 1 {
					t.Fatalf("%s: %v has a weight", c.test, point)
				}
			}
			if miss := sum*math.Pow(h, float64(c.dimensions)) - c.integral; math.Abs(miss) > 1.5*h*h {
				t.Errorf("%s on %d bits: the error is %.2f h²", c.test, bits, miss/h/h)
			}
		}
	}
}

func TestTooFineACurveIsRefused(t *testing.T) {
	if _, err := cube(t, 2, 30, "x^2 + y^2 < 1").Pieces(t.Context(), nil); err != ErrTooFine {
		t.Errorf("got %v", err)
	}
}
