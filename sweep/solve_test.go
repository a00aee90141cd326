package sweep

import (
	"fmt"
	"math"
	"strings"
	"testing"

	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/tn"
)

var methods = map[string]Method{"AMEn": AMEn, "ALS": ALS, "MALS": MALS}

func TestSolveMatchesDense(t *testing.T) {
	t.Run("float64", solveMatchesDense[float64])
	t.Run("complex128", solveMatchesDense[complex128])
	if slow.On {
		t.Run("float32", solveMatchesDense[float32])
		t.Run("complex64", solveMatchesDense[complex64])
	}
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

// Open indices this large put the local systems beyond direct solves.
func TestSolveIteratively(t *testing.T) {
	t.Run("float64", solveIteratively[float64])
	if slow.On {
		t.Run("complex64", solveIteratively[complex64])
	}
}

func solveIteratively[T tn.Scalar](t *testing.T) {
	for _, s := range []shape{
		{"chain", []int{-1, 0, 1}, []int{14, 4, 14}},
		{"star", []int{-1, 0, 0, 0}, []int{2, 7, 7, 7}},
	} {
		for _, hermitian := range []bool{true, false} {
			a, b := randomOperator[T](s, -0.2, hermitian, 3), randomState[T](s, 7, 4)
			want := solveDensely(a, b)
			for _, method := range []Method{AMEn, MALS} {
				x, _, err := Solve(t.Context(), a, b, nil, Settings{Method: method, Hermitian: hermitian, Tolerance: loose[T]()})
				if err != nil {
					t.Fatal(s.name, method, err)
				}
				requireClose(t, s.name, got(x.Dense()), want, 2*loose[T]())
			}
		}
	}
}

func TestSolveIndefinite(t *testing.T) {
	for _, s := range shapes {
		a, b := randomOperator(s, 0.01, true, 5), randomState[float64](s, 2, 6)
		for name, method := range methods {
			x, _, err := Solve(t.Context(), a, b, nil, Settings{Method: method, Hermitian: true})
			if err != nil {
				t.Fatal(s.name, name, err)
			}
			requireClose(t, s.name+" "+name, got(x.Dense()), solveDensely(a, b), 1e-8)
		}
	}
}

func TestGuesses(t *testing.T) {
	s := shape{"chain", []int{-1, 0, 1, 2, 3, 4, 5}, []int{4, 4, 4, 4, 4, 4, 4}}
	b := randomState[float64](s, 2, 1)
	for _, c := range []struct {
		settings Settings
		want     []int
	}{
		{Settings{Guess: GuessRHS, GuessStep: 3}, []int{4, 5, 5, 5, 5, 4}},
		{Settings{Guess: GuessArithmetic}, []int{2, 4, 6, 6, 4, 2}},
		{Settings{Guess: GuessGeometric}, []int{2, 4, 8, 8, 4, 2}},
		{Settings{Guess: GuessGeometric, GuessStep: 3, MaxRank: 10}, []int{3, 9, 10, 10, 9, 3}},
	} {
		w := newWorkspace(b.Backend())
		l := &linear[float64]{workspace: w, b: loadNetwork(w, b)}
		l.configure(c.settings)
		start := got(got(l.guess()).state())
		for k, want := range c.want {
			if rank := start.Core(k + 1).Rank; rank != want {
				t.Errorf("%+v: bond %d has rank %d, want %d", c.settings, k, rank, want)
			}
		}
		small := shapes[3]
		a, rhs := randomOperator(small, 2.0, false, 1), randomState[float64](small, 2, 2)
		x, _, err := Solve(t.Context(), a, rhs, nil, c.settings)
		if err != nil {
			t.Fatal(err)
		}
		requireClose(t, "x", got(x.Dense()), solveDensely(a, rhs), 1e-8)
	}
}

func TestSketchedResidual(t *testing.T) {
	s := shape{"fork", []int{-1, 0, 0}, []int{2, 150, 150}}
	b := randomState[float64](s, 30, 1)
	shift := make([]float64, 150*150)
	for i := range 150 {
		shift[i*150+(i+1)%150] = 0.5
	}
	a := productSum(s, make([][]float64, 3), [][]float64{nil, shift, shift})
	w := newWorkspace(b.Backend())
	l := &linear[float64]{workspace: w, ctx: t.Context(), a: newOperator(w, a), b: loadNetwork(w, b)}
	l.engine = got(newEngine(loadNetwork(w, b), 0))
	if err := l.b.gather(0); err != nil {
		t.Fatal(err)
	}
	// a·b − b is a quarter of a permutation of b.
	if residual := got(l.measureResidual()); math.Abs(residual-0.25) > 0.025 {
		t.Errorf("residual %g, want about 0.25", residual)
	}
}

func TestSolveRefusesBadInput(t *testing.T) {
	s := shapes[2]
	a, b := randomOperator(s, 3.0, true, 1), randomState[float64](s, 2, 2)
	resized := shape{"", s.parents, []int{2, 3, 2, 2, 5, 3}}
	for _, c := range []struct {
		a        *graph.TreeOperator[float64]
		b, guess *graph.TreeState[float64]
		settings Settings
		says     string
	}{
		{nil, b, nil, Settings{}, "nil"},
		{a, nil, nil, Settings{}, "nil"},
		{a, randomState[float64](resized, 2, 1), nil, Settings{}, "node 4"},
		{a, randomState[float64](shapes[5], 2, 1), nil, Settings{}, "different trees"},
		{a, b, randomState[float64](resized, 2, 1), Settings{}, "guess"},
		{a, b, nil, Settings{Tolerance: math.NaN()}, "Tolerance"},
		{a, b, nil, Settings{Truncation: -1}, "Truncation"},
		{a, b, nil, Settings{MaxRank: -1}, "MaxRank"},
		{a, b, nil, Settings{Method: 9}, "Method"},
		{a, b, nil, Settings{Guess: 9}, "Guess"},
	} {
		if x, _, err := Solve(t.Context(), c.a, c.b, c.guess, c.settings); x != nil || err == nil || !strings.Contains(err.Error(), c.says) {
			t.Errorf("error %v, want one that says %q", err, c.says)
		}
	}
}
