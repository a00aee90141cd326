package mesh

import (
	"math"
	"slices"
	"sync"
	"sync/atomic"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

// rule holds the points of a polynomial cell, in steps from its start.
type rule struct {
	cell Cell
	// nodes and weights are Lobatto's rule for the trapezoid sum over the cell.
	nodes, weights []float64
	// halves are the points of Gauss's rule for the sum over its half points.
	halves []float64
	// barycentric holds the reciprocal of each node's product of distances to the others.
	barycentric []float64
	// rows maps a rowKey to its weights.
	rows  sync.Map
	modes func() [][]float64
}

// rules keeps the rules made so far, by Cell with Start 0. Few kinds of cell
// occur, since most have a power of two for their size.
var rules sync.Map

// ruleCount counts them, so that they can be dropped if odd sizes pile up.
var ruleCount atomic.Int64

const mostRules = 1 << 14

// latestRule spares the map, since one cell is asked for many times in a row.
var latestRule atomic.Pointer[rule]

func ruleOf(c Cell) *rule {
	c.Start = 0
	if r := latestRule.Load(); r != nil && r.cell == c {
		return r
	}
	if r, ok := rules.Load(c); ok {
		latestRule.Store(r.(*rule))
		return r.(*rule)
	}
	n := float64(c.Steps)
	r := &rule{cell: c, nodes: []float64{0}, weights: []float64{0}}
	r.modes = sync.OnceValue(func() [][]float64 { return modesOf(r.nodes, r.weights) })
	// The inner Lobatto points are Gauss's for the weight t·(n − t) on 1..n−1.
	inner, shares := gauss(c.Degree-1, n-2, 1, 1)
	rest := n
	for j, t := range inner {
		t++
		weight := shares[j] * n * (n*n - 1) / 6 / (t * (n - t))
		r.nodes, r.weights, rest = append(r.nodes, t), append(r.weights, weight), rest-weight
	}
	r.nodes, r.weights = append(r.nodes, n), append(r.weights, rest/2)
	r.weights[0] = rest / 2
	for j, own := range r.nodes {
		r.barycentric = append(r.barycentric, 1)
		for i, other := range r.nodes {
			if i != j {
				r.barycentric[j] *= n / (own - other)
			}
		}
	}
	r.halves, _ = gauss(c.Degree, n-1, 0, 0)
	for j := range r.halves {
		r.halves[j] += 0.5
	}
	if ruleCount.Add(1)%mostRules == 0 {
		rules.Clear()
	}
	rules.Store(c, r)
	return r
}

// gauss returns Gauss's rule for the sum over t = 0..last with the weight
// (t + 1)^α·(last − t + 1)^β, for α and β of 0 or 1. The weights add up to 1.
// It takes the eigenvalues of the recurrence of Hahn's polynomials (Golub and
// Welsch, 1969).
func gauss(count int, last, alpha, beta float64) (points, weights []float64) {
	if count == 0 {
		return nil, nil
	}
	jacobi, sum := mat.NewSymDense(count, nil), alpha+beta
	var below float64
	for i := range count {
		k := float64(i)
		up := (k + sum + 1) * (k + alpha + 1) * (last - k) / ((2*k + sum + 1) * (2*k + sum + 2))
		var down float64
		if i > 0 {
			down = k * (k + sum + last + 1) * (k + beta) / ((2*k + sum) * (2*k + sum + 1))
			jacobi.SetSym(i-1, i, math.Sqrt(below*down))
		}
		jacobi.SetSym(i, i, up+down)
		below = up
	}
	var eigen mat.EigenSym
	var vectors mat.Dense
	eigen.Factorize(jacobi, true)
	eigen.VectorsTo(&vectors)
	for j := range count {
		weights = append(weights, vectors.At(0, j)*vectors.At(0, j))
	}
	return eigen.Values(nil), weights
}

// onPolynomial returns the weights with which the values at some places give
// Σ weights[j]·p(at + first + j), where p is the polynomial through them. The
// moments of a difference vanish exactly below its order, so it loses no digits.
func onPolynomial(places []float64, at, first float64, weights []float64) []float64 {
	// Counted in a power of two near the width, products of distances stay in range.
	_, exponent := math.Frexp(places[len(places)-1])
	unit := math.Ldexp(1, -exponent)
	moments := make([]float64, len(places))
	for j, w := range weights {
		for k := range moments {
			moments[k] += w
			w *= (first + float64(j)) * unit
		}
	}
	row := make([]float64, len(places))
	for j, series := range scheme.Taylor(floats.ScaleTo(row, unit, places), at*unit) {
		row[j] = floats.Dot(moments, series)
	}
	return row
}

// rowKey names a stencil at a place in a cell.
type rowKey struct {
	onHalves  bool
	at, first float64
	weights   [maxStencil]float64
}

// maxStencil is the width of a one-sided fourth derivative.
const maxStencil = 6

// row is onPolynomial on the nodes or the half points, remembered for other
// cells of the same kind.
func (r *rule) row(onHalves bool, at float64, st scheme.Stencil) []float64 {
	key, places := rowKey{onHalves: onHalves, at: at, first: st.First}, r.nodes
	copy(key.weights[:], st.Weights)
	if row, ok := r.rows.Load(key); ok {
		return row.([]float64)
	}
	if onHalves {
		places = r.halves
	}
	row := onPolynomial(places, at, st.First, st.Weights)
	r.rows.Store(key, row)
	return row
}

// Scheme returns the time scheme on a cell that is not whole, as two matrices with a row for each
// node after the first and a column for each node. They take values at the
// nodes to the difference over a step, and to the θ-weighted mean over it.
//
// The steps are those at Radau's points, which damps what
// the cell cannot resolve, and the rows are interpolated from there to the nodes.
func (c Cell) Scheme(theta float64) (difference, mean []float64) {
	q := c.Degree
	difference, mean = make([]float64, q*(q+1)), make([]float64, q*(q+1))
	nodes := ruleOf(c).nodes
	radau, _ := gauss(q-1, float64(c.Steps-2), 0, 1)
	for j := range radau {
		radau[j]++
	}
	radau = append(radau, float64(c.Steps))
	for r, at := range radau {
		d, m := onPolynomial(nodes, at, -1, []float64{-1, 1}), onPolynomial(nodes, at, -1, []float64{1 - theta, theta})
		for i := range q {
			share := Lagrange(radau, nodes[i+1])[r]
			for j := range q + 1 {
				difference[i*(q+1)+j] += share * d[j]
				mean[i*(q+1)+j] += share * m[j]
			}
		}
	}
	return difference, mean
}

// Nodes returns the nodes of a cell in steps from its start, and the number of
// steps that each stands for.
func (c Cell) Nodes() (nodes, weights []float64) {
	if !c.Whole() {
		return ruleOf(c).nodes, ruleOf(c).weights
	}
	for j := range c.Degree + 1 {
		nodes, weights = append(nodes, float64(j)), append(weights, c.weight(j))
	}
	return nodes, weights
}

// Reading sets the weights that give, from the values at the nodes of a cell that is
// not whole, the value some steps into it.
func (c Cell) Reading(weights []float64, at float64) {
	r := ruleOf(c)
	if j := slices.Index(r.nodes, at); j >= 0 {
		clear(weights)
		weights[j] = 1
		return
	}
	for j, node := range r.nodes {
		weights[j] = r.barycentric[j] / (at - node)
	}
	floats.Scale(1/floats.Sum(weights), weights)
}

// Modes returns the matrix, with a row for each degree, that takes the values at
// the nodes to coordinates in polynomials that are orthonormal in the mean over
// a cell that is not whole.
func (c Cell) Modes() [][]float64 { return ruleOf(c).modes() }

func modesOf(nodes, weights []float64) [][]float64 {
	steps := nodes[len(nodes)-1]
	dot := func(x, y []float64) (sum float64) {
		for j, w := range weights {
			sum += w * x[j] * y[j]
		}
		return sum / steps
	}
	modes := make([][]float64, len(nodes))
	for k := range modes {
		p := make([]float64, len(nodes))
		for j, t := range nodes {
			if p[j] = 1; k > 0 {
				p[j] = (2*t/steps - 1) * modes[k-1][j]
			}
		}
		for _, lower := range modes[:k] {
			overlap := dot(p, lower)
			for j := range p {
				p[j] -= overlap * lower[j]
			}
		}
		norm := math.Sqrt(dot(p, p))
		for j := range p {
			p[j] /= norm
		}
		modes[k] = p
	}
	for _, p := range modes {
		for j := range p {
			p[j] *= weights[j] / steps
		}
	}
	return modes
}
