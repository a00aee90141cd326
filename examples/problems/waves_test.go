package problems

import (
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/qttpde"
)

// checkDrum finds the zeros of the Bessel functions. Each but those of J0 gives two modes.
func checkDrum(t *testing.T, u *qttpde.Solution) {
	var squares []float64
	for order := range 5 {
		bessel := func(x float64) float64 { return math.Jn(order, x) }
		for x := 1.0; x < 8; x++ {
			if bessel(x)*bessel(x+1) < 0 {
				squares = append(squares, slices.Repeat([]float64{math.Pow(root(bessel, x, x+1), 2)}, min(order+1, 2))...)
			}
		}
	}
	slices.Sort(squares)
	for k := range u.Problem().Eigen.Count {
		want(t, "an eigenvalue", u.Report().Eigenvalues[k], squares[k], 1e-3*squares[k])
	}
}

func checkHydrogen(t *testing.T, u *qttpde.Solution) {
	for k := range u.Problem().Eigen.Count {
		want(t, "an energy", u.Report().Eigenvalues[k], -0.5/float64((k+1)*(k+1)), 1e-9)
	}
}

// checkSchroedinger averages the barrier's transmission, which has a closed form, over
// the momenta of the packet.
func checkSchroedinger(t *testing.T, u *qttpde.Solution) {
	c := u.Problem().Parameters
	barrier := math.Cosh(math.Pi / 2 * math.Sqrt(8*c["V"]*c["a"]*c["a"]-1))
	var through, all float64
	for k := 0.01; k < 2*c["k"]; k += 0.01 {
		weight := math.Exp(-2 * math.Pow(c["s"]*(k-c["k"]), 2))
		through, all = through+weight/(1+math.Pow(barrier/math.Sinh(math.Pi*k*c["a"]), 2)), all+weight
	}
	want(t, "the part that tunnels", integral(t, u, "abs(psi)^2*(x > 0)", "t", 16), through/all, 1e-3)
	want(t, "the probability", integral(t, u, "abs(psi)^2", "t", 16), 1, 1e-8)
}
