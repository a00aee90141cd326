package qttpde

import (
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/slow"
)

func mustSolve(t testing.TB, p Problem, s Settings) *Solution {
	t.Helper()
	solution, err := Solve(t.Context(), p, s)
	if err != nil {
		t.Fatalf("%v\n%+v\n%+v", err, p, s)
	}
	return solution
}

func entries(t *testing.T, s *Solution) []float64 {
	t.Helper()
	values, err := s.Train().Dense()
	if err != nil {
		t.Fatal(err)
	}
	return values
}

func relativeDistance(got, want []float64) float64 {
	return floats.Distance(got, want, 2) / floats.Norm(want, 2)
}

// shapes are the dimensions and orders in time that equations are drawn with.
var shapes = []struct{ dimension, order int }{{1, 0}, {2, 0}, {2, 0}, {3, 0}, {1, 1}, {1, 1}, {2, 1}, {1, 2}}

func TestDrawnEquationsMatchADenseSolve(t *testing.T) {
	for seed := range 64 {
		random, shape := rand.New(rand.NewPCG(1, uint64(seed))), shapes[seed%len(shapes)]
		d := draw(random, shape.dimension, shape.order)
		bits := 1 + random.IntN([]int{5, 3, 2}[shape.dimension+min(shape.order, 1)-1])
		s := Settings{
			Tolerance: math.Pow(10, -3-7*random.Float64()),
			Method:    []Method{MethodAuto, MethodAuto, MethodAMEn, MethodMALS, MethodALS}[random.IntN(5)],
			Time:      []TimeMode{TimeSpaceTime, TimeStepping}[random.IntN(2)],
			Nonlinear: []Nonlinear{NonlinearNewton, NonlinearNewton, NonlinearPicard}[random.IntN(3)],
		}
		theta := 0.5
		if random.IntN(3) == 0 {
			s.Scheme, theta = SchemeBackwardEuler, 1
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			solution := mustSolve(t, d.problem(bits), s)
			actual, estimate := relativeDistance(entries(t, solution), d.solveDense(t, bits, theta)), solution.Report().ErrorEstimate
			if actual > s.Tolerance || actual > 3*estimate+1e-12 {
				t.Errorf("error %.1e, estimate %.1e\n%+v\n%+v", actual, estimate, d.problem(bits), s)
			}
		})
	}
}

func TestDrawnEquationsConvergeAtSecondOrder(t *testing.T) {
	slow.Test(t)
	for seed := range 16 {
		random, shape := rand.New(rand.NewPCG(2, uint64(seed))), shapes[seed%len(shapes)]
		d := draw(random, shape.dimension, shape.order)
		s := Settings{Ordering: OrderingSerial}
		if shape.dimension+min(shape.order, 1) == 2 && random.IntN(3) == 0 && shape.order < 2 {
			s.Ordering = OrderingInterleaved
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			bits := []int{7, 6, 5}[shape.dimension+min(shape.order, 1)-1]
			coarse := *mustSolve(t, d.problem(bits-1), s).Report().RelativeError
			fine := *mustSolve(t, d.problem(bits), s).Report().RelativeError
			if order := math.Log2(coarse / fine); order < 1.7 || order > 2.5 {
				t.Errorf("errors %.2e and %.2e give order %.2f\n%+v", coarse, fine, order, d.problem(bits))
			}
		})
	}
}
