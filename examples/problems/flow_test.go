package problems

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde"
)

// checkBurgers evaluates the Cole–Hopf integral.
func checkBurgers(t *testing.T, u *qttpde.Solution) {
	nu := u.Problem().Parameters["nu"]
	for _, c := range [][2]float64{{-0.5, 0.25}, {0.1, 0.5}, {-0.03, 0.6}, {0.7, 1}} {
		var moment, mass float64
		for y := -3.0; y < 3; y += 1e-3 {
			weight := math.Exp(-math.Cos(math.Pi*y)/(2*math.Pi*nu) - (c[0]-y)*(c[0]-y)/(4*nu*c[1]))
			moment, mass = moment-math.Sin(math.Pi*y)*weight, mass+weight
		}
		wantAt(t, u, "u", moment/mass, 5e-4, c[:]...)
	}
}

// checkDarcy over-relaxes finite volumes on a grid of its own.
func checkDarcy(t *testing.T, u *qttpde.Solution) {
	const n, sweeps, omega = 50, 500, 1.92
	c := u.Problem().Parameters["c"]
	permeability := func(i, j float64) float64 {
		x, y := i/n-0.4, j/n-0.6
		return 1 - c*math.Exp(-40*(x*x+y*y))
	}
	var east, north, p [n + 1][n + 1]float64
	for i := range n + 1 {
		for j := range n + 1 {
			east[i][j], north[i][j], p[i][j] = permeability(float64(i)+0.5, float64(j)), permeability(float64(i), float64(j)+0.5), 1-float64(i)/n
		}
	}
	for range sweeps {
		for i := 1; i < n; i++ {
			for j := range n + 1 {
				below, above := max(j-1, 1-j), min(j+1, 2*n-j-1) // mirrored in the walls
				e, w, up, down := east[i][j], east[i-1][j], north[i][min(j, above)], north[i][min(j, below)]
				p[i][j] += omega * ((e*p[i+1][j]+w*p[i-1][j]+up*p[i][above]+down*p[i][below])/(e+w+up+down) - p[i][j])
			}
		}
	}
	for i := 5; i < n; i += 10 {
		for j := 0; j <= n; j += 10 {
			wantAt(t, u, "u", p[i][j], 1e-3, float64(i)/n, float64(j)/n)
		}
	}
}

// checkCavity has u on the line x = 0.5 at Re = 400, from Ghia, Ghia and Shin (1982).
func checkCavity(t *testing.T, u *qttpde.Solution) {
	for y, speed := range map[float64]float64{
		0.0547: -0.08186, 0.0625: -0.09266, 0.0703: -0.10338, 0.1016: -0.14612, 0.1719: -0.24299,
		0.2813: -0.32726, 0.4531: -0.17119, 0.5: -0.11477, 0.6172: 0.02135, 0.7344: 0.16256,
		0.8516: 0.29093, 0.9531: 0.55892, 0.9609: 0.61756, 0.9688: 0.68439, 0.9766: 0.75837,
	} {
		wantAt(t, u, "u", speed, 0.01, 0.5, y)
	}
}

// checkConvection has the mean Nusselt number at Ra = 1e5, from de Vahl Davis (1983).
func checkConvection(t *testing.T, u *qttpde.Solution) {
	const nusselt = 4.519
	for _, wall := range []float64{0, 1} {
		want(t, "the heat through a wall", integral(t, u, "-T_x", "x", wall), nusselt, 0.005*nusselt)
	}
}

// checkCylinder has the reference value of Schäfer and Turek's benchmark 2D-1 (1996).
func checkCylinder(t *testing.T, u *qttpde.Solution) {
	const drop = 0.11752
	want(t, "the drop in pressure", at(t, u, "p", 0.15, 0.2)-at(t, u, "p", 0.25, 0.2), drop, 0.005*drop)
}

// checkAnnulus sums the series for the flow rate that bipolar coordinates give.
func checkAnnulus(t *testing.T, u *qttpde.Solution) {
	const rod, offset = 0.3, 0.3
	const centre = (1 - rod*rod + offset*offset) / (2 * offset)
	pole := math.Sqrt(centre*centre - 1)
	outer, inner := math.Atanh(pole/centre), math.Atanh(pole/(centre-offset))
	sum := 1 / (inner - outer)
	for n := 1.0; n < 20; n++ {
		sum += 2 * n * math.Exp(-n*(inner+outer)) / math.Sinh(n*(inner-outer))
	}
	rate := math.Pi / 8 * (1 - math.Pow(rod, 4) - 4*offset*offset*pole*pole*sum)
	want(t, "the flow rate", u.Integral(), rate, 2e-4*rate)
}
