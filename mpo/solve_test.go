package mpo_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/sweep"
	"github.com/tensorweft/weft/tn"
)

var solveMethods = []sweep.Method{sweep.AMEn, sweep.ALS, sweep.MALS}

func built[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

func bitSizes(bits int) []int { return slices.Repeat([]int{2}, bits) }

func allOnes(bits int) *mps.Train[float64] {
	return built(mps.Constant(dense.New[float64](), bitSizes(bits), 1))
}

func eye(bits int) *mpo.Operator[float64] { return built(mpo.Diagonal(allOnes(bits))) }

// banded returns the tridiagonal Toeplitz matrix of order 2^bits. Its bond holds
// the carry, none, down or up, that the finer bits pass to the coarser.
func banded(bits int, lower, diagonal, upper float64) *mpo.Operator[float64] {
	cores := make([]mpo.Core[float64], bits)
	for k := range cores {
		c := mpo.Core[float64]{Left: 3, Rows: 2, Cols: 2, Right: 3, Data: make([]float64, 36)}
		weights := []float64{1, 1, 1}
		if k == bits-1 {
			c.Right, weights = 1, []float64{diagonal, lower, upper}
		}
		for in, step := range []int{0, -1, 1} {
			for row := range 2 {
				out, col := 0, row+step
				if col < 0 || col > 1 {
					out = in
				}
				c.Data[((out*2+row)*2+col&1)*c.Right+in%c.Right] = weights[in]
			}
		}
		if k == 0 {
			c.Left = 1
		}
		c.Data = c.Data[:c.Left*4*c.Right]
		cores[k] = c
	}
	return built(mpo.New(dense.New[float64](), cores))
}

func kroneckerSum(a, b *mpo.Operator[float64]) *mpo.Operator[float64] {
	return built(mpo.Add(built(mpo.Kron(a, eye(b.Len()))), built(mpo.Kron(eye(a.Len()), b)))).Compact()
}

func apart(x, want *mps.Train[float64]) float64 { return built(mps.Distance(x, want)) / want.Norm() }

func solveByElimination(a *mpo.Operator[float64], b *mps.Train[float64]) *mps.Train[float64] {
	rhs := built(b.Dense())
	x := make([]float64, len(rhs))
	if err := b.Backend().Solve(len(x), 1, built(a.Dense()), rhs, x); err != nil {
		panic(err)
	}
	return built(mps.FromDense(b.Backend(), b.Sizes(), x, tn.Truncation{Relative: 1e-15}))
}

func TestSolveDifferenceEquations(t *testing.T) {
	for name, a := range map[string]*mpo.Operator[float64]{
		"Poisson":    kroneckerSum(banded(5, -1, 2, -1), banded(5, -1, 2, -1)),
		"negative":   kroneckerSum(banded(5, 1, -2, 1), banded(5, 1, -2, 1)),
		"Helmholtz":  kroneckerSum(banded(5, -1, 1.8, -1), banded(5, -1, 2, -1)),
		"convection": kroneckerSum(banded(5, -1.9, 2, -0.1), banded(5, -1, 2, -1)),
		"heat":       kroneckerSum(banded(5, -1, 1, 0), banded(5, -3, 6, -3)),
	} {
		b := allOnes(10)
		want := solveByElimination(a, b)
		for _, method := range solveMethods {
			s := sweep.Settings{Method: method, Tolerance: 1e-7, Hermitian: name != "convection" && name != "heat"}
			x, report, err := mpo.Solve(t.Context(), a, b, nil, s)
			if err != nil || apart(x, want) > 2e-7 {
				t.Fatal(name, method, apart(x, want), err)
			}
			if residual := apart(built(a.Apply(x)), b); math.Abs(report.Residual-residual) > 1e-12 {
				t.Errorf("%s: reported the residual %g, want %g", name, report.Residual, residual)
			}
		}
	}
}

func TestSolveTrivialSystems(t *testing.T) {
	b := dense.New[float64]()
	single := built(mps.FromDense(b, []int{2}, []float64{3, 4}, tn.Truncation{}))
	for _, method := range solveMethods {
		s := sweep.Settings{Method: method}
		x, report, err := mpo.Solve(t.Context(), eye(12), allOnes(12), nil, s)
		if err != nil || report.MaxRank != 1 || apart(x, allOnes(12)) > 1e-14 {
			t.Error("identity:", report, err)
		}
		x, report, err = mpo.Solve(t.Context(), banded(6, -1, 2, -1), allOnes(6).Scale(0), allOnes(6), s)
		if err != nil || !report.Converged || x.MaxRank() != 1 || x.Norm() != 0 {
			t.Error("zero right-hand side:", report, err)
		}
		x, _, err = mpo.Solve(t.Context(), eye(6), allOnes(6), allOnes(6).Scale(0), s)
		if err != nil || apart(x, allOnes(6)) > 1e-14 {
			t.Error("zero guess:", err)
		}
		x, _, err = mpo.Solve(t.Context(), banded(1, -1, 2, -1), single, nil, s)
		if err != nil || math.Abs(built(x.Dense())[0]-10.0/3)+math.Abs(built(x.Dense())[1]-11.0/3) > 1e-14 {
			t.Error("one core:", err)
		}
	}
}

func unitVector(bits, bit int) *mps.Train[float64] {
	core := mps.Core[float64]{Left: 1, Size: 2, Right: 1, Data: []float64{float64(1 - bit), float64(bit)}}
	return built(mps.New(dense.New[float64](), slices.Repeat([]mps.Core[float64]{core}, bits)))
}

func TestSolveFromAGuess(t *testing.T) {
	a, b := banded(9, -1, 2, -1), unitVector(9, 0)
	want := solveByElimination(a, b)
	before := built(want.Dense())
	for _, method := range solveMethods {
		x, report, err := mpo.Solve(t.Context(), a, b, want, sweep.Settings{Method: method})
		if err != nil || report.Sweeps != 1 || apart(x, want) > 1e-10 || !slices.Equal(built(want.Dense()), before) {
			t.Error("from the solution:", report, err)
		}
		// Every projection of b on this guess's bases is zero.
		x, report, err = mpo.Solve(t.Context(), a, b, unitVector(9, 1), sweep.Settings{Method: method})
		if err != nil || apart(x, want) > 1e-8 {
			t.Error("from an orthogonal guess:", report, err)
		}
	}
}

func TestSolveWithoutSolution(t *testing.T) {
	for _, bits := range []int{1, 3, 8, 12} {
		ends := built(mpo.Diagonal(built(mps.Add(unitVector(bits, 0), unitVector(bits, 1)))))
		neumann := built(mpo.Add(banded(bits, -1, 2, -1), ends.Scale(-1)))
		for _, a := range []*mpo.Operator[float64]{neumann, neumann.Scale(0)} {
			for _, method := range solveMethods {
				for _, hermitian := range []bool{false, true} {
					s := sweep.Settings{Method: method, Hermitian: hermitian, Tolerance: 1e-3, SkipResidual: true}
					_, report, err := mpo.Solve(t.Context(), a, allOnes(bits), nil, s)
					if !errors.Is(err, sweep.ErrNotConverged) || report.Converged {
						t.Errorf("%d bits, %+v: %+v, %v", bits, s, report, err)
					}
				}
			}
		}
	}
}

func TestSolveAtAnyScale(t *testing.T) {
	a, b := banded(8, -1, 2, -1), allOnes(8)
	want := solveByElimination(a, b)
	for _, scales := range [][2]float64{{1e100, 1e-100}, {1e-100, 1e100}, {1e200, 1e200}, {1e-200, 1e-200}} {
		for _, guess := range []*mps.Train[float64]{nil, b} {
			x, report, err := mpo.Solve(t.Context(), a.Scale(scales[0]), b.Scale(scales[1]), guess, sweep.Settings{})
			if err != nil || apart(x.Scale(scales[0]/scales[1]), want) > 1e-9 || !(report.Residual < 1e-6) {
				t.Error(scales, report, err)
			}
		}
	}
	// The norm of this right-hand side is 2^1100.
	x, report, err := mpo.Solve(t.Context(), eye(2200).Scale(4), allOnes(2200), nil, sweep.Settings{})
	if err != nil || math.Abs(built(x.Entry(make([]int, 2200)))-0.25) > 1e-10 || !(report.Residual < 1e-10) {
		t.Error(report, err)
	}
}

func TestSolveSaysWhyItStops(t *testing.T) {
	a, b := kroneckerSum(banded(5, -1, 2, -1), banded(5, -1, 2, -1)), allOnes(10)
	want := solveByElimination(a, b)
	for _, method := range solveMethods {
		x, report, err := mpo.Solve(t.Context(), a, b, nil, sweep.Settings{Method: method, MaxRank: 3})
		if !errors.Is(err, sweep.ErrNotConverged) || !report.RankCapped || x.MaxRank() != 3 || apart(x, want) > min(0.05, 10*report.Change) {
			t.Error("rank cap:", apart(x, want), report, err)
		}
		x, report, err = mpo.Solve(t.Context(), a, b, nil, sweep.Settings{Method: method, Sweeps: 1})
		if !errors.Is(err, sweep.ErrNotConverged) || x == nil || report.Sweeps != 1 {
			t.Error("sweep cap:", report, err)
		}
	}
	x, report, err := mpo.Solve(t.Context(), a, b, nil, sweep.Settings{Tolerance: 1e-18})
	if !errors.Is(err, sweep.ErrNotConverged) || report.Sweeps > 10 || apart(x, want) > 1e-12 {
		t.Error("rounding floor:", report, err)
	}
	ctx, cancel := context.WithCancel(t.Context())
	x, report, err = mpo.Solve(ctx, a, b, nil, sweep.Settings{Observer: func(sweep.Report) { cancel() }})
	if !errors.Is(err, context.Canceled) || x == nil || report.Sweeps != 1 {
		t.Error("cancelled:", report, err)
	}
}

func TestSolveIsRepeatable(t *testing.T) {
	a := kroneckerSum(banded(6, -1, 2, -1), banded(6, -1.5, 2, -0.5))
	solve := func() []float64 {
		x, _, err := mpo.Solve(t.Context(), a, allOnes(12), nil, sweep.Settings{Seed: 7})
		return built(built(x, err).Dense())
	}
	if !slices.Equal(solve(), solve()) {
		t.Error("one seed gave two results")
	}
}

// BenchmarkSolveLength shows that the time for each core and pass does not
// depend on the length of the train.
func BenchmarkSolveLength(b *testing.B) {
	for _, cores := range []int{24, 240, 2400} {
		b.Run(fmt.Sprint(cores), func(b *testing.B) {
			a := banded(cores, -1, 3, -1)
			rhs := built(mps.Random(dense.New[float64](), bitSizes(cores), slices.Repeat([]int{8}, cores-1), 1))
			passes := 0
			s := sweep.Settings{MaxRank: 8, Enrichment: 4, Sweeps: 2, Tolerance: 1e-14, Observer: func(sweep.Report) { passes++ }}
			for b.Loop() {
				if x, _, err := mpo.Solve(b.Context(), a, rhs, rhs, s); x == nil {
					b.Fatal(err)
				}
			}
			b.ReportMetric(float64(b.Elapsed().Nanoseconds())/float64(passes*cores), "ns/core/pass")
		})
	}
}

// BenchmarkSolveTimeStep is one warm-started implicit step of the heat equation.
func BenchmarkSolveTimeStep(b *testing.B) {
	for _, bits := range []int{8, 16} {
		b.Run(fmt.Sprint(bits), func(b *testing.B) {
			weight := math.Ldexp(1e-4, 2*bits)
			a := banded(bits, -weight, 1+2*weight, -weight)
			values := make([]float64, 1<<bits)
			for i := range values {
				angle := math.Pi * float64(i+1) / float64(len(values)+1)
				values[i] = math.Sin(angle) + math.Sin(4*angle)/2
			}
			u := built(mps.FromDense(dense.New[float64](), bitSizes(bits), values, tn.Truncation{Relative: 1e-8}))
			b.ReportAllocs()
			for b.Loop() {
				if _, _, err := mpo.Solve(b.Context(), a, u, u, sweep.Settings{Hermitian: true, Tolerance: 1e-7, SkipResidual: true}); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
