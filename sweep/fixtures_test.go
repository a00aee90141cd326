package sweep

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

func got[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// shape is a tree with the open size of each node.
type shape struct {
	name           string
	parents, sizes []int
}

var shapes = []shape{
	{"one node", []int{-1}, []int{5}},
	{"two nodes", []int{-1, 0}, []int{3, 4}},
	{"chain", []int{-1, 0, 1, 2, 3, 4}, []int{2, 3, 2, 2, 2, 3}},
	{"binary", []int{-1, 0, 0, 1, 1, 2, 2}, []int{2, 1, 2, 2, 3, 2, 2}},
	{"star", []int{2, 2, -1, 2, 2}, []int{2, 3, 2, 2, 3}},
	{"fork", []int{3, 0, 0, -1, 0, 4}, []int{2, 2, 3, 2, 2, 2}},
}

func (s shape) tree() *graph.Tree { return got(graph.NewTree(s.parents)) }

func randomState[T tn.Scalar](s shape, rank int, seed uint64) *graph.TreeState[T] {
	return got(graph.RandomTreeState(dense.New[T](), s.tree(), s.sizes, rank, seed))
}

// productSum returns the operator that is a sum of Kronecker products. Each
// term has a matrix for each node, or nil for the identity.
func productSum[T tn.Scalar](s shape, terms ...[][]T) *graph.TreeOperator[T] {
	tree := s.tree()
	cores := make([]graph.TreeOperatorCore[T], tree.Len())
	for v, n := range s.sizes {
		c := graph.TreeOperatorCore[T]{Rank: len(terms), Rows: n, Cols: n}
		if v == tree.Root() {
			c.Rank = 1
		}
		below, diagonal := 1, 0
		for range tree.Children(v) {
			below, diagonal = below*len(terms), diagonal+below
		}
		c.Data = make([]T, c.Rank*n*n*below)
		for k, term := range terms {
			m := term[v]
			if m == nil {
				m = num.SetIdentity(n, make([]T, n*n))
			}
			for i, value := range m {
				c.Data[(k%c.Rank*n*n+i)*below+k*diagonal] += value
			}
		}
		cores[v] = c
	}
	return got(graph.NewTreeOperator(dense.New[T](), tree, cores))
}

// randomOperator returns shift times the identity plus three products of random
// matrices, each product of norm below 1.
func randomOperator[T tn.Scalar](s shape, shift T, hermitian bool, seed uint64) *graph.TreeOperator[T] {
	source, terms := rand.NewPCG(seed, 1), make([][][]T, 4)
	for k := range terms {
		terms[k] = make([][]T, len(s.sizes))
		for v, n := range s.sizes {
			m := make([]T, n*n)
			fillRandom(source, m)
			for i := 0; hermitian && i < n; i++ {
				for j := range i + 1 {
					sum := m[i*n+j] + num.Conj(m[j*n+i])
					m[i*n+j], m[j*n+i] = sum, num.Conj(sum)
				}
			}
			num.Scale(num.FromFloat[T](1/num.Norm(m)), m)
			if k > 0 {
				terms[k][v] = m
			}
		}
	}
	terms[0][0] = num.SetIdentity(s.sizes[0], make([]T, s.sizes[0]*s.sizes[0]))
	num.Scale(shift, terms[0][0])
	return productSum(s, terms...)
}

func times[T tn.Scalar](a, x []T) []T {
	y := make([]T, len(a)/len(x))
	for i := range y {
		for j, value := range x {
			y[i] += a[i*len(x)+j] * value
		}
	}
	return y
}

func relativeError[T tn.Scalar](x, want []T) float64 {
	difference := slices.Clone(x)
	num.Axpy(-1, want, difference)
	return num.Norm(difference) / num.Norm(want)
}

func solveDensely[T tn.Scalar](a *graph.TreeOperator[T], b *graph.TreeState[T]) []T {
	rhs := got(b.Dense())
	x := make([]T, len(rhs))
	if err := dense.New[T]().Solve(len(x), 1, got(a.Dense()), rhs, x); err != nil {
		panic(err)
	}
	return x
}

func requireClose[T tn.Scalar](t *testing.T, what string, x, want []T, tolerance float64) {
	t.Helper()
	if e := relativeError(x, want); !(e <= tolerance) {
		t.Fatalf("%s: relative error %.3g, want at most %.3g", what, e, tolerance)
	}
}

// loose is an accuracy that T reaches with ease.
func loose[T tn.Scalar]() float64 { return math.Pow(num.Epsilon[T](), 0.6) }
