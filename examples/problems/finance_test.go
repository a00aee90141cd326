package problems

import (
	"math"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde"
)

func checkBlackScholes(t *testing.T, u *qttpde.Solution) {
	k := u.Problem().Parameters
	normal := func(d float64) float64 { return math.Erfc(-d/math.Sqrt2) / 2 }
	for _, share := range []float64{80, 100, 130} {
		for _, sigma := range []float64{0.1, 0.23, 0.5} {
			d := (math.Log(share/k["K"])+k["r"])/sigma + sigma/2
			wantAt(t, u, "V", share*normal(d)-k["K"]*math.Exp(-k["r"])*normal(d-sigma), 2e-3, share, 1, sigma)
			wantAt(t, u, "V_sigma", share*math.Exp(-d*d/2)/math.Sqrt(2*math.Pi), 0.03, share, 1, sigma)
		}
	}
}

func checkFokkerPlanck(t *testing.T, u *qttpde.Solution) {
	exactTo(5e-4)(t, u)
	want(t, "the mean mass", u.Integral(), 1, 1e-3)
	// The mode and the variance, from the stochastic equation by Euler's rule.
	const steps = 100000
	a, b := u.Problem().Parameters["a"], u.Problem().Parameters["b"]
	x, y, z, w, variance := 1.0, 0.0, 0.5, 0.0, 0.25
	for range steps {
		x, y, z, w = x-(x+a*y)/steps, y-(y-a*x)/steps, z-(z+b*w)/steps, w-(w-b*z)/steps
		variance += (1 - 2*variance) / steps
	}
	peak := math.Pow(2*math.Pi*variance, -2)
	wantAt(t, u, "u", peak, 1e-3*peak, x, y, z, w, 1)
	flank := peak * math.Exp(-0.25/variance)
	wantAt(t, u, "u", flank, 1e-3*flank, x+0.5, y, z, w-0.5, 1)
}

// basketPrice integrates the payoff against the density of the mean of the
// logarithms. It uses neither the file's closed form nor its m and v.
func basketPrice(k map[string]float64, mean, time float64) float64 {
	s1, s2, s3 := k["s1"], k["s2"], k["s3"]
	squares := s1*s1 + s2*s2 + s3*s3
	spread := math.Sqrt(time*(squares+2*(k["r12"]*s1*s2+k["r13"]*s1*s3+k["r23"]*s2*s3))) / 3
	const step = 1e-3
	var sum float64
	for n := -8.0; n < 8; n += step {
		sum += max(math.Exp(mean+(k["r"]-squares/6)*time+spread*n)-1, 0) * math.Exp(-n*n/2)
	}
	return math.Exp(-k["r"]*time) * sum * step / math.Sqrt(2*math.Pi)
}

func checkBasketOption(t *testing.T, u *qttpde.Solution) {
	exactTo(1e-4)(t, u)
	for _, at := range [][]float64{{0, 0, 0, 1}, {0.3, -0.2, 0.1, 1}, {0.1, 0.2, 0.3, 0.5}} {
		price := basketPrice(u.Problem().Parameters, (at[0]+at[1]+at[2])/3, at[3])
		wantAt(t, u, "u", price, 1e-3*price, at...)
	}
}

// The price comes from the equation, and not from the closed form on the faces.
func TestBasketOptionWithoutTheAnswerOnTheFaces(t *testing.T) {
	slow.Test(t)
	p, s := read(t, "basket-option")
	p.Exact, p.Boundary["default"] = "", "u = max(exp((x + y + z)/3) - 1, 0)"
	for i := range p.Axes {
		p.Axes[i].Bits = 5
	}
	s.Tolerance = 2e-3
	price := basketPrice(p.Parameters, 0, 1)
	wantAt(t, solve(t, p, s), "u", price, 1e-2*price, 0, 0, 0, 1)
}

func BenchmarkApplications(b *testing.B) {
	for _, name := range []string{"fokker-planck", "basket-option"} {
		b.Run(name, func(b *testing.B) {
			p, s := read(b, name)
			for b.Loop() {
				solve(b, p, s)
			}
		})
	}
}
