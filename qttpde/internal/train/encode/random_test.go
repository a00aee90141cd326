package encode

import (
	"errors"
	"flag"
	"fmt"
	"math/rand/v2"
	"testing"

	"github.com/tensorweft/weft/qttpde/qtt"
)

var randomCases = flag.Int("cases", 60, "the number of random formulas to encode")

// randomFormula draws a formula with peaks, jumps, kinks and poles of any width.
func randomFormula(r *rand.Rand, axes, depth int) string {
	shifted := func() string { return fmt.Sprintf("(%c-%.6f)", "xyz"[r.IntN(axes)], r.Float64()) }
	if depth == 0 {
		switch r.IntN(6) {
		case 0:
			return fmt.Sprintf("exp(-1e%d*%s^2)", r.IntN(7), shifted())
		case 1:
			return fmt.Sprintf("exp(-1e%d*(%[2]s^2+%[3]s^2+%[2]s*%[3]s))", r.IntN(6), shifted(), shifted())
		case 2:
			return fmt.Sprintf("(%s^2+%s^2<1e-%d)", shifted(), shifted(), 1+r.IntN(4))
		}
		return shifted()
	}
	forms := []string{
		"(%s+%s)", "(%s-%s)", "(%s*%s)", "(%s*%s)", "(%s/(1.1+sin(%s)))", "max(%s,%s)", "sin(9*%s+%s)", "exp(%s-%s)",
		"tanh(50*%s+%s)", "sqrt(abs(%s)+%s^2)", "(%s^3+cosh(%s))", "log(1e-3+%s^2+%s^2)", "(%s+sqrt(0.9+%s))", "(atan(30*%s)*erf(%s))",
	}
	return fmt.Sprintf(forms[r.IntN(len(forms))], randomFormula(r, axes, depth-1), randomFormula(r, axes, r.IntN(depth)))
}

func TestRandomFormulas(t *testing.T) {
	for seed := range uint64(*randomCases) {
		r := rand.New(rand.NewPCG(seed, 0))
		bits := [][]int{{14}, {14}, {7, 7}, {9, 6}, {5, 5, 5}}[r.IntN(5)]
		g, text := box(qtt.Ordering(r.IntN(2)), 0, 1, bits...), randomFormula(r, len(bits), 1+r.IntN(3))
		s := Settings{Tolerance: []float64{1e-3, 1e-7, 1e-11}[r.IntN(3)], Seed: seed, Method: []Method{Auto, Auto, Interpolation}[r.IntN(3)]}
		e := parse(text)
		x, estimate, err := Train(t.Context(), g, e, s)
		if bad, ok := errors.AsType[*NotFiniteError](err); ok {
			if _, _, err := Train(t.Context(), g, e, Settings{Method: SVD, Tolerance: 0.1}); err == nil {
				t.Errorf("seed %d, %s: %v, but it is finite on the grid", seed, text, bad)
			}
			continue
		}
		if actual := trueError(g, e, must(x, err)); !(actual <= s.Tolerance && estimate <= s.Tolerance && actual <= 5*estimate+s.Tolerance/5) {
			t.Errorf("seed %d, %s on %v with %+v: error %.1e, estimate %.1e", seed, text, bits, s, actual, estimate)
		}
	}
}
