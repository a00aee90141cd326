package encode

import (
	"context"
	"errors"
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/qttpde/qtt"
)

func TestRanksAreMinimal(t *testing.T) {
	g := must(qtt.NewGrid(testbackend.Dense, qtt.Serial, qtt.Axis{Bits: 12, Step: 0x1p-12}))
	for text, rank := range map[string]int{
		"0": 1, "x >= 0.5": 1, "exp(x)*exp(2*x)": 1, "sin(x)^2 + cos(x)^2": 1, "sin(x)*cos(x)": 2,
		"max(x-0.5, 0)": 2, "x > 0.3": 2, "sqrt((1+x)^4)": 3,
	} {
		for _, method := range []Method{Auto, SVD, Cross, Interpolation} {
			if got := check(t, g, text, Settings{Method: method, Tolerance: 1e-12}).MaxRank(); got != rank {
				t.Errorf("%s has rank %d by method %d, want %d", text, got, method, rank)
			}
		}
	}
}

func TestNotFinite(t *testing.T) {
	face := unit(0, 10).With(0, qtt.Axis{})
	for _, c := range []struct {
		g             qtt.Grid
		text, culprit string
	}{
		{unit(10, 10), "y + 2*log(x-0.5)", "log(x-0.5)"},
		{unit(10, 10), "sin(y/(x-0.2))", "1/(x-0.2)"}, // 0.2 is point 205 of 1025
		{unit(10, 10), "x + 1/(x-y)", "1/(x-y)"},
		{unit(10), "x*exp(1000*x)", "exp(1000*x)"},
		{face, "y*log(x)", "log(x)"},
		{face, "x*log(x)", "log(x)"},
		{unit(40), "1 + sqrt(abs(x-0.3)-1e-11)", "sqrt(abs(x-0.3)-1e-11)"},
		{unit(30, 30), "x*sqrt((x-0.3)^2+(y-0.4)^2-1e-14)", "sqrt((x-0.3)^2+(y-0.4)^2-1e-14)"},
	} {
		for _, method := range []Method{Auto, SVD, Cross, Interpolation} {
			_, _, err := Train(t.Context(), c.g, parse(c.text), Settings{Method: method})
			if _, large := errors.AsType[*TooLargeError](err); large && method == SVD && c.g.Points() > 1e9 {
				continue
			}
			bad, ok := errors.AsType[*NotFiniteError](err)
			if !ok || bad.Expr.ID() != parse(c.culprit).ID() || math.Abs(bad.Expr.Eval(bad.Point)) < 1e15 {
				t.Errorf("%s by method %d: %v", c.text, method, err)
			}
		}
	}
}

func TestPartsMayOverflowOrCancel(t *testing.T) {
	for _, text := range []string{"exp(-900*(x-y)^2)", "exp(30*(x^2-y^2)-6000*(x-y))", "(x-y)^8", "1/(1+exp(2000*(x-y)))", "cosh(9*(x-y))"} {
		check(t, box(qtt.Serial, 100, 101, 6, 6), text, Settings{Tolerance: 1e-9})
	}
	x, estimate, err := Train(t.Context(), unit(30, 30), parse("sin(x*y)^2 + cos(x*y)^2 - 1"), Settings{})
	if must(x, err).Norm() != 0 || estimate != 0 {
		t.Errorf("rounding errors were encoded: norm %g, estimate %g", x.Norm(), estimate)
	}
}

func TestEstimateAdmitsFailure(t *testing.T) {
	g, e := unit(7, 7), parse("abs(x-y)")
	for _, method := range []Method{Auto, SVD, Cross, Interpolation} {
		x, estimate, err := Train(t.Context(), g, e, Settings{Method: method, MaxRank: 5})
		if actual := trueError(g, e, must(x, err)); x.MaxRank() > 5 || actual > 1.5*estimate || estimate > 5*actual {
			t.Errorf("method %d: rank %d, error %g, estimate %g", method, x.MaxRank(), actual, estimate)
		}
	}
	// Below 1e-8 the numerator rounds to zero.
	if x, estimate, err := Train(t.Context(), unit(40), parse("(1-cos(x))/x^2"), Settings{}); err != nil || estimate < 1e-6 || math.Abs(rms(x)-0.4865) > 1e-3 {
		t.Errorf("noisy formula: estimate %g, %v", estimate, err)
	}
}

func TestSeparate(t *testing.T) {
	g := unit(6, 0, 5)
	for text, count := range map[string]int{
		"0": 1, "exp(x-z)*y": 1, "exp(-x^2-z^2)/(1+x)": 1, "sin(12*x+16*z+y)": 2, "2*x*(z-1)*(z-2*x+x*z+2)*exp(x-z)": 2,
		"sin(x*y)*z": 1, "sin(x*z)": 0, "1/(x+z)": 0,
	} {
		terms, estimate, ok, err := Separate(t.Context(), g, parse(text), Settings{})
		if err != nil || ok != (count > 0) || len(terms) != count || estimate > 1e-13 {
			t.Fatalf("%s: %d terms, estimate %g, %v", text, len(terms), estimate, err)
		}
		var products []*train
		for _, factors := range terms {
			products = append(products, must(g.Product(factors...)))
		}
		if ok && trueError(g, parse(text), must(mps.Add(products...))) > 1e-13 {
			t.Errorf("%s: the products do not add up to it", text)
		}
	}
}

func TestRefusals(t *testing.T) {
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, _, err := Train(cancelled, unit(5), parse("x"), Settings{}); !errors.Is(err, context.Canceled) {
		t.Errorf("cancelled: %v", err)
	}
	if _, _, err := Train(t.Context(), unit(20, 20), parse("x*y"), Settings{Method: SVD}); !errors.As(err, new(*TooLargeError)) {
		t.Errorf("large grid: %v", err)
	}
	for _, e := range []*formula.Expr{nil, formula.U(), formula.Var(1)} {
		if _, _, err := Train(t.Context(), unit(5), e, Settings{}); err == nil {
			t.Errorf("%v was encoded", e)
		}
	}
}

func TestSameSeedSameTrain(t *testing.T) {
	var cores [2][]core
	for i := range cores {
		x, _, err := Train(t.Context(), unit(12, 12, 12), parse("1/(1+x*y+z)"), Settings{Tolerance: 1e-8, Seed: 7})
		cores[i] = must(x, err).Cores()
	}
	if !slices.EqualFunc(cores[0], cores[1], func(a, b core) bool { return slices.Equal(a.Data, b.Data) }) {
		t.Error("two runs differ")
	}
}

func BenchmarkTrain(b *testing.B) {
	for _, c := range []struct {
		name, text string
		g          qtt.Grid
	}{
		{"separable", "2*x*(y-1)*(y-2*x+x*y+2)*exp(x-y)", unit(12, 12)},
		{"rational", "sin(pi*x)/(1.01+cos(pi*x))", unit(12)},
		{"kink", "max(x-0.3, 0)", unit(12)},
		{"coupled", "sin(3*x*y)", unit(12, 12)},
		{"spline", "surface(x, y)", unit(10, 10)},
		{"laminate", "1/(2+cos(2*pi*x/1e-5))", unit(36)},
	} {
		b.Run(c.name, func(b *testing.B) {
			e := parse(c.text)
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := Train(b.Context(), c.g, e, Settings{Tolerance: 1e-11}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
