package problems

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde"
)

func checkMembrane(t *testing.T, u *qttpde.Solution) {
	for _, c := range [][2]float64{{0.5, 0.5}, {0.1, 0.3}} {
		x, y := c[0], c[1]
		sum := x * (1 - x) / 2
		for m := math.Pi; m < 200; m += 2 * math.Pi {
			sum -= 4 / (m * m * m) * math.Sin(m*x) * math.Cosh(m*(y-0.5)) / math.Cosh(m/2)
		}
		wantAt(t, u, "u", sum, 1e-10, x, y)
	}
}

// checkPlate sums Lévy's series, each of whose terms is flat at the clamped edges.
func checkPlate(t *testing.T, u *qttpde.Solution) {
	for _, c := range [][2]float64{{0.5, 0.5}, {0.2, 0.3}} {
		var sum float64
		for m := math.Pi; m < 200; m += 2 * math.Pi {
			sinh, cosh, s := math.Sinh(m/2), math.Cosh(m/2), m*(c[1]-0.5)
			across := 1 + (sinh*s*math.Sinh(s)-(sinh+m/2*cosh)*math.Cosh(s))/(sinh*cosh+m/2)
			sum += 4 / math.Pow(m, 5) * math.Sin(m*c[0]) * across
		}
		wantAt(t, u, "w", sum, 2e-3*sum, c[:]...)
	}
}
