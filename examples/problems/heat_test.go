package problems

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde"
)

// checkHeatMoving takes explicit steps on a grid of its own.
func checkHeatMoving(t *testing.T, u *qttpde.Solution) {
	const n, end, steps = 40, 2.5, 12000
	spots := func(s, t float64) float64 {
		return (math.Exp(-10*(s-t+2)*(s-t+2)) + math.Exp(-10*(s+t-3.4)*(s+t-3.4))) / math.Sqrt(2*math.Pi)
	}
	rate := u.Problem().Parameters["alpha"] * end / steps * n * n
	var v, next [n + 1][n + 1]float64
	for step := range steps {
		for i := range n + 1 {
			spot := spots(float64(i)/n, end*float64(step)/steps)
			v[0][i], v[i][n] = spot, 1.5*spot
		}
		for i := 1; i < n; i++ {
			for j := 1; j < n; j++ {
				next[i][j] = v[i][j] + rate*(v[i-1][j]+v[i+1][j]+v[i][j-1]+v[i][j+1]-4*v[i][j])
			}
		}
		v = next
	}
	for i := 5; i < n; i += 10 {
		for j := 5; j < n; j += 10 {
			wantAt(t, u, "u", v[i][j], 1e-3, float64(i)/n, float64(j)/n, end)
		}
	}
}

// checkFin sums the series that separating the variables gives.
func checkFin(t *testing.T, u *qttpde.Solution) {
	for _, c := range [][4]float64{{4, 0.5, 5, 0.3}, {1, 0, 1.5, 0.9}, {2, 0.8, 18, 0.15}} {
		x, y, biot := c[0], c[1], c[3]/c[2]
		var sum float64
		for n := range 10 {
			mu := root(func(mu float64) float64 { return mu*math.Sin(mu/2) - biot*math.Cos(mu/2) }, 2*math.Pi*float64(n), math.Pi*float64(2*n+1))
			along := func(x float64) float64 { return mu*math.Cosh(mu*(4-x)) + biot*math.Sinh(mu*(4-x)) }
			sum += 4 * math.Sin(mu/2) / (mu + math.Sin(mu)) * math.Cos(mu*(y-0.5)) * along(x) / along(0)
		}
		wantAt(t, u, "u", sum, 3e-4, c[:]...)
	}
}

// checkMeasuredRod sums the cosine series of the profile that the readings were drawn from.
func checkMeasuredRod(t *testing.T, u *qttpde.Solution) {
	kappa := u.Problem().Parameters["kappa"]
	for _, c := range [][2]float64{{0, 150}, {0.5, 150}, {0.3, 600}} {
		sum := 20 + 80/math.Pi
		for n := 2.0; n < 40; n += 2 {
			sum += 1440 / (math.Pi * (n*n - 1) * (n*n - 9)) * math.Cos(n*math.Pi*c[0]) * math.Exp(-kappa*n*n*math.Pi*math.Pi*c[1])
		}
		wantAt(t, u, "u", sum, 0.1, c[:]...)
	}
}

func checkTracer(t *testing.T, u *qttpde.Solution) {
	for name, truth := range map[string]float64{"v": 1.2, "D": 0.15} {
		e := u.Report().Estimates[name]
		want(t, name, e.Value, truth, min(2**e.StandardError, 0.05*truth))
	}
}
