package tt

import (
	"math/rand/v2"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// batch is the number of points that share each matrix product.
const batch = 64

// Contract returns the sum of the entries whose index at each node v lies in
// the range from lo up to hi that span returns.
func (x Tree[T]) Contract(span func(v int) (lo, hi int)) T {
	w := NewWork[T](nil)
	defer w.Release()
	sum, exp := x.contractBelow(w, x.Root(), span)
	Shift(sum, exp)
	return sum[0]
}

// contractBelow returns that sum over the subtree at v, for each value of its
// bond.
func (x Tree[T]) contractBelow(w *Work[T], v int, span func(v int) (lo, hi int)) (sums []T, exp int) {
	var below []T
	for i := range x.Degree(v) {
		next, own := x.contractBelow(w, x.Child(v, i), span)
		if exp += own; i > 0 {
			next = outer(below, next, w.Take(len(below)*len(next)))
			exp += Rescale(next)
		}
		below = next
	}
	if below == nil {
		below = append(w.Take(1)[:0], 1)
	}
	c := x.Cores[v]
	lo, hi := span(v)
	sums = w.Take(c.Left)
	for l := range sums {
		var sum T
		for s := lo; s < hi; s++ {
			for i, value := range c.Data[(l*c.Size+s)*c.Right:][:len(below)] {
				sum += value * below[i]
			}
		}
		sums[l] = sum
	}
	return sums, exp + Rescale(sums)
}

// outer sets out to the Kronecker product of two vectors, and returns it.
func outer[T tn.Scalar](a, b, out []T) []T {
	clear(out)
	for i, v := range a {
		num.Axpy(v, b, out[i*len(b):])
	}
	return out
}

// Entries returns the entries at many points. It keeps no exponent apart.
func (x Tree[T]) Entries(b tn.Backend[T], points [][]int) []T {
	r := x.reader(b)
	defer r.Release()
	entries := make([]T, 0, len(points))
	for some := range slices.Chunk(points, batch) {
		r.carry = r.below(x.Root(), some, r.carry[:0])
		entries = append(entries, r.carry...)
	}
	return entries
}

// reader evaluates a tree at a batch of points. A subtree puts a vector on its
// bond at each point, and those are kept as rows on a stack.
type reader[T tn.Scalar] struct {
	Tree[T]
	*Work[T]
	turned [][]T // the cores with the axes (last bond, index, the other bonds)
}

func (x Tree[T]) reader(b tn.Backend[T]) reader[T] {
	return reader[T]{x, NewWork(b), make([][]T, len(x.Cores))}
}

// below pushes the rows of the subtree at v.
func (r reader[T]) below(v int, points [][]int, stack []T) []T {
	for i := range r.Degree(v) {
		stack = r.below(r.Child(v, i), points, stack)
	}
	return r.join(v, points, stack)
}

// join replaces the rows of the children of v, on top of a stack, by those of v.
func (r reader[T]) join(v int, points [][]int, stack []T) []T {
	c, n, degree := r.Cores[v], len(points), r.Degree(v)
	pop := func(i int) (rows []T, rank int) {
		rank = r.Cores[r.Child(v, i)].Left
		rows, stack = stack[len(stack)-n*rank:], stack[:len(stack)-n*rank]
		return rows, rank
	}
	// For each point, all has the core with its last bond closed.
	rows, rank, stride := []T(nil), 1, 0
	if degree > 0 {
		rows, rank = pop(degree - 1)
	}
	if r.turned[v] == nil {
		r.turned[v] = r.Take(len(c.Data))
		num.Transpose(len(c.Data)/rank, rank, c.Slices(Grow(&r.first, len(c.Data))), r.turned[v])
	}
	all, width := r.turned[v], c.Left*c.Right/rank
	if degree > 0 {
		stride = c.Size * width
		all = Grow(&r.panel, n*stride)
		r.MatMul(tn.NoTrans, tn.NoTrans, n, stride, rank, 1, rows, r.turned[v], 0, all)
	}
	if degree <= 1 {
		for i, p := range points {
			stack = append(stack, all[i*stride+p[v]*width:][:width]...)
		}
		return stack
	}
	picked := Grow(&r.first, n*width)
	for i, p := range points {
		copy(picked[i*width:], all[i*stride+p[v]*width:][:width])
	}
	for child := degree - 2; child >= 0; child-- {
		rows, rank := pop(child)
		width /= rank
		r.first, r.second = r.second, r.first
		next := Grow(&r.first, n*width)
		for i := range n {
			r.MatMul(tn.NoTrans, tn.NoTrans, width, 1, rank, 1, picked[i*width*rank:], rows[i*rank:], 0, next[i*width:])
		}
		picked = next
	}
	return append(stack, picked...)
}

// Draw overwrites the points with independent random ones, each as likely as
// the square of its entry. The centre of x must be at the root.
func (x Tree[T]) Draw(b tn.Backend[T], random *rand.Rand, points [][]int) {
	r := x.reader(b)
	defer r.Release()
	for some := range slices.Chunk(points, batch) {
		r.draw(random, x.Root(), some, slices.Repeat([]T{1}, len(some)), false)
	}
}

// draw picks the digits of the subtree at v, given for each point the vector
// that the digits so far put on its bond. It overwrites those. If asked to
// report, it returns the rows of the subtree, each up to a factor.
func (r reader[T]) draw(random *rand.Rand, v int, points [][]int, above []T, report bool) (rows []T) {
	c, n := r.Cores[v], len(points)
	all := Grow(&r.panel, n*c.Size*c.Right)
	r.MatMul(tn.NoTrans, tn.NoTrans, n, c.Size*c.Right, c.Left, 1, above, c.Data, 0, all)
	Rescale(all)
	rest := Grow(&above, n*c.Right)
	for i, p := range points {
		p[v] = drawRow(random, all[i*c.Size*c.Right:][:c.Size*c.Right], rest[i*c.Right:][:c.Right])
	}
	for k := range r.Degree(v) {
		child := r.Child(v, k)
		if k == r.Degree(v)-1 {
			rows = append(rows, r.draw(random, child, points, rest, report)...)
			break
		}
		// The later branches have orthonormal bases. Drawing one of those, and
		// then forgetting it, sums over their digits.
		rank, width := r.Cores[child].Left, len(rest)/n
		later, given := width/rank, make([]T, n*rank)
		for i := range n {
			drawRow(random, AxisLast(rest[i*width:][:width], Axis{rank, later}), given[i*rank:][:rank])
		}
		drawn, next := r.draw(random, child, points, given, true), make([]T, n*later)
		for i := range n {
			r.MatMul(tn.NoTrans, tn.NoTrans, 1, later, rank, 1, drawn[i*rank:], rest[i*width:], 0, next[i*later:])
			Rescale(next[i*later:][:later])
		}
		rows, rest = append(rows, drawn...), next
	}
	if !report {
		return nil
	}
	rows = r.join(v, points, rows)
	for row := range slices.Chunk(rows, c.Left) {
		Rescale(row)
	}
	return rows
}

// drawRow picks a row of a matrix in proportion to its squared norm, and copies
// it to row, scaled if it is far below 1.
func drawRow[T tn.Scalar](random *rand.Rand, matrix, row []T) (picked int) {
	left, weight := random.Float64()*num.Real(num.Dot(matrix, matrix)), 0.0
	for i := 0; i*len(row) < len(matrix) && left >= 0; i++ {
		candidate := matrix[i*len(row):][:len(row)]
		if square := num.Real(num.Dot(candidate, candidate)); square > 0 {
			picked, weight, left = i, square, left-square
		}
	}
	if copy(row, matrix[picked*len(row):]); weight < 0x1p-24 {
		Rescale(row)
	}
	return picked
}
