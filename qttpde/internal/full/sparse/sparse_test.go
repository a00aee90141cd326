package sparse

import (
	"errors"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/qttpde/internal/pdetest/testbackend"
	"github.com/tensorweft/weft/tn"
)

// stencil returns a matrix that couples each of some fields to the next, and to
// itself at the neighbouring nodes of a box, which may wrap round.
func stencil(shape []int, fields int, wrap bool, value func(own bool) float64) *Matrix {
	nodes := (&Matrix{Shape: shape}).nodes()
	b := NewBuilder(shape, nodes*fields, 0)
	for i := range nodes * fields {
		b.Add(i, value(true))
		for a, stride := len(shape)-1, 1; a >= 0; a, stride = a-1, stride*shape[a] {
			place := i % nodes / stride % shape[a]
			for _, next := range []int{place - 1, place + 1} {
				if wrap || next >= 0 && next < shape[a] {
					b.Add(i+((next+shape[a])%shape[a]-place)*stride, value(false))
				}
			}
		}
		if fields > 1 {
			b.Add((i+nodes)%(nodes*fields), value(false))
		}
		b.EndRow()
	}
	return &b.Matrix
}

// errorAfter returns the relative error that some rounds of correction by an
// inverse leave in a known solution.
func errorAfter(m *Matrix, inverse Inverse, rounds int) float64 {
	n, random := m.Len(), rand.New(rand.NewPCG(3, 4))
	want, b, x, r, d := make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range want {
		want[i] = 1 + random.NormFloat64()
	}
	for i := range b {
		b[i] = m.RowTimes(i, want)
	}
	for range rounds {
		m.residual(r, x, b)
		inverse.Solve(d, r)
		floats.Add(x, d)
	}
	return floats.Distance(x, want, 2) / floats.Norm(want, 2)
}

func TestFactorSolvesRandomSystems(t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	for _, shape := range [][]int{{1}, {50}, {30, 41}, {120, 100}, {9, 8, 10}} {
		for trial := range 4 {
			// Without a diagonal, many fronts are singular and must be deferred.
			hollow := trial == 3 && len(shape) == 2 && shape[0] < 100
			m := stencil(shape, 1+trial%2, trial > 1, func(own bool) float64 {
				if own && hollow {
					return 0
				}
				return random.NormFloat64()
			})
			inverse, err := Factor(t.Context(), testbackend.Dense, m.clone(), Limits{Memory: 1 << 30})
			if err != nil {
				t.Fatal(shape, trial, err)
			}
			if e := errorAfter(m, inverse, 2); !(e < 1e-9) {
				t.Errorf("shape %v, trial %d: error %.1e", shape, trial, e)
			}
		}
	}
}

func laplacian(shape ...int) *Matrix {
	return stencil(shape, 1, false, func(own bool) float64 {
		if own {
			return float64(2 * len(shape))
		}
		return -1
	})
}

func TestFactorRefuses(t *testing.T) {
	if _, err := Factor(t.Context(), testbackend.Dense, laplacian(50, 50), Limits{Memory: 100_000}); !errors.Is(err, ErrMemory) {
		t.Errorf("with little memory: %v", err)
	}
	// A chequerboard with an odd number of squares has no perfect matching.
	hollow := stencil([]int{25, 25}, 1, false, func(own bool) float64 { return map[bool]float64{false: 1}[own] })
	if _, err := Factor(t.Context(), testbackend.Dense, hollow, Limits{Memory: 1 << 30}); !errors.Is(err, tn.ErrSingular) {
		t.Errorf("a singular matrix: %v", err)
	}
}

func TestMultigridContracts(t *testing.T) {
	m := laplacian(40, 40, 40)
	inverse, err := NewMultigrid(t.Context(), testbackend.Dense, m, func(int) bool { return false }, []bool{false}, 1<<30)
	if err != nil {
		t.Fatal(err)
	}
	if e := errorAfter(m, inverse, 10); !(e < 1e-4) {
		t.Errorf("ten cycles leave an error of %.1e", e)
	}
}

func BenchmarkFactor(b *testing.B) {
	m := laplacian(256, 256)
	for b.Loop() {
		Factor(b.Context(), testbackend.Dense, m.clone(), Limits{Memory: 1 << 30})
	}
}

func BenchmarkSolve(b *testing.B) {
	m := laplacian(256, 256)
	inverse, _ := Factor(b.Context(), testbackend.Dense, m.clone(), Limits{Memory: 1 << 30})
	x := make([]float64, m.Len())
	for b.Loop() {
		inverse.Solve(x, m.Values[:len(x)])
	}
}
