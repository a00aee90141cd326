package graded

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// maxVectors and maxBasis bound the vectors and the entries of a Krylov basis.
	maxVectors = 800
	maxBasis   = 1 << 24
	// perCycle is the most that one cycle can be trusted to gain.
	perCycle = 1e-8
)

// relax moves x towards a zero of residual, until the norm of that in the
// scaled modes is within the target or the work has run out. It returns the norm.
func (op *operator) relax(ctx context.Context, p preconditioner, x []float64, residual func([]float64) []float64, target func() float64) float64 {
	for {
		r, aim := op.restrict(p, residual(x)), target()
		before := floats.Norm(r, 2)
		if !(before > aim) {
			return before
		}
		z, after := op.gmres(ctx, p, r, max(aim/2, perCycle*before))
		floats.Sub(x, op.extend(p, z))
		if after = max(after, perCycle*before); after <= target() || !(after < 0.8*before) || op.spent(ctx) {
			return after
		}
	}
}

// gmres runs one cycle on the preconditioned operator, and returns the
// solution with the norm of its residual.
func (op *operator) gmres(ctx context.Context, p preconditioner, b []float64, target float64) ([]float64, float64) {
	right := []float64{floats.Norm(b, 2)}
	floats.Scale(1/right[0], b)
	basis := [][]float64{b}
	var columns [][]float64
	var rotations [][2]float64
	for k := 0; k < min(maxVectors, maxBasis/len(b), len(b)) && math.Abs(right[k]) > target && !op.spent(ctx); k++ {
		w := op.restrict(p, op.apply(op.extend(p, basis[k]), false))
		column := make([]float64, k+2)
		for i, v := range basis {
			column[i] = floats.Dot(v, w)
			floats.AddScaled(w, -column[i], v)
		}
		op.work += float64(passWork * len(basis) * len(w))
		column[k+1] = floats.Norm(w, 2)
		floats.Scale(1/column[k+1], w)
		for i, r := range rotations {
			column[i], column[i+1] = r[0]*column[i]+r[1]*column[i+1], r[0]*column[i+1]-r[1]*column[i]
		}
		length := math.Hypot(column[k], column[k+1])
		r := [2]float64{column[k] / length, column[k+1] / length}
		column[k], right = length, append(right[:k], r[0]*right[k], -r[1]*right[k])
		basis, columns, rotations = append(basis, w), append(columns, column), append(rotations, r)
	}
	z := make([]float64, len(b))
	for k, column := range slices.Backward(columns) {
		weight := right[k] / column[k]
		floats.AddScaled(right[:k], -weight, column[:k])
		floats.AddScaled(z, weight, basis[k])
	}
	return z, math.Abs(right[len(columns)])
}
