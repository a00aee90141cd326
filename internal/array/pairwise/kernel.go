package pairwise

import (
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/internal/array/permute"
)

// loop runs over one label around the matrix products. A summed label has c 0.
type loop struct{ size, a, b, c int }

// Kernel is a lowered contraction.
type Kernel struct {
	// Scratch is the number of entries that Run needs for its copies.
	Scratch int

	copies         [2]*permute.Plan
	copyAt         [2]int
	loops          []loop
	m, n, k        int
	transA, transB uint8
	swapped        bool
	scalar         bool
	size           int
}

// Kernel carries out the choice.
func (c *Choice) Kernel(sizes []int) *Kernel {
	k := &Kernel{swapped: c.swapped, scalar: c.scalar, size: permute.Count(c.Layout, sizes)}
	for i, x := range [2][]int{c.a, c.b} {
		if c.views[i].copied {
			k.copies[i], k.copyAt[i] = permute.New(x, c.views[i].layout, nil, sizes), k.Scratch
			k.Scratch += permute.Count(x, sizes)
		}
	}
	left, right := c.views[0], c.views[1]
	if c.swapped {
		left, right = right, left
	}
	k.m, k.n, k.k = permute.Count(left.free, sizes), permute.Count(right.free, sizes), permute.Count(c.summed, sizes)
	if left.summedFirst && k.m > 1 && k.k > 1 {
		k.transA = 1
	}
	if !right.summedFirst && k.n > 1 && k.k > 1 {
		k.transB = 1
	}
	push := func(l int) {
		next := loop{sizes[l], permute.Stride(left.layout, l, sizes), permute.Stride(right.layout, l, sizes), permute.Stride(c.Layout, l, sizes)}
		if last := len(k.loops) - 1; last >= 0 {
			if p := k.loops[last]; p == (loop{p.size, next.a * next.size, next.b * next.size, next.c * next.size}) {
				next.size *= p.size
				k.loops = k.loops[:last]
			}
		}
		k.loops = append(k.loops, next)
	}
	for _, l := range c.Layout[:len(c.Layout)-len(left.free)-len(right.free)] {
		push(l)
	}
	for _, l := range left.layout {
		if !slices.Contains(c.Layout, l) && !slices.Contains(c.summed, l) {
			push(l)
		}
	}
	if k.scalar {
		// The longest loop goes innermost, where it costs least.
		slices.SortStableFunc(k.loops, func(x, y loop) int { return x.size - y.size })
	}
	return k
}

// Multiplier is the part of tn.Backend that a kernel uses. Op is tn.Op, which
// cannot be named here because tn imports this package.
type Multiplier[T num.Scalar, Op ~uint8] interface {
	MatMul(opA, opB Op, m, n, k int, alpha T, a, b []T, beta T, c []T)
}

// Run sets c to the contraction of a with b. It allocates nothing.
func Run[T num.Scalar, Op ~uint8, M Multiplier[T, Op]](k *Kernel, mul M, c, a, b, scratch []T) {
	if k.copies[0] != nil {
		permute.Apply(k.copies[0], scratch, a)
		a = scratch
	}
	if k.copies[1] != nil {
		permute.Apply(k.copies[1], scratch[k.copyAt[1]:], b)
		b = scratch[k.copyAt[1]:]
	}
	if k.swapped {
		a, b = b, a
	}
	if k.scalar {
		clear(c[:k.size])
		scalarLoops(k.loops, c, a, b)
		return
	}
	productLoops[T, Op](k, mul, k.loops, 0, c, a, b)
}

func productLoops[T num.Scalar, Op ~uint8, M Multiplier[T, Op]](k *Kernel, mul M, loops []loop, beta T, c, a, b []T) {
	if len(loops) == 0 {
		mul.MatMul(Op(k.transA), Op(k.transB), k.m, k.n, k.k, 1, a[:k.m*k.k], b[:k.k*k.n], beta, c[:k.m*k.n])
		return
	}
	l := loops[0]
	for i := range l.size {
		productLoops[T, Op](k, mul, loops[1:], beta, c[i*l.c:], a[i*l.a:], b[i*l.b:])
		if l.c == 0 {
			beta = 1
		}
	}
}

func scalarLoops[T num.Scalar](loops []loop, c, a, b []T) {
	l := loops[0]
	if len(loops) == 1 {
		for i := range l.size {
			c[i*l.c] += a[i*l.a] * b[i*l.b]
		}
		return
	}
	for i := range l.size {
		scalarLoops(loops[1:], c[i*l.c:], a[i*l.a:], b[i*l.b:])
	}
}
