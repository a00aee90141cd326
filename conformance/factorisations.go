package conformance

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

func (s sample) String() string { return fmt.Sprintf("the %d×%d %s matrix", s.rows, s.cols, s.name) }

func (c *checker[T]) factorisations(shapes [][2]int) {
	for _, shape := range shapes {
		m, n := shape[0], shape[1]
		for _, a := range c.samples(m, n) {
			c.orthogonal(a)
		}
		if m != n {
			continue
		}
		exchange := tabulate(n, n, func(i, j int) complex128 { return indicator(i+j == n-1) })
		for _, nrhs := range []int{1, 3} {
			b := c.random(n, nrhs)
			c.solve(sample{"random", c.random(n, n)}, b)
			c.solve(sample{"exchange", exchange}, b)
			c.solve(sample{"nearly exchange", rounded[T](exchange.plus(identity(n).scaled(1e-12)))}, b)
			c.cholesky(sample{"positive definite", c.positive(n)}, b)
		}
	}
}

// extremeScales tries matrices whose squares overflow and underflow.
func (c *checker[T]) extremeScales() {
	scales := []float64{1e300, 1e-300, 1e160, 1e-160}
	if num.IsSingle[T]() {
		scales = []float64{1e30, 1e-30}
	}
	for _, scale := range scales {
		times := func(x matrix) matrix { return rounded[T](x.scaled(complex(scale, 0))) }
		name := fmt.Sprintf("%g·random", scale)
		for _, shape := range [][2]int{{3, 3}, {9, 4}, {4, 9}, {20, 20}} {
			c.orthogonal(sample{name, times(c.random(shape[0], shape[1]))})
		}
		c.solve(sample{name, times(c.random(6, 6))}, times(c.random(6, 2)))
		c.cholesky(sample{name + " positive definite", times(c.positive(6))}, times(c.random(6, 2)))
	}
}

func (c *checker[T]) orthogonal(a sample) {
	c.qr(a)
	c.svd(a)
	if a.rows == a.cols {
		c.eigh(sample{"symmetrised " + a.name, hermitian[T](a.matrix)})
	}
}

func (c *checker[T]) qr(a sample) {
	m, n, k := a.rows, a.cols, min(a.rows, a.cols)
	c.try("QR", a.String(), func() {
		outQ, outR := c.out("q", m*k), c.out("r", k*n)
		if !c.succeeds(c.backend.QR(m, n, c.in("a", a.matrix), outQ, outR)) {
			return
		}
		q, r := read(m, k, outQ), read(k, n, outR)
		c.triangular(r)
		c.expect("the columns of q are not orthonormal", q.skew(), max(m, n))
		c.expect("q·r is not a", q.times(r).distance(a.matrix, a.norm()), max(m, n))
	})
	b, ok := c.backend.(tn.RBackend[T])
	if !ok {
		return
	}
	c.try("R", a.String(), func() {
		out := c.out("r", k*n)
		if !c.succeeds(b.R(m, n, c.in("a", a.matrix), out)) {
			return
		}
		unit := complex(1/max(a.norm(), 1e-305), 0)
		r, x := read(k, n, out).scaled(unit), a.scaled(unit)
		c.triangular(r)
		c.expect("rᴴ·r is not aᴴ·a", r.adjoint().times(r).distance(x.adjoint().times(x), 1), max(m, n))
	})
}

func (c *checker[T]) triangular(r matrix) {
	if !r.upperTriangular() {
		c.fail("r is not zero below its diagonal", "")
	}
}

func (c *checker[T]) svd(a sample) {
	m, n, k := a.rows, a.cols, min(a.rows, a.cols)
	c.try("SVD", a.String(), func() {
		outU, outVh := c.out("u", m*k), c.out("vh", k*n)
		s, err := c.values(k, func(s []float64) error { return c.backend.SVD(m, n, c.in("a", a.matrix), outU, s, outVh) })
		if !c.succeeds(err) {
			return
		}
		descending := slices.Clone(s)
		if slices.Reverse(descending); !slices.IsSorted(descending) {
			c.fail("the singular values are not sorted from largest to smallest", fmt.Sprintf("%.3g", s[:min(k, 8)]))
		}
		if slices.Min(s) < 0 {
			c.fail("a singular value is negative", "")
		}
		u, vh := read(m, k, outU), read(k, n, outVh)
		us := u.times(diagonal(s))
		distance := func(vh matrix) float64 { return us.times(vh).distance(a.matrix, a.norm()) }
		c.expect("u·diag(s)·vh is not a", distance(vh), max(m, n),
			suspect{"vh holds V instead of Vᴴ", distance(vh.reshape(n, k).adjoint())},
			suspect{"the conjugate of vh is missing", distance(vh.conj())})
		c.expect("the columns of u are not orthonormal", u.skew(), max(m, n))
		c.expect("the rows of vh are not orthonormal", vh.adjoint().skew(), max(m, n))
	})
}

func (c *checker[T]) eigh(a sample) {
	n := a.rows
	c.try("Eigh", a.String(), func() {
		out := c.out("v", n*n)
		w, err := c.values(n, func(w []float64) error { return c.backend.Eigh(n, c.in("a", a.matrix), w, out) })
		if !c.succeeds(err) {
			return
		}
		if !slices.IsSorted(w) {
			c.fail("the eigenvalues are not sorted from smallest to largest", fmt.Sprintf("%.3g", w[:min(n, 8)]))
		}
		v := read(n, n, out)
		distance := func(v matrix) float64 { return a.times(v).distance(v.times(diagonal(w)), a.norm()) }
		c.expect("a·v is not v·diag(w)", distance(v), n,
			suspect{"the eigenvectors are the rows of v instead of its columns", min(distance(v.op(tn.Trans)), distance(v.adjoint()))},
			suspect{"the eigenvectors are conjugated", distance(v.conj())})
		c.expect("the columns of v are not orthonormal", v.skew(), n)
	})
}

func (c *checker[T]) solve(a sample, b matrix) {
	n, nrhs := b.rows, b.cols
	input := fmt.Sprintf("%v, nrhs = %d", a, nrhs)
	c.try("Solve", input, func() {
		x := c.out("x", n*nrhs)
		if c.succeeds(c.backend.Solve(n, nrhs, c.in("a", a.matrix), c.in("b", b), x)) {
			c.solves(a.matrix, read(n, nrhs, x), b)
		}
	})
	backend, ok := c.backend.(tn.LUBackend[T])
	if !ok {
		return
	}
	c.try("LU and SolveLU", input, func() {
		lu, pivots := c.out("lu", n*n), make([]int, n+spare)
		if !c.succeeds(backend.LU(n, c.in("a", a.matrix), lu, pivots)) {
			return
		}
		for range 2 { // the factors must survive their use
			x := c.out("x", n*nrhs)
			backend.SolveLU(n, nrhs, lu, pivots, c.in("b", b), x)
			c.solves(a.matrix, read(n, nrhs, x), b)
		}
	})
}

func (c *checker[T]) solves(a, x, b matrix) {
	distance := func(a matrix) float64 { return a.times(x).distance(b, a.norm()*x.norm()) }
	c.expect("a·x is not b", distance(a), a.rows, suspect{"it solves with the transpose of a", distance(a.op(tn.Trans))})
}

func (c *checker[T]) cholesky(a sample, b matrix) {
	backend, ok := c.backend.(tn.CholeskyBackend[T])
	if !ok {
		return
	}
	n, nrhs := b.rows, b.cols
	upper := tabulate(n, n, func(i, j int) complex128 { return a.at(i, j) * indicator(i <= j) })
	c.try("Cholesky and SolveCholesky", fmt.Sprintf("the upper triangle of %v, nrhs = %d", a, nrhs), func() {
		out, x := c.out("r", n*n), c.out("x", n*nrhs)
		if !c.succeeds(backend.Cholesky(n, c.in("a", upper), out)) {
			return
		}
		r := read(n, n, out)
		c.triangular(r)
		c.expect("rᴴ·r is not a", r.adjoint().times(r).distance(a.matrix, a.norm()), n)
		backend.SolveCholesky(n, nrhs, c.in("r", r), c.in("b", b), x)
		c.solves(a.matrix, read(n, nrhs, x), b)
	})
}

// refusals checks the errors for input that has no answer.
func (c *checker[T]) refusals() {
	const n = 5
	room := func() []T { return make([]T, n*n) }
	regular := c.positive(n)
	refuses := func(operation string, a sample, want error, name string, call func(a []T) error) {
		c.try(operation, a.String(), func() {
			if err := call(c.in("a", a.matrix)); !errors.Is(err, want) {
				c.fail("it does not return tn."+name, fmt.Sprintf("it returns %v", err))
			}
		})
	}
	solve := func(a []T) error { return c.backend.Solve(n, n, a, written[T](regular), room()) }
	lu, hasLU := c.backend.(tn.LUBackend[T])
	factorLU := func(a []T) error { return lu.LU(n, a, room(), make([]int, n)) }
	cholesky, hasCholesky := c.backend.(tn.CholeskyBackend[T])
	factorCholesky := func(a []T) error { return cholesky.Cholesky(n, a, room()) }

	bad := []complex128{complex(math.NaN(), 0), complex(math.Inf(1), 0), complex(math.Inf(-1), 0)}
	if num.IsComplex[T]() {
		bad = append(bad, complex(0, math.NaN()))
	}
	for _, value := range bad {
		for _, at := range []int{0, 8, n*n - 1} {
			a := sample{fmt.Sprintf("%v-holding", num.FromComplex[T](value)), regular.scaled(1)}
			a.data[at], a.data[at%n*n+at/n] = value, value
			notFinite := func(operation string, call func([]T) error) {
				refuses(operation, a, tn.ErrNotFinite, "ErrNotFinite", call)
			}
			notFinite("QR", func(a []T) error { return c.backend.QR(n, n, a, room(), room()) })
			notFinite("SVD", func(a []T) error { return c.backend.SVD(n, n, a, room(), make([]float64, n), room()) })
			notFinite("Eigh", func(a []T) error { return c.backend.Eigh(n, a, make([]float64, n), room()) })
			notFinite("Solve", solve)
			notFinite("Solve, in b", func(b []T) error { return c.backend.Solve(n, n, written[T](regular), b, room()) })
			if b, ok := c.backend.(tn.RBackend[T]); ok {
				notFinite("R", func(a []T) error { return b.R(n, n, a, room()) })
			}
			if hasLU {
				notFinite("LU", factorLU)
			}
			if hasCholesky {
				notFinite("Cholesky", factorCholesky)
			}
		}
	}

	for _, a := range c.samples(n, n)[1:3] {
		refuses("Solve", a, tn.ErrSingular, "ErrSingular", solve)
		if hasLU {
			refuses("LU", a, tn.ErrSingular, "ErrSingular", factorLU)
		}
	}
	if hasCholesky {
		refuses("Cholesky", sample{"indefinite", diagonal([]float64{1, 2, -3, 4, 5})}, tn.ErrNotPositive, "ErrNotPositive", factorCholesky)
	}
}
