package accuracy

import (
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/cmplxs"
	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/solve"
)

// compareAtPoints returns the rung of a solution, with its distance from the reference
// at its own grid points.
func (l *ladder) compareAtPoints(ctx context.Context, u Solution) (*rung, error) {
	snapped := l.rule.snapped(l.Problem, u.Axes)
	from, err := snapped.read(ctx, l.reference)
	if err != nil {
		return nil, err
	}
	return l.compare(ctx, snapped, from, u)
}

// compare returns the rung of a solution, with its distance from one read by the same rule.
func (l *ladder) compare(ctx context.Context, by rule, from *rung, u Solution) (*rung, error) {
	// Reading a field loses about this much to rounding.
	const rounding = 1e-14
	r, err := by.read(ctx, u)
	if err != nil {
		return nil, err
	}
	if l.Model.Spectral {
		r.parts, r.sizes = l.modesApart(from, r), []float64{1, 1}
	} else {
		for k, parts := 0, l.Model.Parts(); k < len(l.Model.Fields); k += parts {
			a, b := slices.Concat(from.values[k:k+parts]...), slices.Concat(r.values[k:k+parts]...)
			r.sizes = append(r.sizes, floats.Norm(a, 2))
			floats.Sub(a, b)
			r.parts = append(r.parts, floats.Norm(a, 2))
		}
		size := floats.Norm(r.sizes, 2)
		for f := range r.parts {
			r.parts[f], r.sizes[f] = solve.Ratio(r.parts[f], size), solve.Ratio(r.sizes[f], size)
		}
	}
	r.total, r.noise = floats.Norm(r.parts, 2), from.Estimate+u.Estimate+rounding
	if math.IsNaN(r.total) || math.IsInf(r.total, 0) {
		return nil, ErrUnresolved
	}
	return r, nil
}

// unlike says, from 0 to 1, how different in shape the distances of two rungs are.
func (l *ladder) unlike(r, other *rung) float64 {
	// These are the cosines between them for errors of one shape, and for local ones.
	const same, local = 0.98, 0.8
	top, a, b := slices.Concat(l.top.values...), slices.Concat(r.values...), slices.Concat(other.values...)
	for _, x := range [][]float64{a, b} {
		floats.Sub(x, top)
		floats.Scale(1/floats.Norm(x, 2), x)
	}
	return min(max((same-floats.Dot(a, b))/(same-local), 0), 1)
}

// modes returns each mode as one vector of norm 1.
func (l *ladder) modes(r *rung) (modes [][]complex128) {
	perMode := len(r.values) / len(r.Eigenvalues)
	parts := perMode * l.Model.Parts() / len(l.Model.Fields)
	for fields := range slices.Chunk(r.values, perMode) {
		var mode []complex128
		for f := range slices.Chunk(fields, parts) {
			for i, re := range f[0] {
				mode = append(mode, complex(re, float64(parts-1)*f[parts-1][i]))
			}
		}
		cmplxs.ScaleReal(1/cmplxs.Norm(mode, 2), mode)
		modes = append(modes, mode)
	}
	return modes
}

// modesApart returns the largest relative distance of a mode, and of an eigenvalue.
// A grid may reorder levels that lie close, and mix their modes. So a mode is paired
// with the one most like it, and compared with all whose eigenvalues are near that.
func (l *ladder) modesApart(from, to *rung) []float64 {
	// An eigenvalue under a share nearZero of the largest is measured against that.
	const alike, nearZero, sameLevel = 0.3, 0.01, 1e-6
	var shape, level, largest float64
	for _, value := range slices.Concat(from.Eigenvalues, to.Eigenvalues) {
		largest = max(largest, cmplx.Abs(value))
	}
	others := l.modes(to)
	for i, mode := range l.modes(from) {
		value, likeness, apart := from.Eigenvalues[i], make([]float64, len(others)), make([]float64, len(others))
		for j, other := range others {
			likeness[j], apart[j] = cmplx.Abs(cmplxs.Dot(other, mode)), cmplx.Abs(to.Eigenvalues[j]-value)
		}
		twin := floats.MaxIdx(likeness)
		if likeness[twin] < alike {
			twin = floats.MinIdx(apart)
		}
		level = max(level, solve.Ratio(apart[twin], max(cmplx.Abs(value), nearZero*largest)))
		var basis [][]complex128
		// A level at an end of the list may have more modes than were asked for.
		whole := true
		for j, other := range others {
			if cmplx.Abs(to.Eigenvalues[j]-to.Eigenvalues[twin]) <= 2*apart[twin]+sameLevel*largest {
				other = remainder(other, basis)
				cmplxs.ScaleReal(1/cmplxs.Norm(other, 2), other)
				basis, whole = append(basis, other), whole && j < len(others)-1 && (j > 0 || !l.Interior)
			}
		}
		if whole {
			shape = max(shape, cmplxs.Norm(remainder(mode, basis), 2))
		}
	}
	return []float64{shape, level}
}

// remainder returns what an orthonormal basis leaves of a vector.
func remainder(x []complex128, basis [][]complex128) []complex128 {
	x = slices.Clone(x)
	for _, b := range basis {
		cmplxs.AddScaled(x, -cmplxs.Dot(b, x), b)
	}
	return x
}
