// Package krylov solves A·x = b by restarted GMRES (Saad and Schultz, 1986).
//
// With a preconditioner M ≈ A on the right, a cycle of j steps builds an
// orthonormal basis V of the span of r, (A·M⁻¹)·r, …, (A·M⁻¹)ʲ⁻¹·r, where r is
// the residual b − A·x, and adds to x the M⁻¹·V·y that makes the new residual
// smallest. Plane rotations keep the small problem for y triangular, so the norm
// of that residual is known after every step.
package krylov

import (
	"context"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
)

// System is a square matrix, known by its action. In each function dst and x
// do not overlap, and all of dst is to be overwritten.
type System[T num.Scalar] struct {
	// Apply sets dst to A·x.
	Apply func(dst, x []T)
	// Precondition sets dst to M⁻¹·x, for one fixed matrix M. Nil means M = I.
	Precondition func(dst, x []T)
}

// Limits says when [GMRES.Solve] stops.
type Limits struct {
	// Tolerance is the relative residual to reach.
	Tolerance float64
	// Restart is the most steps in a cycle, each of which keeps one vector.
	// Zero means no restarts.
	Restart int
	// MaxIterations is the most steps in all cycles together.
	MaxIterations int
}

// Result says how far a solve came.
type Result struct {
	// Iterations counts the steps of all cycles.
	Iterations int
	// Residual is ‖b − A·x‖/‖b‖, computed from x and not by recurrence.
	Residual float64
}

// GMRES is the memory of the method, which grows on demand and is reused. The
// zero value is ready. It serves one solve at a time.
type GMRES[T num.Scalar] struct {
	basis          [][]T
	residual, work []T
	small          leastSquares
}

// Solve improves the guess x in place until the residual is within the
// tolerance, the iterations are spent or a cycle gains nothing. The caller tells
// success by the residual, which is NaN if the system gave values that are not
// finite. The only error is that of ctx.
func (g *GMRES[T]) Solve(ctx context.Context, a System[T], b, x []T, limits Limits) (Result, error) {
	size := num.Norm(b)
	if size == 0 {
		clear(x)
		return Result{}, nil
	}
	r := resize(&g.residual, len(x))
	result := Result{Residual: math.Inf(1)}
	for {
		a.Apply(r, x)
		num.Scale(-1, r)
		num.Axpy(1, b, r)
		before := result.Residual
		result.Residual = num.Norm(r) / size
		width := min(limits.MaxIterations-result.Iterations, len(x))
		if limits.Restart > 0 {
			width = min(width, limits.Restart)
		}
		if result.Residual <= limits.Tolerance || !(result.Residual < before) || width <= 0 {
			return result, nil
		}
		if err := ctx.Err(); err != nil {
			return result, err
		}
		steps, _ := g.Cycle(a, r, x, func(steps int, left float64) bool {
			return steps < width && left > limits.Tolerance*size && ctx.Err() == nil
		})
		result.Iterations += steps
	}
}

// Cycle runs one cycle, for callers with their own rule of when to stop. Given
// the residual r of x, it takes steps while more, which is told the steps so far
// and the norm of the residual that they leave, returns true. It then corrects x
// and returns the last of those two figures. It ends early if the residual
// vanishes, or if a step proves singular or not finite; such a step is left out.
func (g *GMRES[T]) Cycle(a System[T], r, x []T, more func(steps int, left float64) bool) (steps int, left float64) {
	n := len(x)
	left = num.Norm(r)
	copy(g.vector(0, n), r)
	g.small.reset(left)
	for length := left; length > 0 && more(steps, left); steps++ {
		last, next := g.basis[steps], g.vector(steps+1, n)
		num.Scale(num.FromFloat[T](1/length), last)
		a.Apply(next, g.precondition(a, last))
		for _, earlier := range g.basis[:steps+1] {
			overlap := num.Dot(earlier, next)
			num.Axpy(-overlap, earlier, next)
			g.small.triangle = append(g.small.triangle, num.Complex(overlap))
		}
		if length = num.Norm(next); !g.small.rotate(length) {
			break
		}
		left = g.small.residual()
	}
	correction := g.basis[steps] // the one vector that has no weight
	clear(correction)
	for i, weight := range g.small.solve() {
		num.Axpy(num.FromComplex[T](weight), g.basis[i], correction)
	}
	if steps == 0 || !num.AllFinite(correction) {
		return steps, num.Norm(r)
	}
	num.Axpy(1, g.precondition(a, correction), x)
	return steps, left
}

// precondition returns M⁻¹·x, which is valid until the next call.
func (g *GMRES[T]) precondition(a System[T], x []T) []T {
	if a.Precondition == nil {
		return x
	}
	a.Precondition(resize(&g.work, len(x)), x)
	return g.work
}

// vector returns the memory of basis vector i, at most one past those in use.
func (g *GMRES[T]) vector(i, n int) []T {
	if i == len(g.basis) {
		g.basis = append(g.basis, nil)
	}
	return resize(&g.basis[i], n)
}

// resize gives *buffer the length n and arbitrary contents. A buffer that has
// to grow at least doubles, since the systems of a sweep grow little by little.
func resize[T num.Scalar](buffer *[]T, n int) []T {
	if cap(*buffer) < n {
		*buffer = make([]T, n, max(n, 2*cap(*buffer)))
	}
	*buffer = (*buffer)[:n]
	return *buffer
}
