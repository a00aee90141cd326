package factor

import (
	"errors"
	"math"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/tn"
)

// plain hides the optional methods of a backend.
type plain struct{ tn.Backend[float64] }

func TestWithAndWithoutOptionalMethods(t *testing.T) {
	type factored interface {
		Factor(b tn.Backend[float64], n int, a []float64) error
		Solve(nrhs int, b, x []float64)
	}
	for _, b := range []tn.Backend[float64]{dense.New[float64](), plain{dense.New[float64]()}} {
		for refusal, f := range map[error]factored{tn.ErrSingular: new(LU[float64]), tn.ErrNotPositive: new(Cholesky[float64])} {
			if err := f.Factor(b, 1, []float64{0}); !errors.Is(err, refusal) {
				t.Errorf("%T on %T factors zero with the error %v", f, b, err)
			}
			if err := f.Factor(b, 2, []float64{4, 2, 2, 5}); err != nil {
				t.Fatal(err)
			}
			x := make([]float64, 2)
			if f.Solve(1, []float64{8, 12}, x); x[0] != 1 || x[1] != 2 {
				t.Errorf("%T on %T gives %v, want [1 2]", f, b, x)
			}
		}
		r := make([]float64, 1)
		if err := R(b, 2, 1, []float64{3, 4}, r); err != nil || math.Abs(r[0]) != 5 {
			t.Errorf("R on %T is %v, error %v", b, r, err)
		}
	}
}
