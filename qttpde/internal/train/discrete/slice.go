package discrete

import (
	"slices"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/tn"
)

// slice returns one time level of a part of f.
func (f *Frame) slice(p part, whole Affine, level int64) Affine {
	a, ok := f.sliced[p]
	if !ok {
		a = whole.mapped(func(a operator) operator { return f.diagonalBlock(a, level) }, nil)
		if f.autonomous {
			if f.sliced == nil {
				f.sliced = map[part]Affine{}
			}
			f.sliced[p] = a
		}
	}
	a.B = f.Row(whole.B, 0, level)
	return a
}

// diagonalBlock returns the operator on space that a applies at a time level.
func (f *Frame) diagonalBlock(a operator, level int64) operator {
	if a == nil || f.Grid.Axis(0).Bits == 0 {
		return a
	}
	b, sites := f.Grid.Backend(), f.Grid.Sites(0)
	times := func(m, k int, left, right []float64) []float64 {
		product := make([]float64, m*len(right)/k)
		b.MatMul(tn.NoTrans, tn.NoTrans, m, len(right)/k, k, 1, left, right, 0, product)
		return product
	}
	// Each fixed core is absorbed by the core before it; a unit core stands first.
	cores := []mpo.Core[float64]{{Left: 1, Rows: 1, Cols: 1, Right: 1, Data: []float64{1}}}
	for i, core := range a.Cores() {
		position := slices.Index(sites, i)
		if position < 0 {
			cores = append(cores, core)
			continue
		}
		digit := int(level >> (len(sites) - 1 - position) & 1)
		var fixed []float64
		for l := range core.Left {
			fixed = append(fixed, core.Data[(4*l+3*digit)*core.Right:][:core.Right]...)
		}
		last := &cores[len(cores)-1]
		last.Data, last.Right = times(len(last.Data)/last.Right, last.Right, last.Data, fixed), core.Right
	}
	if len(cores) > 1 {
		cores[1].Data, cores[1].Left = times(1, cores[0].Right, cores[0].Data, cores[1].Data), 1
		cores = cores[1:]
	}
	block := f.Operator(mpo.New(b, cores))
	if block == nil {
		return nil
	}
	return block.Compact()
}
