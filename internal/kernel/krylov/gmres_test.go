package krylov

import (
	"context"
	"errors"
	"math"
	"math/cmplx"
	"testing"
)

const size = 60

// drift is a tridiagonal matrix that is neither Hermitian nor well scaled.
func drift(dst, x []complex128) {
	for i := range x {
		dst[i] = diagonal(i) * x[i]
		if i > 0 {
			dst[i] -= 2 * x[i-1]
		}
		if i+1 < len(x) {
			dst[i] += 0.5i * x[i+1]
		}
	}
}

func diagonal(i int) complex128 { return complex(3+float64(i*i)/10, 1) }

func jacobi(dst, x []complex128) {
	for i := range x {
		dst[i] = x[i] / diagonal(i)
	}
}

func known() (x, b []complex128) {
	x, b = make([]complex128, size), make([]complex128, size)
	for i := range x {
		x[i] = cmplx.Rect(1, float64(i*i))
	}
	drift(b, x)
	return x, b
}

func TestSolveFindsAKnownSolution(t *testing.T) {
	want, b := known()
	var g GMRES[complex128]
	for _, restart := range []int{0, 5} {
		var steps []int
		for _, a := range []System[complex128]{{Apply: drift}, {Apply: drift, Precondition: jacobi}} {
			x := make([]complex128, size)
			result, err := g.Solve(t.Context(), a, b, x, Limits{Tolerance: 1e-13, Restart: restart, MaxIterations: 5000})
			if err != nil || !(result.Residual <= 1e-13) {
				t.Fatalf("restart %d: %+v, %v", restart, result, err)
			}
			for i := range x {
				if cmplx.Abs(x[i]-want[i]) > 1e-9 {
					t.Fatalf("restart %d: entry %d is %v, want %v", restart, i, x[i], want[i])
				}
			}
			steps = append(steps, result.Iterations)
		}
		if 2*steps[1] > steps[0] {
			t.Errorf("restart %d: %d steps with the preconditioner and %d without", restart, steps[1], steps[0])
		}
	}
}

func TestSolveReportsWhatItLeaves(t *testing.T) {
	_, b := known()
	var g GMRES[complex128]
	x, image := make([]complex128, size), make([]complex128, size)
	a, limits := System[complex128]{Apply: drift, Precondition: jacobi}, Limits{Restart: 2, MaxIterations: 3}
	result, _ := g.Solve(t.Context(), a, b, x, limits)
	drift(image, x)
	var left, whole float64
	for i := range b {
		left, whole = math.Hypot(left, cmplx.Abs(b[i]-image[i])), math.Hypot(whole, cmplx.Abs(b[i]))
	}
	if result.Iterations != 3 || math.Abs(result.Residual*whole/left-1) > 1e-10 {
		t.Errorf("%+v, want 3 steps that leave %g", result, left/whole)
	}
	if n := testing.AllocsPerRun(3, func() { clear(x); g.Solve(t.Context(), a, b, x, limits) }); n > 0 {
		t.Errorf("a warm solve allocates %v times", n)
	}
}

func TestSolveEndsOnHopelessSystems(t *testing.T) {
	_, b := known()
	var g GMRES[complex128]
	limits := Limits{Tolerance: 1e-10, MaxIterations: math.MaxInt}
	solve := func(ctx context.Context, factor complex128, b []complex128) (Result, error) {
		return g.Solve(ctx, System[complex128]{Apply: func(dst, x []complex128) {
			for i := range x {
				dst[i] = factor * x[i]
			}
		}}, b, make([]complex128, size), limits)
	}
	if result, _ := solve(t.Context(), 0, b); result.Residual != 1 {
		t.Errorf("the zero matrix: %+v", result)
	}
	if result, _ := solve(t.Context(), cmplx.NaN(), b); !math.IsNaN(result.Residual) {
		t.Errorf("a matrix of NaN: %+v", result)
	}
	if result, _ := solve(t.Context(), 1, make([]complex128, size)); result != (Result{}) {
		t.Errorf("a zero right-hand side: %+v", result)
	}
	ctx, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := solve(ctx, 1, b); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled context gives %v", err)
	}
}
