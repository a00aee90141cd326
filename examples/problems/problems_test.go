package problems

import (
	"io/fs"
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/qttpde"
)

// applications have tests of their own.
var applications = []string{"fokker-planck.toml", "basket-option.toml"}

func read(t testing.TB, name string) (qttpde.Problem, qttpde.Settings) {
	t.Helper()
	p, s, err := qttpde.ReadFile(name)
	if err != nil {
		t.Fatal(err)
	}
	return p, s
}

func solve(t testing.TB, p qttpde.Problem, s qttpde.Settings) *qttpde.Solution {
	t.Helper()
	u, err := qttpde.Solve(t.Context(), p, s)
	if err != nil {
		t.Fatal(err)
	}
	return u
}

// agree demands a relative error of 1e-3 over 2^30 points or more.
func agree(t *testing.T, u *qttpde.Solution) {
	t.Helper()
	if points, e := u.Grid().Points(), *u.Report().RelativeError; points < 1<<30 || e > 1e-3 {
		t.Errorf("relative error %g on %g points", e, points)
	}
}

func wantAt(t *testing.T, u *qttpde.Solution, want, relative float64, point ...float64) {
	t.Helper()
	if got, err := u.At(point...); err != nil || math.Abs(got-want) > relative*want {
		t.Errorf("u%v = %g, want %g; error %v", point, got, want, err)
	}
}

func TestEveryExampleSolves(t *testing.T) {
	names, _ := fs.Glob(Files, "*.toml")
	for _, name := range slices.DeleteFunc(names, func(name string) bool { return slices.Contains(applications, name) }) {
		t.Run(name, func(t *testing.T) {
			p, s := read(t, name)
			if r := solve(t, p, s).Report(); len(r.Warnings) > 0 || r.RelativeError != nil && *r.RelativeError > 1e-3 {
				t.Errorf("%+v", r)
			}
		})
	}
}

func TestFokkerPlanck(t *testing.T) {
	p, s := read(t, "fokker-planck.toml")
	u := solve(t, p, s)
	agree(t, u)
	if mass := u.Integral(); math.Abs(mass-1) > 1e-3 {
		t.Errorf("the mean mass is %g", mass)
	}
	// The mode and the variance, from the stochastic equation by Euler's rule.
	const steps = 100000
	a, b := p.Parameters["a"], p.Parameters["b"]
	x, y, z, w, variance := 1.0, 0.0, 0.5, 0.0, 0.25
	for range steps {
		x, y, z, w = x-(x+a*y)/steps, y-(y-a*x)/steps, z-(z+b*w)/steps, w-(w-b*z)/steps
		variance += (1 - 2*variance) / steps
	}
	peak := math.Pow(2*math.Pi*variance, -2)
	wantAt(t, u, peak, 1e-3, x, y, z, w, 1)
	wantAt(t, u, peak*math.Exp(-0.25/variance), 1e-3, x+0.5, y, z, w-0.5, 1)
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

func TestBasketOption(t *testing.T) {
	p, s := read(t, "basket-option.toml")
	u := solve(t, p, s)
	agree(t, u)
	for _, at := range [][]float64{{0, 0, 0, 1}, {0.3, -0.2, 0.1, 1}, {0.1, 0.2, 0.3, 0.5}} {
		wantAt(t, u, basketPrice(p.Parameters, (at[0]+at[1]+at[2])/3, at[3]), 1e-3, at...)
	}
}

// The price comes from the equation, and not from the closed form on the faces.
func TestBasketOptionWithoutTheAnswerOnTheFaces(t *testing.T) {
	p, s := read(t, "basket-option.toml")
	p.Exact, p.Boundary["default"] = "", "u = max(exp((x + y + z)/3) - 1, 0)"
	for i := range p.Axes {
		p.Axes[i].Bits = 5
	}
	s.Tolerance = 2e-3
	wantAt(t, solve(t, p, s), basketPrice(p.Parameters, 0, 1), 1e-2, 0, 0, 0, 1)
}

func BenchmarkApplications(b *testing.B) {
	for _, name := range applications {
		b.Run(name, func(b *testing.B) {
			p, s := read(b, name)
			for b.Loop() {
				solve(b, p, s)
			}
		})
	}
}
