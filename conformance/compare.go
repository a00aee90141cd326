package conformance

import (
	"fmt"
	"math/cmplx"

	"github.com/tensorweft/weft/tn"
)

// Compare gives two backends the same work and returns an error that lists
// where their results differ by more than a relative 1e-8, or 1e-3 in single
// precision, or nil.
//
// It compares only what the mathematics fixes: products, solutions, singular
// values, eigenvalues and the moduli in r, but not the signs of vectors. If
// those agree, it goes on to whole contractions, solves and ground states.
func Compare[T tn.Scalar](first, second tn.Backend[T]) error {
	if first == nil || second == nil {
		return errNoBackend
	}
	c := newChecker(first, 1)
	c.compare(second, c.operationTasks())
	if len(c.failures) == 0 {
		c.compare(second, c.algorithmTasks())
	}
	return c.err()
}

func (c *checker[T]) compare(other tn.Backend[T], tasks []task[T]) {
	for _, t := range tasks {
		c.try(t.operation, t.input, func() {
			x, err := t.run(c.backend)
			if err != nil {
				c.fail("the first backend fails", err.Error())
			}
			y, otherErr := t.run(other)
			if otherErr != nil {
				c.fail("the second backend fails", otherErr.Error())
			}
			if err == nil && otherErr == nil {
				c.matches("the backends disagree", x, y)
			}
		})
	}
}

func (c *checker[T]) operationTasks() (tasks []task[T]) {
	add := func(operation string, input any, run func(b tn.Backend[T]) (matrix, error)) {
		tasks = append(tasks, task[T]{operation: operation, input: fmt.Sprint(input), run: run})
	}
	for _, s := range productShapes {
		for ops := range 9 {
			m, n, k, opA, opB := s[0], s[1], s[2], tn.Op(ops/3), tn.Op(ops%3)
			x, y, z := c.stored(opA, m, k), c.stored(opB, k, n), c.random(m, n)
			add("MatMul", fmt.Sprintf("%s, %s, m = %d, n = %d, k = %d", opNames[opA], opNames[opB], m, n, k), func(b tn.Backend[T]) (matrix, error) {
				out := written[T](z)
				b.MatMul(opA, opB, m, n, k, 2, written[T](x), written[T](y), -3, out)
				return read(m, n, out), nil
			})
		}
	}
	for _, shape := range shapes {
		m, n, k := shape[0], shape[1], min(shape[0], shape[1])
		samples := c.samples(m, n)
		add("QR", samples[0], func(b tn.Backend[T]) (matrix, error) {
			out := make([]T, k*n)
			err := b.QR(m, n, written[T](samples[0].matrix), make([]T, m*k), out)
			r := read(k, n, out)
			return tabulate(k, n, func(i, j int) complex128 { return complex(cmplx.Abs(r.at(i, j)), 0) }), err
		})
		for _, a := range samples {
			add("SVD", a, func(b tn.Backend[T]) (matrix, error) {
				s := make([]float64, k)
				err := b.SVD(m, n, written[T](a.matrix), make([]T, m*k), s, make([]T, k*n))
				return diagonal(s), err
			})
		}
		if m != n {
			continue
		}
		for _, a := range samples {
			add("Eigh", sample{"symmetrised " + a.name, a.matrix}, func(b tn.Backend[T]) (matrix, error) {
				w := make([]float64, n)
				err := b.Eigh(n, written[T](hermitian[T](a.matrix)), w, make([]T, n*n))
				return diagonal(w), err
			})
		}
		a, rhs := sample{"well-conditioned", c.random(n, n).plus(identity(n).scaled(complex(float64(4+n), 0)))}, c.random(n, 2)
		add("Solve", a, func(b tn.Backend[T]) (matrix, error) {
			x := make([]T, n*2)
			err := b.Solve(n, 2, written[T](a.matrix), written[T](rhs), x)
			return read(n, 2, x), err
		})
	}
	return tasks
}
