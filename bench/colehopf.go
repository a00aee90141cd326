package main

import (
	"math"

	"github.com/tensorweft/weft/qttpde"
)

// shockError returns the mean squared error, over its whole grid, of a saved
// solution of Burgers' equation from −sin(πx).
func shockError(path string) (float64, error) {
	u, err := qttpde.Load(path)
	if err != nil {
		return 0, err
	}
	values, err := u.Train().Dense()
	if err != nil {
		return 0, err
	}
	t, x, nu := u.Grid().Axis(0), u.Grid().Axis(1), u.Problem().Parameters["nu"]
	var sum float64
	for i, v := range values {
		miss := v - coleHopf(nu, x.Point(int64(i)%x.Len()), t.Point(int64(i)/x.Len()))
		sum += miss * miss
	}
	return sum / float64(len(values)), nil
}

// coleHopf returns the solution as a weighted mean of the initial value. For
// ν = 0.01/π and t ≤ 1 the weight is smooth on the scale of a step and has died
// out at the ends, so the trapezoid rule is far more exact than the grid.
func coleHopf(nu, x, t float64) float64 {
	const reach, step = 11, 0.4
	width := math.Sqrt(4 * nu * t)
	var weighted, total float64
	for s := -reach * 1.0; s <= reach; s += step {
		sin, cos := math.Sincos(math.Pi * (x - width*s))
		weight := math.Exp(-s*s - cos/(2*math.Pi*nu))
		weighted, total = weighted-sin*weight, total+weight
	}
	return weighted / total
}
