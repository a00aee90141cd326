package qtt

import (
	"slices"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/tn"
)

// Slice returns x where the index on axis a is i. The result lives on the grid
// in which that axis has no bits.
func (g Grid) Slice(x *mps.Train[float64], a int, i int64) (*mps.Train[float64], error) {
	if err := g.checkAxis(a); err != nil {
		return nil, err
	}
	cores, err := coresOf("the train", x, g.bits())
	if err != nil {
		return nil, err
	}
	bits := g.axes[a].Bits
	if i < 0 || i >= g.axes[a].Len() {
		return nil, shapeError("axis %d has %d points, and no point %d", a, g.axes[a].Len(), i)
	}
	if bits == 0 {
		return x, nil
	}
	var kept []core
	var pending core // the product of the fixed cores since the last kept one
	for k, owner := range g.owners() {
		c := cores[k]
		if owner == a {
			bits--
			place := bits
			if g.mirrors(a) {
				place = k
			}
			c = fix(c, int(i>>place&1))
		}
		if pending.Data != nil {
			c = contract(g.backend, pending, c)
		}
		if pending = c; owner != a {
			kept, pending = append(kept, c), core{}
		}
	}
	if last := len(kept) - 1; last < 0 {
		kept = []core{pending}
	} else if pending.Data != nil {
		kept[last] = contract(g.backend, kept[last], pending)
	}
	return mps.New(g.backend, kept)
}

// fix returns the core of size 1 that c is at one value of its index.
func fix(c core, digit int) core {
	out := newCore(c.Left, 1, c.Right)
	for l := range c.Left {
		copy(out.Data[l*c.Right:][:c.Right], c.Data[(l*c.Size+digit)*c.Right:])
	}
	return out
}

// contract merges two neighbouring cores.
func contract(b tn.Backend[float64], x, y core) core {
	z := newCore(x.Left, x.Size*y.Size, y.Right)
	b.MatMul(tn.NoTrans, tn.NoTrans, x.Left*x.Size, y.Size*y.Right, x.Right, 1, x.Data, y.Data, 0, z.Data)
	return z
}

// Extrude returns face times along. The face lives on the grid in which axis a
// has no bits; along is a train of that axis, nil standing for ones.
func (g Grid) Extrude(face *mps.Train[float64], a int, along *mps.Train[float64]) (*mps.Train[float64], error) {
	if err := g.checkAxis(a); err != nil {
		return nil, err
	}
	across, err := coresOf("the face", face, g.bits()-g.axes[a].Bits)
	if err != nil {
		return nil, err
	}
	profile, err := coresOrOnes("the profile", along, g.axes[a].Bits)
	if err != nil {
		return nil, err
	}
	strandOf := make([]int, g.bits())
	for _, k := range g.Sites(a) {
		strandOf[k] = 1
	}
	return g.woven([][]core{across, g.oriented(a, profile)}, strandOf)
}

// Stack returns the train that is lower on the first half of axis a and upper
// on the second. Both live on the grid with one bit fewer on that axis. Their
// ranks add.
func (g Grid) Stack(lower, upper *mps.Train[float64], a int) (*mps.Train[float64], error) {
	if err := g.checkAxis(a); err != nil {
		return nil, err
	}
	if g.axes[a].Bits == 0 {
		return nil, shapeError("axis %d has no bits, and so no halves", a)
	}
	site := g.Sites(a)[0]
	strandOf := make([]int, g.bits())
	strandOf[site] = 1
	halves := []*train{lower, upper}
	for bit, half := range halves {
		cores, err := coresOf("a half", half, g.bits()-1)
		if err != nil {
			return nil, err
		}
		if halves[bit], err = g.woven([][]core{cores, repeated(1, float64(1-bit), float64(bit))}, strandOf); err != nil {
			return nil, err
		}
	}
	x, err := mps.Add(halves...)
	if err != nil {
		return nil, err
	}
	// When interleaved, each old bit of the axis now belongs one level later.
	x, _, err = permute(x, slices.Insert(g.withBits(a, g.axes[a].Bits-1).owners(), site, a), g.owners(), tn.Truncation{})
	return x, err
}
