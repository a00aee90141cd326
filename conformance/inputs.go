package conformance

import (
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

// shapes include single rows and columns, and sizes beside those at which
// vectorised and blocked code changes course.
var shapes = [][2]int{
	{1, 1}, {2, 2}, {3, 3}, {1, 5}, {5, 1}, {4, 2}, {2, 4}, {7, 7}, {9, 4}, {4, 9},
	{17, 17}, {70, 3}, {3, 70}, {33, 18}, {18, 33}, {37, 37},
}

// sample is an input with a description.
type sample struct {
	name string
	matrix
}

// rounded returns x as T holds it.
func rounded[T tn.Scalar](x matrix) matrix { return read(x.rows, x.cols, written[T](x)) }

func written[T tn.Scalar](x matrix) []T {
	data := make([]T, len(x.data))
	for i, v := range x.data {
		data[i] = num.FromComplex[T](v)
	}
	return data
}

func read[T tn.Scalar](rows, cols int, data []T) matrix {
	return tabulate(rows, cols, func(i, j int) complex128 { return num.Complex(data[i*cols+j]) })
}

func (c *checker[T]) random(rows, cols int) matrix {
	return rounded[T](tabulate(rows, cols, func(_, _ int) complex128 {
		return complex(c.rng.NormFloat64(), c.rng.NormFloat64())
	}))
}

// samples returns matrices of one shape. The first has full rank.
func (c *checker[T]) samples(m, n int) []sample {
	x := c.random(m, n)
	each := func(f func(i, j int) complex128) matrix { return rounded[T](tabulate(m, n, f)) }
	return []sample{
		{"random", x},
		{"zero", x.scaled(0)},
		{"all-ones", each(func(_, _ int) complex128 { return 1 })},
		{"rank-2", rounded[T](c.random(m, 2).times(c.random(2, n)))},
		{"identity", each(func(i, j int) complex128 { return indicator(i == j) })},
		{"shift", each(func(i, j int) complex128 { return indicator(i+1 == j) })},
		{"graded", each(func(i, j int) complex128 {
			return x.at(i, j) * complex(math.Pow(1e-18, float64(n-1-j)/float64(n)), 0)
		})},
	}
}

func indicator(condition bool) complex128 {
	if condition {
		return 1
	}
	return 0
}

// positive returns a well-conditioned positive definite matrix.
func (c *checker[T]) positive(n int) matrix {
	x := c.random(n, n)
	return hermitian[T](x.adjoint().times(x).scaled(complex(1/float64(n), 0)).plus(identity(n)))
}

func hermitian[T tn.Scalar](x matrix) matrix { return rounded[T](x.plus(x.adjoint())) }

// Every slice given to the backend has this many elements to spare.
const (
	spare    = 5
	sentinel = 12345
)

// watched is a slice whose elements from start on must not change.
type watched[T tn.Scalar] struct {
	name        string
	now, before []T
	start       int
}

// in returns x as an input. NaN follows it, to spoil the result of reading too far.
func (c *checker[T]) in(name string, x matrix) []T {
	data := append(written[T](x), filled[T](spare, math.NaN())...)
	c.watched = append(c.watched, watched[T]{name, data, slices.Clone(data), 0})
	return data
}

// out returns room for an output, full of NaN to show what is not written.
func (c *checker[T]) out(name string, n int) []T {
	data := append(filled[T](n, math.NaN()), filled[T](spare, sentinel)...)
	c.watched = append(c.watched, watched[T]{name, data, slices.Clone(data), n})
	return data
}

// values runs f with room for n singular values or eigenvalues, and returns them.
func (c *checker[T]) values(n int, f func([]float64) error) ([]float64, error) {
	data := append(filled[float64](n, math.NaN()), filled[float64](spare, sentinel)...)
	err := f(data)
	if !slices.Equal(data[n:], filled[float64](spare, sentinel)) {
		c.fail("it writes past the last of the values", "")
	}
	return data[:n], err
}

func filled[T tn.Scalar](n int, v float64) []T { return slices.Repeat([]T{num.FromFloat[T](v)}, n) }

func (c *checker[T]) checkWatched() {
	same := func(x, y T) bool { return x == y || x != x && y != y }
	for _, w := range c.watched {
		switch {
		case slices.EqualFunc(w.now[w.start:], w.before[w.start:], same):
		case w.start == 0:
			c.fail("it changes its input "+w.name, "")
		default:
			c.fail("it writes past the end of "+w.name, "")
		}
	}
}
