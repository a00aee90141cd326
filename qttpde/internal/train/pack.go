package train

import (
	"slices"

	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/qttpde/internal/train/discrete"
	"github.com/tensorweft/weft/tn"
)

// packing lists the unknowns that share the train of a linear system, in the
// order of its last core. A single unknown needs no such core.
type packing []int

func unit(n, i int) []float64 {
	data := make([]float64, n)
	data[i] = 1
	return data
}

// pack joins the listed unknowns of a state.
func (p packing) pack(c *algebra.Calc, s discrete.State) vector {
	if len(p) == 1 {
		return s.Of(p[0])
	}
	var parts []vector
	for i, k := range p {
		if x := s.Of(k); x != nil {
			parts = append(parts, c.Train(mps.New(x.Backend(), append(x.Cores(), mps.Core[float64]{Left: 1, Size: len(p), Right: 1, Data: unit(len(p), i)}))))
		}
	}
	return c.Add(parts...)
}

// unpack undoes pack, for a state of some size.
func (p packing) unpack(c *algebra.Calc, x vector, size int) discrete.State {
	s := make(discrete.State, size)
	if len(p) == 1 || x == nil {
		s[p[0]] = x
		return s
	}
	n := x.Len() - 1
	for i, k := range p {
		cores, choice := x.Cores()[:n], make([]float64, x.Core(n).Left)
		for r := range choice {
			choice[r] = x.Core(n).Data[r*len(p)+i]
		}
		last := &cores[n-1]
		data := make([]float64, last.Left*last.Size)
		x.Backend().MatMul(tn.NoTrans, tn.NoTrans, len(data), 1, last.Right, 1, last.Data, choice, 0, data)
		last.Data, last.Right = data, 1
		s[k] = c.Round(c.Train(mps.New(x.Backend(), cores)), 0)
	}
	return s
}

// matrix joins the operators of one row for each listed unknown.
func (p packing) matrix(c *algebra.Calc, rows []discrete.Affine) operator {
	if len(p) == 1 {
		return rows[0].On(p[0])
	}
	var blocks []operator
	for i, row := range rows {
		for j, k := range p {
			if a := row.On(k); a != nil {
				choice := mpo.Core[float64]{Left: 1, Rows: len(p), Cols: len(p), Right: 1, Data: unit(len(p)*len(p), i*len(p)+j)}
				blocks = append(blocks, c.Operator(mpo.New(a.Backend(), append(a.Cores(), choice))))
			}
		}
	}
	return c.Sum(blocks...)
}

// load joins one train for each listed unknown, given in their order.
func (p packing) load(c *algebra.Calc, loads []vector) vector {
	s := make(discrete.State, slices.Max(p)+1)
	for i, k := range p {
		s[k] = loads[i]
	}
	return p.pack(c, s)
}
