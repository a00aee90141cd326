package multiscale

import (
	"math"
	"sync"
	"sync/atomic"

	"github.com/tensorweft/weft/internal/array/num"

	"gonum.org/v1/gonum/integrate/quad"
)

// Family is a kind of interpolation nodes.
type Family uint8

// The families.
const (
	Chebyshev Family = iota // Chebyshev–Lobatto
	Legendre
	Equispaced
)

// DefaultCount is the number of nodes that suits adaptive refinement.
const DefaultCount = 16

// Rule is a set of nodes, with what interpolation on them needs. It is safe
// for concurrent use.
type Rule struct {
	nodes       []float64 // ascending, in [−1, 1]
	barycentric []float64
	toChebyshev []float64 // row j gives the coefficient of T_j from the values

	// Matrices for the cells of each number of bits, made on first use.
	halvings, projections [64]atomic.Pointer[[]float64]
}

var defaultRule = sync.OnceValue(func() *Rule { return newRule(Chebyshev, DefaultCount) })

// NewRule returns the rule of count ≥ 2 nodes.
func NewRule(f Family, count int) *Rule {
	if f == Chebyshev && count == DefaultCount {
		return defaultRule()
	}
	return newRule(f, count)
}

// Nodes returns count ≥ 2 ascending nodes in [−1, 1].
func (f Family) Nodes(count int) []float64 {
	nodes := make([]float64, count)
	if f == Legendre {
		quad.Legendre{}.FixedLocations(nodes, make([]float64, count), -1, 1)
		for i, s := range nodes {
			nodes[i] = math.Copysign(s, float64(2*i+1-count))
		}
		return nodes
	}
	for i := range nodes {
		nodes[i] = float64(2*i+1-count) / float64(count-1)
		if f == Chebyshev {
			nodes[i] = math.Sin(math.Pi / 2 * nodes[i])
		}
	}
	return nodes
}

func newRule(f Family, n int) *Rule {
	r := &Rule{nodes: f.Nodes(n), barycentric: make([]float64, n), toChebyshev: make([]float64, n*n)}
	for i, s := range r.nodes {
		product := 1.0
		for j, t := range r.nodes {
			if j != i {
				product *= 2 * (s - t)
			}
		}
		r.barycentric[i] = 1 / product
	}
	// Interpolate to the Lobatto nodes, where the coefficients are a cosine sum.
	cosines := make([]float64, 2*(n-1))
	for k := range cosines {
		cosines[k] = math.Cos(math.Pi * float64(k) / float64(n-1))
	}
	halvedAtEnds := func(i int) float64 {
		if i == 0 || i == n-1 {
			return 0.5
		}
		return 1
	}
	cardinal := make([]float64, n)
	for k, s := range Chebyshev.Nodes(n) {
		r.cardinals(s, cardinal)
		for j := range n {
			w := 2 / float64(n-1) * halvedAtEnds(j) * halvedAtEnds(k) * cosines[j*(n-1-k)%len(cosines)]
			num.Axpy(w, cardinal, r.toChebyshev[j*n:])
		}
	}
	return r
}

// cardinals sets out to the values at s of the Lagrange polynomials.
func (r *Rule) cardinals(s float64, out []float64) {
	var sum float64
	for i, t := range r.nodes {
		if s == t {
			clear(out)
			out[i] = 1
			return
		}
		out[i] = r.barycentric[i] / (s - t)
		sum += out[i]
	}
	for i := range out {
		out[i] /= sum
	}
}

// size returns the number of samples, and of basis polynomials, of a cell.
func (r *Rule) size(bits int) int { return int(min(int64(len(r.nodes)), 1<<bits)) }

// whole reports whether a cell is sampled at every grid point.
func (r *Rule) whole(bits int) bool { return 1<<bits <= int64(len(r.nodes)) }
