package problems

import (
	"fmt"
	"io/fs"
	"math"
	"strings"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde"
)

type check func(*testing.T, *qttpde.Solution)

// checks holds every example against something that does not come from the solver.
// The gallery, docs/pde/gallery.md, states them.
var checks = map[string]check{
	"allen-cahn":      checkAllenCahn,
	"anisotropic":     exactTo(1e-6),
	"annulus":         checkAnnulus,
	"basket-option":   checkBasketOption,
	"black-scholes":   checkBlackScholes,
	"burgers":         checkBurgers,
	"burgers-neumann": exactTo(1e-4),
	"burgers-wood":    exactTo(1e-4),
	"cavity":          checkCavity,
	"convection":      checkConvection,
	"cylinder":        checkCylinder,
	"darcy":           checkDarcy,
	"drum":            checkDrum,
	"fin":             checkFin,
	"fokker-planck":   checkFokkerPlanck,
	"gray-scott":      checkGrayScott,
	"heat":            exactTo(2e-5),
	"heat-moving":     checkHeatMoving,
	"hydrogen":        checkHydrogen,
	"kdv":             exactTo(4e-3),
	"laplace":         exactTo(1e-6),
	"measured-rod":    checkMeasuredRod,
	"membrane":        checkMembrane,
	"plate":           checkPlate,
	"poisson":         exactTo(1e-6),
	"schroedinger":    checkSchroedinger,
	"tracer":          checkTracer,
	"wave":            exactTo(5e-4),
}

// long marks the examples that take more than a third of a second.
var long = map[string]bool{
	"allen-cahn": true, "annulus": true, "basket-option": true, "black-scholes": true, "cavity": true, "convection": true,
	"cylinder": true, "gray-scott": true, "kdv": true, "schroedinger": true, "tracer": true,
}

func TestEveryExampleIsRight(t *testing.T) {
	files, _ := fs.Glob(Files, "*.toml")
	for _, file := range files {
		name := strings.TrimSuffix(file, ".toml")
		t.Run(name, func(t *testing.T) {
			p, s := read(t, name)
			if checks[name] == nil {
				t.Fatal("it has no check")
			}
			if long[name] {
				slow.Test(t)
			}
			u := solve(t, p, s)
			if warnings := u.Report().Warnings; len(warnings) > 0 {
				t.Errorf("it warns: %q", warnings)
			}
			checks[name](t, u)
		})
	}
}

// read leaves out the estimate of the grid's error, which the checks measure.
func read(t testing.TB, name string) (qttpde.Problem, qttpde.Settings) {
	t.Helper()
	p, s, err := qttpde.ReadFile(name + ".toml")
	if err != nil {
		t.Fatal(err)
	}
	s.NoGridError = true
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

// exactTo bounds the relative error against the file's closed form.
func exactTo(bound float64) check {
	return func(t *testing.T, u *qttpde.Solution) {
		want(t, "the relative error", *u.Report().RelativeError, 0, bound)
	}
}

func want(t *testing.T, what string, got, expected, within float64) {
	t.Helper()
	if !(math.Abs(got-expected) <= within) {
		t.Errorf("%s is %.10g, want %.10g within %.2g", what, got, expected, within)
	}
}

func quantity(t *testing.T, u *qttpde.Solution, formula string) *qttpde.Quantity {
	t.Helper()
	q, err := u.Quantity(formula)
	if err != nil {
		t.Fatal(err)
	}
	return q
}

func at(t *testing.T, u *qttpde.Solution, formula string, point ...float64) float64 {
	t.Helper()
	value, err := quantity(t, u, formula).At(point...)
	if err != nil {
		t.Fatal(err)
	}
	return value
}

func wantAt(t *testing.T, u *qttpde.Solution, formula string, expected, within float64, point ...float64) {
	t.Helper()
	want(t, fmt.Sprintf("%s at %v", formula, point), at(t, u, formula, point...), expected, within)
}

// integral integrates a formula with one axis held at a value.
func integral(t *testing.T, u *qttpde.Solution, formula, axis string, value float64) float64 {
	t.Helper()
	sum, err := quantity(t, u, formula).Integral(t.Context(), map[string]float64{axis: value})
	if err != nil {
		t.Fatal(err)
	}
	return sum
}

// root bisects an interval over which f changes sign.
func root(f func(float64) float64, low, high float64) float64 {
	for range 60 {
		if middle := (low + high) / 2; f(middle)*f(low) > 0 {
			low = middle
		} else {
			high = middle
		}
	}
	return low
}
