package full

import (
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/simd"
	"github.com/tensorweft/weft/internal/system/parallel"
	"github.com/tensorweft/weft/qttpde/internal/full/sparse"
	"github.com/tensorweft/weft/qttpde/internal/scheme/mesh"
)

// mode says what a pass through the graph computes.
type mode uint8

const (
	valuesOnly mode = iota
	withSlopes      // the values, and the linearisation around them
	tangent         // the linearisation applied to the input
)

// operation is a step of the graph. The steps that it reads come before it.
type operation interface {
	// run computes the step from the unknowns of one level.
	run(x []float64, m mode)
}

// term is an array that the graph computes.
type term interface {
	values() []float64
	// spread adds weight times the derivative of entry i by each unknown to the
	// open row of a matrix, whose columns for this level start at an offset.
	spread(b *sparse.Builder, offset, i int, weight float64)
}

// field is one unknown at all nodes.
type field struct {
	from, to int
	view     []float64
}

func (f *field) run(x []float64, _ mode) { f.view = x[f.from:f.to] }
func (f *field) values() []float64       { return f.view }

func (f *field) spread(b *sparse.Builder, offset, i int, weight float64) {
	b.Add(offset+f.from+i, weight)
}

// difference is a stencil along one axis, applied to a term.
type difference struct {
	line   *mesh.Line
	stride int
	of     term
	out    []float64
	taps   []mesh.Tap
}

func (d *difference) run([]float64, mode) { d.line.Apply(d.out, d.of.values(), d.stride) }
func (d *difference) values() []float64   { return d.out }

func (d *difference) spread(b *sparse.Builder, offset, i int, weight float64) {
	row := int(uint32(i) / uint32(d.stride) % uint32(d.line.Rows))
	d.taps, _ = d.line.Row(row, d.taps[:0])
	for _, t := range d.taps {
		d.of.spread(b, offset, i+(t.Node-row)*d.stride, weight*t.Weight)
	}
}

// total is the sum of two terms.
type total struct {
	a, b term
	out  []float64
}

func (t *total) values() []float64 { return t.out }

func (t *total) run([]float64, mode) {
	copy(t.out, t.a.values())
	simd.Axpy(1, t.b.values(), t.out)
}

func (t *total) spread(b *sparse.Builder, offset, i int, weight float64) {
	t.a.spread(b, offset, i, weight)
	t.b.spread(b, offset, i, weight)
}

// probe is a derivative of one unknown at the points of a patch.
type probe struct {
	*stencils
	from int
	out  []float64
}

func (p *probe) values() []float64 { return p.out }

func (p *probe) run(x []float64, _ mode) { p.apply(p.out, x[p.from:]) }

func (p *probe) spread(b *sparse.Builder, offset, i int, weight float64) {
	own := p.sum
	for _, t := range p.others(i) {
		b.Add(offset+p.from+t.Node, weight*t.Weight)
		own -= t.Weight
	}
	b.Add(offset+p.from+p.pivots[i], weight*own)
}

// pointwise is some formulas of other terms.
type pointwise struct {
	size int
	// program and slopeProgram compute the results and their slopes.
	program, slopeProgram *bound
	results               []*result
}

// bound is a program with its arrays.
type bound struct {
	*program
	// sources has the term of each input that is an atom, and nil for the others.
	sources         []term
	inputs, outputs [][]float64
}

func (b *bound) run(n int) {
	for i, source := range b.sources {
		if source != nil {
			b.inputs[i] = source.values()
		}
	}
	if len(b.program.outputs) > 0 {
		b.program.run(n, b.inputs, b.outputs)
	}
}

// result is one formula of a pointwise step.
type result struct {
	out    []float64
	slopes []slope
}

// slope is the derivative of a formula by a term: scale, times varying if that is not nil.
type slope struct {
	by      term
	scale   float64
	varying []float64
}

func (p *pointwise) run(_ []float64, m mode) {
	if m == tangent {
		for _, r := range p.results {
			parallel.For(p.size, len(r.slopes), r.tangent)
		}
		return
	}
	p.program.run(p.size)
	if m != withSlopes {
		return
	}
	p.slopeProgram.run(p.size)
	// An infinite slope, as of a root at zero, would stop the iteration for good.
	for _, slopes := range p.slopeProgram.outputs {
		for i := 0; i < len(slopes) && (i > 0 || !num.AllFinite(slopes)); i++ {
			if math.IsNaN(slopes[i] - slopes[i]) {
				slopes[i] = 0
			}
		}
	}
}

func (r *result) tangent(from, to int) {
	out := r.out[from:to]
	clear(out)
	for _, s := range r.slopes {
		in := s.by.values()[from:][:len(out)]
		if s.varying == nil {
			simd.Axpy(s.scale, in, out)
		} else {
			simd.AddProduct(out, s.scale, s.varying[from:], in)
		}
	}
}

func (r *result) values() []float64 { return r.out }

func (r *result) spread(b *sparse.Builder, offset, i int, weight float64) {
	for _, s := range r.slopes {
		w := weight * s.scale
		if s.varying != nil {
			w *= s.varying[i]
		}
		s.by.spread(b, offset, i, w)
	}
}
