package problems

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/qttpde"
)

// checkAllenCahn uses that a thin interface moves by its curvature, whose integral
// around any simple curve is 2π.
func checkAllenCahn(t *testing.T, u *qttpde.Solution) {
	area := func(time float64) float64 { return integral(t, u, "(1 + u)/2", "t", time) }
	want(t, "the rate at which the area shrinks", (area(0.02)-area(0.05))/0.03, 2*math.Pi, 0.02*2*math.Pi)
}

// checkGrayScott takes short steps of the explicit midpoint rule on the same grid.
func checkGrayScott(t *testing.T, solution *qttpde.Solution) {
	const n, end, step = 128, 1200, 0.5
	type fields [n][n]struct{ u, v float64 }
	c := solution.Problem().Parameters
	du, dv, feed, kill := c["Du"]*n*n, c["Dv"]*n*n, c["F"], c["k"]
	// advance sets to = from + h·F(at).
	advance := func(to, from, at *fields, h float64) {
		for i := range n {
			for j := range n {
				here, w, e, s, north := at[i][j], at[(i+n-1)%n][j], at[(i+1)%n][j], at[i][(j+n-1)%n], at[i][(j+1)%n]
				reaction := here.u * here.v * here.v
				to[i][j].u = from[i][j].u + h*(du*(w.u+e.u+s.u+north.u-4*here.u)-reaction+feed*(1-here.u))
				to[i][j].v = from[i][j].v + h*(dv*(w.v+e.v+s.v+north.v-4*here.v)+reaction-(feed+kill)*here.v)
			}
		}
	}
	var now, half fields
	for i := range n {
		for j := range n {
			x, y := float64(i)/n, float64(j)/n
			seed := math.Exp(-200 * (math.Pow(x-0.45, 2) + 3*math.Pow(y-x/3-0.35, 2)))
			now[i][j].u, now[i][j].v = 1-0.6*seed, 0.3*seed
		}
	}
	for range int(end / step) {
		advance(&half, &now, &now, step/2)
		advance(&now, &now, &half, step)
	}
	v := quantity(t, solution, "v")
	var distance, size float64
	for i := range n {
		for j := range n {
			got, _ := v.At(float64(i)/n, float64(j)/n, end)
			distance, size = math.Hypot(distance, got-now[i][j].v), math.Hypot(size, now[i][j].v)
		}
	}
	want(t, "the relative distance from the explicit steps", distance/size, 0, 0.01)
}
