package accuracy

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
)

// scatter returns a rule of single points, for a box of many axes. They are drawn where
// the solution is large: of even ones, a bump on six axes would hardly get one.
func (p Problem) scatter(ctx context.Context, u Solution, random *rand.Rand) (rule, error) {
	const points = 256
	masses, err := p.masses(ctx, u, random)
	if err != nil {
		return nil, err
	}
	r := make(rule, points)
	for a, mass := range masses {
		cells := float64(len(mass))
		for i, stratum := range random.Perm(points) {
			cell := cellAt(mass, (float64(stratum)+random.Float64())/points)
			r[i].places = append(r[i].places, []float64{p.counted(u.Axes, a, (float64(cell)+random.Float64())/cells)})
			r[i].widths = append(r[i].widths, []float64{1 / (cells * mass[cell])})
		}
	}
	for i := range r {
		r[i].weigh(p.Model)
	}
	return r, nil
}

// masses returns roughly how the square of a solution is shared among even cells of each
// axis. A few walkers move along one axis at a time, each to a place drawn by that square.
func (p Problem) masses(ctx context.Context, u Solution, random *rand.Rand) ([][]float64, error) {
	// The first sweep only brings a walker to where the solution is.
	const cells, walkers, sweeps = 64, 4, 3
	middles := floats.Span(make([]float64, cells), 0.5/cells, 1-0.5/cells)
	masses, places := make([][]float64, len(u.Axes)), make([][]float64, len(u.Axes))
	for a := range masses {
		// An even part sees an error where the solution is small. It leaves about a
		// third of the points in the bump along all axes.
		masses[a] = slices.Repeat([]float64{walkers * (sweeps - 1) / float64(cells*len(u.Axes))}, cells)
	}
	for range walkers {
		for a := range places {
			places[a] = []float64{random.Float64()}
		}
		for step := range sweeps * len(u.Axes) {
			a, line := step%len(u.Axes), make([]float64, cells)
			places[a] = middles
			for _, f := range u.U {
				values, err := f.Read(ctx, rowsAt(u.Axes, places))
				if err != nil {
					return nil, err
				}
				for i, v := range values {
					line[i] += v * v
				}
			}
			normalise(line)
			if places[a] = []float64{middles[cellAt(line, random.Float64())]}; step >= len(u.Axes) {
				floats.Add(masses[a], line)
			}
		}
	}
	for _, mass := range masses {
		normalise(mass)
	}
	return masses, nil
}

// normalise scales some masses to a sum of 1, and makes them even if that cannot be done.
func normalise(mass []float64) {
	sum := floats.Sum(mass)
	for i := range mass {
		if mass[i] /= sum; !(sum > 0 && sum <= math.MaxFloat64) {
			mass[i] = 1 / float64(len(mass))
		}
	}
}

// cellAt returns the cell in which the running sum of some masses passes a share.
func cellAt(mass []float64, share float64) int {
	return sort.SearchFloat64s(floats.CumSum(make([]float64, len(mass)), mass)[:len(mass)-1], share)
}
