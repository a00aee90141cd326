package full

import (
	"context"

	"gonum.org/v1/gonum/mat"

	"github.com/tensorweft/weft/qttpde/internal/full/sparse"
	"github.com/tensorweft/weft/tn"
)

// decoupled is an approximate inverse for a window of q levels, whose Jacobian is
// −M⊗Stored + I⊗Force if the rows are taken as at its middle level throughout.
// In the eigenvectors of M that falls apart into one small system for each pair
// of complex eigenvalues (Butcher, 1976), which costs q, not q³, single steps.
type decoupled struct {
	*equation
	// toModes and toLevels are q×q, and each is the other's inverse.
	toModes, toLevels []float64
	// blocks have one level for a real eigenvalue, and two for a pair.
	blocks   []sparse.Inverse
	sizes    []int
	in, work []float64
}

func (e *equation) decouple(ctx context.Context, m method) (sparse.Inverse, error) {
	q := len(e.levels)
	stored := mat.NewDense(q, q, nil)
	for i, row := range e.blends {
		for j, b := range row {
			stored.Set(i, j, b[0])
		}
	}
	var eigen mat.Eigen
	var vectors mat.CDense
	if !eigen.Factorize(stored, mat.EigenRight) {
		return nil, tn.ErrSingular
	}
	eigen.VectorsTo(&vectors)
	d := &decoupled{equation: e, in: make([]float64, len(e.r)), work: make([]float64, len(e.r))}
	toLevels, middle := mat.NewDense(q, q, nil), e.levels[q/2]
	for j, values := 0, eigen.Values(nil); j < q; {
		re, im := real(values[j]), imag(values[j])
		block := &equation{metric: e.metric, rows: e.rows, levels: []*level{middle}, blends: [][]blend{{{re, 1, 1}}}}
		if im != 0 {
			block.levels, block.blends = []*level{middle, middle}, [][]blend{{{re, 1, 1}, {im, 0, 0}}, {{-im, 0, 0}, {re, 1, 1}}}
		}
		size := len(block.levels)
		for i := range q {
			for part, v := range []float64{real(vectors.At(i, j)), imag(vectors.At(i, j))}[:size] {
				toLevels.Set(i, j+part, v)
			}
		}
		block.r = d.in[:size*e.width]
		inverse, err := block.invert(ctx, m, e.settings.Memory/int64(q)*int64(size))
		if err != nil {
			return nil, err
		}
		d.blocks, d.sizes, j = append(d.blocks, inverse), append(d.sizes, size*e.width), j+size
	}
	var toModes mat.Dense
	if toModes.Inverse(toLevels) != nil {
		return nil, tn.ErrSingular
	}
	d.toModes, d.toLevels = toModes.RawMatrix().Data, toLevels.RawMatrix().Data
	return d, nil
}

func (d *decoupled) Solve(x, r []float64) {
	q, backend := len(d.levels), d.settings.Backend
	backend.MatMul(tn.NoTrans, tn.NoTrans, q, d.width, q, 1, d.toModes, r, 0, d.in)
	from := 0
	for i, block := range d.blocks {
		block.Solve(d.work[from:][:d.sizes[i]], d.in[from:][:d.sizes[i]])
		from += d.sizes[i]
	}
	backend.MatMul(tn.NoTrans, tn.NoTrans, q, d.width, q, 1, d.toLevels, d.work, 0, x)
}
