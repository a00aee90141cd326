package full

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/kernel/factor"
	"github.com/tensorweft/weft/qttpde/internal/full/sparse"
	"github.com/tensorweft/weft/qttpde/internal/model/formula"
	"github.com/tensorweft/weft/qttpde/internal/scheme"
)

// floating lists the parts of a vector, level by level, that are fixed only up
// to a constant.
func (e *equation) floating() (parts []int) {
	for i := range len(e.r) / e.nodes {
		if e.rows.Unknowns[i%e.unknowns].Floating {
			parts = append(parts, i)
		}
	}
	return parts
}

// anchor returns the node at which a floating unknown is held: the governed one
// that stands for the most of the box.
func (p *problem) anchor() int {
	if p.anchorNode == 0 {
		best := -1.0
		for i := range p.nodes {
			if node := (i + p.nodes/2 + p.shape[len(p.shape)-1]/3) % p.nodes; p.governed[node] && p.weights[node] > best {
				p.anchorNode, best = node+1, p.weights[node]
			}
		}
	}
	return p.anchorNode - 1
}

// pin doubles the diagonal of the open row i if it is that of a floating unknown
// at the anchor, which makes the matrix regular.
func (e *equation) pin(b *sparse.Builder, i int) {
	if !e.rows.Unknowns[i%e.width/e.nodes].Floating || i%e.nodes != e.anchor() {
		return
	}
	var diagonal, largest float64
	for k := b.Starts[len(b.Starts)-1]; k < len(b.Values); k++ {
		if largest = max(largest, math.Abs(b.Values[k])); int(b.Columns[k]) == i {
			diagonal = b.Values[k]
		}
	}
	if diagonal == 0 {
		diagonal = largest
	}
	b.Add(i, diagonal)
}

// bordered solves J·x = b − Σ λ·c with x of mean zero, where each c is a constant
// source in the equation of one floating part. Each λ is what lets the pinned
// matrix leave its anchor at zero, so that the pin does nothing.
type bordered struct {
	*equation
	pinned sparse.Inverse
	parts  []int
	// responses are the solutions for each c, and lu has their values at the anchors.
	responses [][]float64
	lu        factor.LU[float64]
}

// afloat makes the inverse of a pinned matrix into that of the equation.
func (e *equation) afloat(pinned sparse.Inverse) (sparse.Inverse, error) {
	b := &bordered{equation: e, pinned: pinned, parts: e.floating()}
	n := len(b.parts)
	if n == 0 {
		return pinned, nil
	}
	atAnchors := make([]float64, n*n)
	for j, part := range b.parts {
		source, response := make([]float64, len(e.r)), make([]float64, len(e.r))
		for node, governed := range e.governed {
			if governed {
				e.part(source, part)[node] = 1
			}
		}
		pinned.Solve(response, source)
		for i, v := range b.atAnchors(response) {
			atAnchors[i*n+j] = v
		}
		b.responses = append(b.responses, response)
	}
	return b, b.lu.Factor(e.settings.Backend, n, atAnchors)
}

func (b *bordered) atAnchors(x []float64) (values []float64) {
	for _, part := range b.parts {
		values = append(values, b.part(x, part)[b.anchor()])
	}
	return values
}

func (b *bordered) Solve(x, r []float64) {
	b.pinned.Solve(x, r)
	values := b.atAnchors(x)
	lambda := slices.Clone(values)
	b.lu.Solve(1, values, lambda)
	for j, response := range b.responses {
		simd.Axpy(-lambda[j], response, x)
	}
	b.centre(x)
}

// centre gives each floating part of a vector the mean zero.
func (e *equation) centre(x []float64) {
	for _, i := range e.floating() {
		part, weights := e.part(x, i), e.centring(e.rows.Unknowns[i%e.unknowns])
		mean := num.Dot(weights, part) / floats.Sum(weights)
		for node := range part {
			if !e.outside(node) {
				part[node] -= mean
			}
		}
	}
}

// centring returns the weights of the mean that fixes a floating unknown. On a box
// that is the mean over the grid points, as on trains, which hold no faces. Trains
// take no multiplier between faces, so that can have the mean of second order.
func (p *problem) centring(u scheme.Unknown) []float64 {
	switch {
	case p.system.Model.Region != nil:
		return p.quadrature()
	case u.Multiplier:
		return p.weights
	case p.inner == nil:
		p.inner = slices.Repeat([]float64{1}, p.nodes)
		for a, m := range p.meshes {
			weights := m.Weights()
			for i := range weights {
				if m.Side(i) >= 0 {
					weights[i] -= 0.5 / float64(m.Steps())
				}
			}
			for node := range p.inner {
				p.inner[node] *= weights[p.index(node, a)]
			}
		}
	}
	return p.inner
}

// outside reports whether no row reads a node.
func (p *problem) outside(node int) bool {
	return !p.governed[node] && p.patches[p.homes[node].patch].unread
}

// imbalance returns the largest constant that a floating unknown's equation is
// left with at a solution, over the size of the terms in it.
func (e *equation) imbalance(x []float64) (worst float64) {
	r := e.residual(x)
	for _, i := range e.floating() {
		var size float64
		l := &level{problem: e.problem, terms: map[knownKey]term{}}
		terms := l.pointwise(site{}, formula.Operands(e.rows.Rows[i%e.unknowns].Drive(), formula.Add))
		if l.moveTo(e.levels[i/e.unknowns].time) != nil {
			continue
		}
		l.run(x[i/e.unknowns*e.width:], valuesOnly)
		for _, t := range terms {
			magnitudes := slices.Clone(t.values())
			for node, v := range magnitudes {
				magnitudes[node] = math.Abs(v)
			}
			size = max(size, e.mean(magnitudes))
		}
		if defect := e.mean(e.part(r, i)); math.Abs(defect) > math.Abs(worst)*size {
			worst = defect / max(size, math.Abs(defect))
		}
	}
	return worst
}
