package sweep

import (
	"fmt"
	"math"
	"testing"

	"github.com/tensorweft/weft/tn"
)

var methods = map[string]Method{"AMEn": AMEn, "ALS": ALS, "MALS": MALS}

func TestSolveMatchesDense(t *testing.T) {
	t.Run("float32", solveMatchesDense[float32])
	t.Run("float64", solveMatchesDense[float64])
	t.Run("complex64", solveMatchesDense[complex64])
	t.Run("complex128", solveMatchesDense[complex128])
}

func solveMatchesDense[T tn.Scalar](t *testing.T) {
	kinds := []struct {
		name      string
		shift     T
		hermitian bool
	}{{"positive", 3, true}, {"negative", -3, true}, {"general", 2, false}}
	for _, s := range shapes {
		for _, kind := range kinds {
			a, b := randomOperator(s, kind.shift, kind.hermitian, 1), randomState[T](s, 2, 2)
			want := solveDensely(a, b)
			for name, method := range methods {
				t.Run(fmt.Sprint(s.name, "/", kind.name, "/", name), func(t *testing.T) {
					x, report, err := Solve(t.Context(), a, b, nil, Settings{Method: method, Hermitian: kind.hermitian, Tolerance: loose[T]()})
					if err != nil || !report.Converged || report.MaxRank != x.MaxRank() {
						t.Fatal(report, err)
					}
					requireClose(t, "x", got(x.Dense()), want, 2*loose[T]())
					residual := relativeError(times(got(a.Dense()), got(x.Dense())), got(b.Dense()))
					if math.Abs(report.Residual-residual) > loose[T]()/20 {
						t.Errorf("reported residual %g, dense %g", report.Residual, residual)
					}
				})
			}
		}
	}
}
