package encode

import (
	"context"
	"errors"
	"math"
	"testing"

	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
)

// counted returns f of e, which counts its calls and tells a watcher of each.
func counted(e *formula.Expr, watch func(calls int)) *formula.Expr {
	calls := 0
	return formula.Apply(&formula.Function{Name: "counted", Arity: 1, Breaks: [][]float64{{}}, Eval: func(a []float64) float64 {
		calls++
		watch(calls)
		return a[0]
	}}, e)
}

func TestAFormulaThatDoesNotCompressIsSoonFoundOut(t *testing.T) {
	slow.Test(t)
	for _, method := range []Method{Auto, Cross} {
		samples := 0
		e := counted(parse("sin(1e9*x*y*(x+y))"), func(calls int) { samples = calls })
		x, estimate, err := Train(t.Context(), unit(30, 30), e, Settings{Method: method, MaxRank: 8})
		if err != nil || estimate < 1 || estimate > 2 || math.Abs(rms(x)-math.Sqrt(0.5)) > 0.05 || samples > 10*suspectFrom {
			t.Errorf("method %d: estimate %g after %d samples, %v", method, estimate, samples, err)
		}
	}
}

func TestExaminingTellsRoughFromHard(t *testing.T) {
	for text, rough := range map[string]bool{"sin(1e9*x*y)": true, "abs(x*y - 0.3)": true, "sin(90*x*y)": false, "floor(40*x) < floor(40*y)": false} {
		e := parse(text)
		s := must(newEncoder(t.Context(), unit(20, 20), e, &Settings{MaxRank: 60})).newSampler(e)
		if _, got := errors.AsType[*tooRough](s.examine(1e-9)); got != rough {
			t.Errorf("%s: rough is %v", text, got)
		}
	}
}

func TestSamplingStopsWithTheContext(t *testing.T) {
	for _, text := range []string{"sin(1e9*x*y*(x+y))", "sin(1e12*x^3)", "x^2 + y^2 < 0.1"} {
		for _, method := range []Method{Auto, SVD, Cross, Interpolation} {
			const stopAt = 20_000
			ctx, cancel := context.WithCancel(t.Context())
			samples, g := 0, unit(30, 30)
			if method == SVD {
				g = unit(19, 2)
			}
			e := counted(parse(text), func(calls int) {
				if samples = calls; calls == stopAt {
					cancel()
				}
			})
			if _, _, err := Train(ctx, g, e, Settings{Method: method}); !errors.Is(err, context.Canceled) || samples > stopAt+2*checkEvery {
				t.Errorf("%s by method %d: %d samples, %v", text, method, samples, err)
			}
			cancel()
		}
	}
}
