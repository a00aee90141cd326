package mpo_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/slow"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/tn"
)

func unit[T tn.Scalar](n int) table[T] {
	m := table[T]{n, n, make([]T, n*n)}
	for i := range n {
		m.data[i*n+i] = 1
	}
	return m
}

// sumOut adds up the Kronecker products of the terms.
func sumOut[T tn.Scalar](sizes []int, terms []mpo.Term[T]) (sum table[T]) {
	for i, term := range terms {
		product := table[T]{1, 1, []T{term.Coefficient}}
		for site, n := range sizes {
			local := unit[T](n)
			for k, m := range term.Matrices {
				if term.Sites[k] == site {
					local = local.times(table[T]{n, n, m})
				}
			}
			product = product.kron(local)
		}
		if i > 0 {
			product = product.plus(1, sum)
		}
		sum = product
	}
	return sum
}

func spins(n int) []int { return slices.Repeat([]int{2}, n) }

func pauliX[T tn.Scalar]() []T { return []T{0, 1, 1, 0} }
func pauliZ[T tn.Scalar]() []T { return []T{1, 0, 0, -1} }

func pair[T tn.Scalar](c T, i int, a []T, j int, b []T) mpo.Term[T] {
	return mpo.Term[T]{Coefficient: c, Sites: []int{i, j}, Matrices: [][]T{a, b}}
}

func single[T tn.Scalar](c T, i int, a []T) mpo.Term[T] {
	return mpo.Term[T]{Coefficient: c, Sites: []int{i}, Matrices: [][]T{a}}
}

func heisenberg[T tn.Scalar](tree *graph.Tree) (terms []mpo.Term[T]) {
	up, down := []T{0, 1, 0, 0}, []T{0, 0, 1, 0}
	for v := range tree.Len() {
		if p := tree.Parent(v); p >= 0 {
			terms = append(terms, pair(0.5, p, up, v, down), pair(0.5, p, down, v, up), pair(0.25, p, pauliZ[T](), v, pauliZ[T]()))
		}
	}
	return terms
}

func TestTermsAgainstDense(t *testing.T) {
	t.Run("float64", randomTerms[float64])
	t.Run("complex128", randomTerms[complex128])
	if slow.On {
		t.Run("float32", randomTerms[float32])
		t.Run("complex64", randomTerms[complex64])
	}
}

func randomTerms[T tn.Scalar](t *testing.T) {
	random := rand.New(rand.NewPCG(1, 2))
	value := func() T { return num.FromComplex[T](complex(random.NormFloat64(), random.NormFloat64())) }
	for range 30 {
		n := 1 + random.IntN(5)
		sizes, parents, names := make([]int, n), make([]int, n), random.Perm(n)
		for i, v := range names {
			sizes[v], parents[v] = 1+random.IntN(3), -1
			if i > 0 {
				parents[v] = names[random.IntN(i)]
			}
		}
		terms := make([]mpo.Term[T], 1+random.IntN(8))
		for i := range terms {
			terms[i].Coefficient = value()
			for range random.IntN(5) {
				site := random.IntN(n)
				terms[i].Sites = append(terms[i].Sites, site)
				terms[i].Matrices = append(terms[i].Matrices, fill(sizes[site], sizes[site], func(int, int) T { return value() }).data)
			}
		}
		want := sumOut(sizes, terms)
		agree(t, "chain", sure(mpo.FromTerms(dense.New[T](), sizes, terms)), want)
		agree(t, "tree", sure(mpo.TreeFromTerms(dense.New[T](), sure(graph.NewTree(parents)), sizes, terms)), want)
	}
}

func TestTermsAreCompressed(t *testing.T) {
	const n = 30
	x, z := pauliX[float64](), pauliZ[float64]()
	var decaying []mpo.Term[float64]
	for i := range n {
		for j := range i {
			decaying = append(decaying, pair(math.Pow(0.7, float64(i-j)), i, z, j, z))
		}
	}
	for name, c := range map[string]struct {
		terms []mpo.Term[float64]
		rank  int
	}{
		"Heisenberg":     {heisenberg[float64](sure(graph.NewChain(n))), 5},
		"exponential":    {decaying, 3},
		"dependent":      {[]mpo.Term[float64]{pair(1, 3, x, 9, x), pair(1, 3, z, 9, z), pair(1, 3, []float64{1, 1, 1, -1}, 9, []float64{0, 1, 0, 0})}, 2},
		"cancelling":     {[]mpo.Term[float64]{pair(1, 3, x, 9, x), pair(-1, 9, x, 3, x)}, 1},
		"weak and loud":  {[]mpo.Term[float64]{pair(1e20, 3, x, 9, x), pair(1e-20, 3, z, 9, z)}, 2},
		"nothing at all": {nil, 1},
	} {
		if got := sure(mpo.FromTerms(dense.New[float64](), spins(n), c.terms)).MaxRank(); got != c.rank {
			t.Errorf("%s: rank %d, want %d", name, got, c.rank)
		}
	}
}

func TestBadTerms(t *testing.T) {
	x := pauliX[float64]()
	for says, term := range map[string]mpo.Term[float64]{
		"site 3 is outside": single(1, 3, x),
		"has 3 entries":     single(1, 0, x[:3]),
		"0 matrices":        {Coefficient: 1, Sites: []int{0}},
		"NaN":               single(math.NaN(), 0, x),
	} {
		_, err := mpo.FromTerms(dense.New[float64](), spins(3), []mpo.Term[float64]{single(1, 0, x), term})
		if err == nil || !strings.Contains(err.Error(), says) || !strings.Contains(err.Error(), "term 1") {
			t.Errorf("got %v, want %q", err, says)
		}
	}
}
