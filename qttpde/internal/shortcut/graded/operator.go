package graded

import (
	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/tn"
)

// projected is a term with its blocks on each axis.
type projected struct {
	term
	blocks [][]block
}

// operator is the equation projected on some meshes.
type operator struct {
	*solver
	meshes []mesh
	terms  []projected
	// values takes each axis to orthonormal coordinates.
	values []matrix
	one    []float64
	// The operator of a floating problem gains drained times the mean of u,
	// which is its inner product with mean.
	drained, mean []float64
}

func (s *solver) project(meshes []mesh) *operator {
	op := &operator{solver: s, meshes: meshes}
	var ones [][]float64
	for _, m := range meshes {
		ones, op.values = append(ones, m.one()), append(op.values, s.orthonormal(m, false))
	}
	op.one = outer(ones...)
	for _, t := range s.terms {
		op.terms = append(op.terms, op.projectTerm(t))
	}
	if s.drain != nil {
		drain := *s.drain
		drain.scale = s.slowest / drain.data.mean(0, cell{})
		op.drained, op.mean = make([]float64, len(op.one)), op.weigh(op.one)
		op.addTerm(op.drained, op.projectTerm(drain), op.one)
	}
	return op
}

func (op *operator) projectTerm(t term) projected {
	p := projected{term: t}
	for a, m := range op.meshes {
		p.blocks = append(p.blocks, op.blocks(t, a, m))
	}
	return p
}

// rms returns the root mean square of a function over the grid.
func (op *operator) rms(x []float64) float64 {
	return floats.Norm(op.along(x, tn.NoTrans, op.values), 2)
}

// weigh returns the mean of x times each shape function.
func (op *operator) weigh(x []float64) []float64 {
	return op.along(op.along(x, tn.NoTrans, op.values), tn.Trans, op.values)
}

// centred returns x without the constant that a floating problem leaves free.
func (op *operator) centred(x []float64) []float64 {
	if op.drain == nil {
		return x
	}
	return floats.AddScaledTo(make([]float64, len(x)), x, -floats.Dot(op.mean, x), op.one)
}

// apply returns the terms in u at x, and with loaded the others too.
func (op *operator) apply(x []float64, loaded bool) []float64 {
	out := make([]float64, len(x))
	for _, t := range op.terms {
		switch {
		case t.onFace():
		case !t.load:
			op.addTerm(out, t, x)
		case loaded:
			op.addTerm(out, t, op.one)
		}
	}
	for i := range 2 * len(op.meshes) {
		op.addFace(out, i/2, i%2, x, loaded)
	}
	if op.drain != nil {
		floats.AddScaled(out, floats.Dot(op.mean, x), op.drained)
	}
	return out
}

// addFace adds the row next to a face. Its terms are as large as 1/h and nearly
// cancel, so they are summed before they are spread over the shape functions:
// rounding then moves the face value by a unit in the last place, and no more.
func (op *operator) addFace(out []float64, a, side int, x []float64, loaded bool) {
	size, inner := op.meshes[a].size(), 1
	for _, m := range op.meshes[a+1:] {
		inner *= m.size()
	}
	offset, onValue, onSlope := op.meshes[a].end(side)
	row := make([]float64, len(x)/size)
	each := func(tensor, weights []float64, f func(full, face []float64, weight float64), face []float64) {
		for i := range len(face) / inner {
			for k, w := range weights {
				f(tensor[(i*size+offset+k)*inner:][:inner], face[i*inner:][:inner], w)
			}
		}
	}
	gather := func(tensor, weights []float64) []float64 {
		face := make([]float64, len(row))
		each(tensor, weights, func(full, face []float64, w float64) { floats.AddScaled(face, w, full) }, face)
		return face
	}
	for _, t := range op.terms {
		switch {
		case !t.onFace() || t.axis != a || t.side != side:
		case t.form == endSlope:
			op.addTerm(row, t, gather(x, onSlope))
		case !t.load:
			op.addTerm(row, t, gather(x, onValue))
		case loaded:
			op.addTerm(row, t, gather(op.one, onValue))
		}
	}
	each(out, onValue, func(full, face []float64, w float64) { floats.AddScaled(full, w, face) }, row)
}

// addTerm applies a term one axis at a time, with a tensor for each channel of
// the coefficient's bond between them.
func (op *operator) addTerm(out []float64, t projected, x []float64) {
	n := len(x)
	for a, blocks := range t.blocks {
		f, rows := t.data.factors[a], 0
		for _, b := range blocks {
			rows += b.size
		}
		rest, product, next := n/rows, tt.Grow(&op.scratch[2], n), tt.Grow(&op.scratch[a%2], f.out*n)
		for l := range f.out {
			at := 0
			for _, b := range blocks {
				for k := range f.in {
					op.MatMul(tn.NoTrans, tn.NoTrans, b.size, rest, b.size, 1, b.data[(k*f.out+l)*b.size*b.size:], x[k*n+at:], float64(min(k, 1)), product[at:])
				}
				at += b.size * rest
				op.work += float64(f.in * (b.size*rest*(2*b.size+passWork) + callWork))
			}
			num.Transpose(rows, rest, product, next[l*n:])
		}
		x = next
		op.work += float64(2 * passWork * f.out * n)
	}
	floats.AddScaled(out, t.scale, x)
}

// callWork is the worth of starting a matrix product.
const callWork = 2000
