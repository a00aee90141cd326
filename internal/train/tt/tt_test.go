package tt_test

import (
	"math"
	"math/cmplx"
	"slices"
	"testing"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/graph"
	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

type (
	tree = tt.Tree[complex128]
	core = tt.Core[complex128]
)

var backend = dense.New[complex128]()

func must[V any](v V, err error) V {
	if err != nil {
		panic(err)
	}
	return v
}

// random returns a tree with indices of size 2. Without parents it is a train of n cores.
func random(n, rank int, seed uint64, parents ...int) (x tree) {
	if parents != nil {
		x.Topology = must(graph.NewTree(parents))
	}
	x.Cores = make([]core, n)
	for v := range x.Cores {
		c := core{Left: rank, Size: 2, Right: int(math.Pow(float64(rank), float64(x.Degree(v))))}
		if v == x.Root() {
			c.Left = 1
		}
		c.Data = must(tn.Random[complex128](seed*100+uint64(v), tn.NewIndex(c.Left*2*c.Right))).Data()
		x.Cores[v] = c
	}
	return x
}

func points(n int) (all [][]int) {
	for at := range 1 << n {
		all = append(all, make([]int, n))
		for v := range n {
			all[at][v] = at >> (n - 1 - v) & 1
		}
	}
	return all
}

// entries sums over the bonds by the definition.
func entries(x tree) (all []complex128) {
	var below func(v, bond int, index []int) complex128
	below = func(v, bond int, index []int) (sum complex128) {
		c := x.Cores[v]
		for right, term := range c.Data[(bond*c.Size+index[v])*c.Right:][:c.Right] {
			for i := x.Degree(v) - 1; i >= 0; i-- {
				rank := x.Cores[x.Child(v, i)].Left
				term, right = term*below(x.Child(v, i), right%rank, index), right/rank
			}
			sum += term
		}
		return sum
	}
	for _, index := range points(len(x.Cores)) {
		all = append(all, below(x.Root(), 0, index))
	}
	return all
}

func requireClose(t *testing.T, what string, got, want []complex128) {
	t.Helper()
	gap := slices.Clone(got)
	if num.Axpy(-1, want, gap); len(got) != len(want) || !(num.Norm(gap) <= 1e-12*num.Norm(want)) {
		t.Errorf("%s: off by %g of %g", what, num.Norm(gap), num.Norm(want))
	}
}

func TestTreesAndTrainsAgainstTheDefinition(t *testing.T) {
	for _, parents := range [][]int{nil, {1, 2, 3, 4, -1}, {2, 2, -1, 2, 0}} {
		x, y := random(5, 3, 1, parents...), random(5, 2, 2, parents...)
		xs, ys := entries(x), entries(y)
		with := func(cores []core) []complex128 { return entries(tree{Topology: x.Topology, Cores: cores}) }
		var total complex128
		difference := slices.Clone(xs)
		for i := range xs {
			total, difference[i] = total+xs[i], xs[i]-ys[i]
		}
		requireClose(t, "Entries", x.Entries(backend, points(5)), xs)
		requireClose(t, "Add", with(must(tt.Add(x.Topology, [][]core{x.Cores, tt.Scale(y.Cores, -1)}))), difference)
		requireClose(t, "Round", with(must(x.Round(backend, tn.Truncation{})).Cores), xs)
		frac, exp, _ := x.Distance(backend, y.Cores)
		requireClose(t, "Contract, Dot and Distance",
			[]complex128{x.Contract(func(int) (int, int) { return 0, 2 }), x.Dot(backend, y.Cores), complex(math.Ldexp(frac, exp), 0)},
			[]complex128{total, num.Dot(xs, ys), complex(num.Norm(difference), 0)})

		unit := must(x.Normalized(backend))
		requireClose(t, "Normalized", with(tt.Scale(unit.Cores, complex(num.Norm(xs), 0))), xs)
		for v, centre := range must(unit.Centres(backend)) {
			if norm := num.Norm(centre.Data); math.Abs(norm-1) > 1e-13 {
				t.Errorf("the centre at %d has the norm %g", v, norm)
			}
		}
	}
}

func TestReverseCompactAndDecomposeKeepTheEntries(t *testing.T) {
	x := random(4, 2, 1)
	want, turned := entries(x), points(4)
	for _, index := range turned {
		slices.Reverse(index)
	}
	requireClose(t, "Reverse", tt.Train(tt.Reverse(nil, x.Cores)).Entries(backend, turned), want)
	requireClose(t, "Decompose", entries(tt.Train(must(tt.Decompose(backend, []int{2, 2, 2, 2}, want, tn.Truncation{})).Cores)), want)
	compact := tt.Compact(must(tt.Add(nil, [][]core{x.Cores, tt.Zero(x.Cores)})))
	if requireClose(t, "Compact", entries(tt.Train(compact)), want); tt.MaxRank(compact) != 2 {
		t.Errorf("x + 0 compacts to rank %d", tt.MaxRank(compact))
	}
}

// The full rank of 144 is far above the cap, so the product is sketched.
func TestCompressReportsItsError(t *testing.T) {
	product := tt.Hadamard[complex128]{A: random(12, 12, 1).Cores, B: random(12, 12, 2).Cores}
	want := tt.Train(product.A).Entries(backend, points(12))
	for i, factor := range tt.Train(product.B).Entries(backend, points(12)) {
		want[i] *= factor
	}
	r := must(tt.Compress(backend, product, tn.Truncation{MaxRank: 16}))
	num.Axpy(-1, tt.Train(r.Cores).Entries(backend, points(12)), want)
	if miss := num.Norm(want); tt.MaxRank(r.Cores) > 16 || math.Abs(r.Discarded/miss-1) > 0.3 {
		t.Errorf("rank %d with an error of %g, reported as %g", tt.MaxRank(r.Cores), miss, r.Discarded)
	}
}

func TestExponentsAreKeptApart(t *testing.T) {
	cores := slices.Repeat([]core{{Left: 1, Size: 1, Right: 1, Data: []complex128{0x1p100}}}, 40)
	if frac, exp, err := tt.Train(cores).Norm(backend); err != nil || math.Ldexp(frac, exp-4000) != 1 {
		t.Errorf("the norm is %g·2^%d: %v", frac, exp, err)
	}
	small := slices.Repeat([]core{{Left: 1, Size: 1, Right: 1, Data: []complex128{0x1p-100}}}, 40)
	if got := tt.Train(slices.Concat(cores, small)).Contract(func(int) (int, int) { return 0, 1 }); cmplx.Abs(got-1) > 0 {
		t.Errorf("2^4000·2^−4000 is %v", got)
	}
}
