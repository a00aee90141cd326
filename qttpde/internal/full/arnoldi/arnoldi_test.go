package arnoldi

import (
	"cmp"
	"math/cmplx"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
)

// The matrix is several copies of one block, so each eigenvalue occurs that often.
func TestLargestAgreeWithADenseSpectrum(t *testing.T) {
	const n, count = 40, 9
	for seed := range uint64(12) {
		random, copies := rand.New(rand.NewPCG(seed, 0)), 1+int(seed%4)
		block := mat.NewDense(n, n, nil)
		block.Apply(func(i, j int, _ float64) float64 { return random.NormFloat64() / float64((1+i)*(1+j)) }, block)
		var eigen mat.Eigen
		eigen.Factorize(block, mat.EigenNone)
		want := slices.Repeat(eigen.Values(nil), copies)
		slices.SortFunc(want, func(a, b complex128) int { return cmp.Compare(cmplx.Abs(b), cmplx.Abs(a)) })
		pairs, err := Largest(Operator{Backend: testbackend.Dense, Weights: slices.Repeat([]float64{1}, copies*n), Apply: func(x []float64) ([]float64, error) {
			var y mat.Dense
			y.Mul(mat.NewDense(copies, n, x), block.T())
			return y.RawMatrix().Data, nil
		}}, count, 1e-10, false)
		if err != nil || len(pairs) < count {
			t.Fatalf("seed %d: %d pairs, %v", seed, len(pairs), err)
		}
		for i, p := range pairs[:count] {
			if min(cmplx.Abs(p.Value-want[i]), cmplx.Abs(cmplx.Conj(p.Value)-want[i])) > 1e-8*cmplx.Abs(want[i]) {
				t.Errorf("seed %d, pair %d: got %v, want %v", seed, i, p.Value, want[i])
			}
		}
	}
}
