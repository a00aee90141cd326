package graded

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tensorweft/weft/mps"
	"github.com/tensorweft/weft/qttpde/internal/train/algebra"
	"github.com/tensorweft/weft/tn"
)

// coefficient is an encoded function, ready to be summed against polynomials.
type coefficient struct {
	factors []*factor
	// doubt is the relative error of the encoding.
	rms, doubt float64
}

// factor is the cores of one axis: a matrix, in by out, at each of its points.
// The functions of the later axes that its columns multiply are orthonormal.
type factor struct {
	*calculator
	in, out int
	// digits holds the matrix of each core for each digit.
	digits [][2]matrix
	// earlier has the inner products of the functions of the earlier axes.
	earlier matrix
	// below describes the cores from each level down.
	below []tail
	cells map[cell]*patch
}

// tail describes the functions on a cell that some last cores stand for, one in
// each row.
type tail struct {
	// moments are their coordinates in the cell's family, for each column of the
	// factor, and rest has the inner products of what those leave out.
	moments, rest matrix
	// ends are their values at the first and the last point.
	ends [2]matrix
}

// patch is a factor on one cell.
type patch struct {
	// prefix combines the rows of the tail.
	prefix matrix
	// beyond is the root mean square, over the cell and the other axes, of what
	// polynomials of each degree leave out.
	beyond []float64
}

// prepare takes a train in the serial ordering.
func (s *solver) prepare(x algebra.Train, doubt float64) *coefficient {
	c := &coefficient{doubt: doubt, rms: x.Norm() / math.Sqrt(s.grid.Points())}
	if x = s.Train(x.Orthogonalize(0)); x == nil {
		return nil
	}
	cores, earlier := x.Cores(), identity(1)
	cores[0].Data = withRows(1, cores[0].Data).scaled(1 / math.Sqrt(s.grid.Points())).data
	for _, axis := range s.Axes {
		f := s.newFactor(cores[:axis.Bits])
		f.earlier = earlier
		for _, core := range cores[:axis.Bits] {
			earlier = s.triangle(withCols(core.Right, s.mul(earlier, withRows(core.Left, core.Data)).data))
		}
		c.factors, cores = append(c.factors, f), cores[axis.Bits:]
	}
	return c
}

func (s *solver) newFactor(cores []mps.Core[float64]) *factor {
	bits := len(cores)
	f := &factor{
		calculator: s.calculator, in: cores[0].Left, out: cores[bits-1].Right,
		digits: make([][2]matrix, bits), below: make([]tail, bits+1), cells: map[cell]*patch{},
	}
	unit := identity(f.out)
	f.below[bits] = tail{unit, newMatrix(f.out, 1), [2]matrix{unit, unit}}
	for level := bits - 1; level >= 0; level-- {
		core, child, halves := cores[level], f.below[level+1], s.family[bits-level].halves
		size := halves.cols / 2
		both := newMatrix(core.Left*f.out, 2*size)
		rest := newMatrix(core.Left, 2*child.rest.cols+f.out*2*size)
		var t tail
		for d := range 2 {
			m := withRows(core.Left, core.Data).part(0, d*core.Right, core.Left, core.Right)
			both.place(0, d*size, withCols(size, s.mul(m, child.moments).data))
			rest.place(0, d*child.rest.cols, s.mul(m, child.rest))
			// This scale makes the rows orthonormal in the mean.
			f.digits[level][d] = m.scaled(math.Sqrt2)
			t.ends[d] = s.mul(f.digits[level][d], child.ends[d])
		}
		moments := s.multiply(tn.NoTrans, tn.Trans, both, halves)
		floats.Sub(both.data, s.mul(moments, halves).data)
		rest.place(0, 2*child.rest.cols, withRows(core.Left, both.data))
		t.moments, t.rest = withRows(core.Left, moments.data), s.triangle(rest.transposed()).transposed()
		f.below[level] = t
	}
	return f
}

func (f *factor) on(c cell) *patch {
	p := f.cells[c]
	if p == nil {
		p = &patch{prefix: identity(f.in)}
		if c.level > 0 {
			p.prefix = f.mul(f.on(cell{c.level - 1, c.index / 2}).prefix, f.digits[c.level-1][c.index%2])
		}
		f.cells[c] = p
	}
	return p
}

// moments returns the coordinates on a cell of each entry of the factor, in a row.
func (f *factor) moments(c cell) matrix {
	return withRows(f.in*f.out, f.mul(f.on(c).prefix, f.below[c.level].moments).data)
}

// end returns the entries of the factor at the first or the last point of a cell.
func (f *factor) end(c cell, side int) []float64 {
	return f.mul(f.on(c).prefix, f.below[c.level].ends[side]).data
}

// beyond returns the root mean square over the box of what polynomials of a
// degree leave out on a cell.
func (f *factor) beyond(c cell, degree int) float64 {
	p := f.on(c)
	if p.beyond == nil {
		weighted := f.mul(f.earlier, p.prefix)
		t := f.below[c.level]
		moments := withCols(t.moments.cols/f.out, f.mul(weighted, t.moments).data).transposed()
		p.beyond = make([]float64, momentCount)
		left := floats.Norm(f.mul(weighted, t.rest).data, 2)
		for k := moments.rows - 1; k >= 0; k-- {
			p.beyond[k], left = left, math.Hypot(left, floats.Norm(moments.row(k), 2))
		}
	}
	return p.beyond[degree] * math.Sqrt(c.width())
}

// mean returns the mean of the coefficient over a cell of one axis and all of the others.
func (c *coefficient) mean(axis int, over cell) float64 {
	product := identity(1)
	for a, f := range c.factors {
		var part cell
		if a == axis {
			part = over
		}
		m := f.moments(part)
		product = f.mul(product, withRows(f.in, m.part(0, 0, m.rows, 1).data))
	}
	return product.data[0]
}
