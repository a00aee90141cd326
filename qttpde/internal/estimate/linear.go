package estimate

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// An effect counts if it is noiseMargin times the error of a solve.
	noiseMargin = 10
	// With the columns of J at the norm 1, a singular value counts as zero below the
	// errors of those columns, which are larger if they are differences.
	degenerate, degenerateDifferences = 1e-5, 1e-3
)

// idle reports whether a parameter has no effect that the solves could show.
func (f *fit) idle(j int) bool {
	return !(floats.Norm(f.slopes[j], 2)*max(f.size(j), math.Abs(f.Start[j])) > noiseMargin*f.noise)
}

// decomposed is the SVD of some columns of J, each over its norm.
type decomposed struct {
	mat.SVD
	norms []float64
	// rank counts the singular values that are not zero.
	rank int
}

// decompose factors the columns of some parameters, with a row below for each that
// damps it.
func (f *fit) decompose(free []int, damping float64) (d decomposed) {
	n, zero := len(f.Readings), degenerate
	a := mat.NewDense(n+len(free), len(free), nil)
	for k, j := range free {
		d.norms = append(d.norms, floats.Norm(f.slopes[j], 2))
		for i, v := range f.slopes[j] {
			a.Set(i, k, v/d.norms[k])
		}
		if a.Set(n+k, k, math.Sqrt(damping)*f.largest[j]/d.norms[k]); f.differenced[j] {
			zero = degenerateDifferences
		}
	}
	if d.Factorize(a, mat.SVDThin) {
		d.rank = len(slices.DeleteFunc(d.Values(nil), func(s float64) bool { return s < zero }))
	}
	return d
}

// step returns the values that minimise the damped, linearised misfit within some
// limits, and the norm of the change that they would make to the predictions.
//
// It holds one parameter after another at a limit that it would pass, and frees one
// that would rather return.
func (f *fit) step(damping float64, limits [][2]float64) (values []float64, gain float64) {
	n, m := len(f.Readings), len(f.values)
	values = slices.Clone(f.values)
	residual := floats.SubTo(make([]float64, n), f.Readings, f.predicted)
	left := func() []float64 {
		left := slices.Clone(residual)
		for j, v := range values {
			floats.AddScaled(left, f.values[j]-v, f.slopes[j])
		}
		return left
	}
	held := make([]bool, m)
	for range 3*m + 1 {
		var free []int
		target := left()
		for j := range m {
			if !held[j] && !f.idle(j) {
				free, target = append(free, j), append(target, math.Sqrt(damping)*f.largest[j]*(f.values[j]-values[j]))
			}
		}
		if blocked := f.move(values, free, target, damping, limits); blocked >= 0 {
			held[blocked] = true
			continue
		}
		rest, freed := left(), false
		for j, v := range values {
			pull := floats.Dot(f.slopes[j], rest) - damping*f.largest[j]*f.largest[j]*(v-f.values[j])
			if held[j] && !freed && (pull > 0 && v < limits[j][1] || pull < 0 && v > limits[j][0]) {
				held[j], freed = false, true
			}
		}
		if !freed {
			break
		}
	}
	return values, floats.Distance(residual, left(), 2)
}

// move takes the free values towards the least squares for a target, as far as the
// limits allow. It returns the parameter that stopped it, or −1.
func (f *fit) move(values []float64, free []int, target []float64, damping float64, limits [][2]float64) (blocked int) {
	if blocked = -1; free == nil {
		return blocked
	}
	d := f.decompose(free, damping)
	if d.rank == 0 {
		return blocked
	}
	var scaled mat.VecDense
	d.SolveVecTo(&scaled, mat.NewVecDense(len(target), target), d.rank)
	share, stop := 1.0, 0.0
	for k, j := range free {
		change := scaled.AtVec(k) / d.norms[k]
		wanted := values[j] + change
		if end := min(max(wanted, limits[j][0]), limits[j][1]); end != wanted && (end-values[j])/change < share {
			blocked, share, stop = j, (end-values[j])/change, end
		}
	}
	for k, j := range free {
		if values[j] += share * scaled.AtVec(k) / d.norms[k]; j == blocked {
			values[j] = stop
		}
	}
	return blocked
}

// inverse returns (JᵀJ)⁻¹ as far as it exists, and the parameters for which it does not.
func (f *fit) inverse() (inverse *mat.SymDense, idle, tangled []int) {
	// A parameter with this share in a combination that has no effect is part of it.
	const involved = 0.01
	inverse = mat.NewSymDense(len(f.values), nil)
	var free []int
	for j := range f.values {
		if f.idle(j) {
			idle = append(idle, j)
		} else {
			free = append(free, j)
		}
	}
	if free == nil {
		return inverse, idle, nil
	}
	d := f.decompose(free, 0)
	if d.rank == 0 {
		return inverse, idle, free
	}
	var v mat.Dense
	d.VTo(&v)
	singular := d.Values(nil)
	for k, j := range free {
		if floats.Norm(v.RawRowView(k)[d.rank:], 2) > involved {
			tangled = append(tangled, j)
		}
		for l, i := range free {
			var sum float64
			for r, s := range singular[:d.rank] {
				sum += v.At(k, r) * v.At(l, r) / (s * s)
			}
			inverse.SetSym(j, i, sum/d.norms[k]/d.norms[l])
		}
	}
	return inverse, idle, tangled
}
