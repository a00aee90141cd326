package qtt

import (
	"fmt"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/train/tt"
	"github.com/tensorweft/weft/mpo"
	"github.com/tensorweft/weft/mps"
)

// weave returns the outer product of some trains, taking core k from the
// strand owners[k]. A strand that owns nothing is a scalar. Where strands
// overlap, their ranks multiply.
func weave(strands [][]core, owners []int) ([]core, error) {
	cores := make([]core, len(owners), len(owners)+1)
	ranks, next := slices.Repeat([]int{1}, len(strands)), make([]int, len(strands))
	for k, s := range owners {
		c := strands[s][next[s]]
		next[s]++
		before, after := 1.0, 1.0
		for other, r := range ranks {
			if other < s {
				before *= float64(r)
			} else if other > s {
				after *= float64(r)
			}
		}
		if err := tt.CheckEntries("an interleaved core", before*before*after*after*float64(len(c.Data))); err != nil {
			return nil, fmt.Errorf("qtt: %w", err)
		}
		cores[k], ranks[s] = embed(c, int(before), int(after)), c.Right
	}
	if len(cores) == 0 {
		cores = append(cores, core{Left: 1, Size: 1, Right: 1, Data: []float64{1}})
	}
	for s, strand := range strands {
		if next[s] == 0 && strand[0].Data[0] != 1 {
			cores[0].Data = slices.Clone(cores[0].Data)
			num.Scale(strand[0].Data[0], cores[0].Data)
		}
	}
	return cores, nil
}

// embed puts a core between identities of the given orders on its bonds.
func embed(c core, before, after int) core {
	if before*after == 1 {
		return c
	}
	out := newCore(before*c.Left*after, c.Size, before*c.Right*after)
	for at, v := range c.Data {
		l, s, r := at/c.Right/c.Size, at/c.Right%c.Size, at%c.Right
		for i := range before {
			for j := range after {
				out.Data[(((i*c.Left+l)*after+j)*c.Size+s)*out.Right+(i*c.Right+r)*after+j] = v
			}
		}
	}
	return out
}

func newCore(left, size, right int) core {
	return core{Left: left, Size: size, Right: right, Data: make([]float64, left*size*right)}
}

// repeated returns the train of rank 1 with the same data for each bit.
func repeated(bits int, data ...float64) []core {
	if bits == 0 {
		data = data[:1]
	}
	return slices.Repeat([]core{{Left: 1, Size: len(data), Right: 1, Data: data}}, max(bits, 1))
}

// coresOrOnes is coresOf, with nil standing for ones.
func coresOrOnes(what string, x *train, bits int) ([]core, error) {
	if x == nil {
		return repeated(bits, 1, 1), nil
	}
	return coresOf(what, x, bits)
}

func (g Grid) checkFactors(count int) error {
	if count != len(g.axes) {
		return shapeError("%d factors for %d axes", count, len(g.axes))
	}
	return g.check()
}

// Product returns f₀(x₀)·f₁(x₁)⋯ from one train for each axis, nil standing
// for ones. It is exact, so in the interleaved ordering the ranks multiply.
func (g Grid) Product(factors ...*mps.Train[float64]) (*mps.Train[float64], error) {
	if err := g.checkFactors(len(factors)); err != nil {
		return nil, err
	}
	strands := make([][]core, len(factors))
	for a, f := range factors {
		var err error
		if strands[a], err = coresOrOnes("a factor", f, g.axes[a].Bits); err != nil {
			return nil, fmt.Errorf("%w, for axis %d", err, a)
		}
		strands[a] = g.oriented(a, strands[a])
	}
	return g.woven(strands, g.owners())
}

func (g Grid) woven(strands [][]core, owners []int) (*train, error) {
	cores, err := weave(strands, owners)
	if err != nil {
		return nil, err
	}
	return mps.New(g.backend, cores)
}

// OperatorProduct returns the Kronecker product of one operator for each axis,
// nil standing for the identity. It copies the entries of the cores unchanged.
func (g Grid) OperatorProduct(factors ...*mpo.Operator[float64]) (*mpo.Operator[float64], error) {
	if err := g.checkFactors(len(factors)); err != nil {
		return nil, err
	}
	strands := make([][]core, len(factors))
	for a, f := range factors {
		strands[a] = repeated(g.axes[a].Bits, 1, 0, 0, 1)
		if f == nil {
			continue
		}
		if f.Len() != len(strands[a]) {
			return nil, shapeError("factor %d has %d cores for %d bits", a, f.Len(), g.axes[a].Bits)
		}
		for k, c := range f.Cores() {
			if c.Rows != c.Cols || c.Rows*c.Cols != strands[a][k].Size {
				return nil, shapeError("core %d of factor %d is %d×%d", k, a, c.Rows, c.Cols)
			}
			strands[a][k] = core{Left: c.Left, Size: c.Rows * c.Cols, Right: c.Right, Data: c.Data}
		}
		strands[a] = g.oriented(a, strands[a])
	}
	cores, err := weave(strands, g.owners())
	if err != nil {
		return nil, err
	}
	return mpo.New(g.backend, asOperator(cores))
}

// asOperator reads cores of size 4 as 2×2, and of size 1 as 1×1.
func asOperator(cores []core) []mpo.Core[float64] {
	out := make([]mpo.Core[float64], len(cores))
	for k, c := range cores {
		n := min(c.Size, 2)
		out[k] = mpo.Core[float64]{Left: c.Left, Rows: n, Cols: n, Right: c.Right, Data: c.Data}
	}
	return out
}
