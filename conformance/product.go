package conformance

import (
	"fmt"
	"math"

	"github.com/tensorweft/weft/internal/array/num"
	"github.com/tensorweft/weft/tn"
)

var opNames = [...]string{tn.NoTrans: "NoTrans", tn.Trans: "Trans", tn.ConjTrans: "ConjTrans"}

// productShapes are m, n and k.
var productShapes = [][3]int{
	{2, 3, 4}, {1, 1, 1}, {1, 1, 9}, {1, 9, 1}, {9, 1, 1}, {5, 7, 1}, {1, 13, 6}, {13, 1, 6},
	{8, 8, 8}, {7, 17, 5}, {19, 35, 11}, {3, 5, 300}, {14, 67, 66},
}

func (c *checker[T]) products() {
	factors := [][2]complex128{{1, 0}, {-0.75 + 0.5i, 0}, {1, 1}, {0.5 - 2i, -1.5 + 0.25i}, {0, 2}}
	for i, s := range productShapes {
		for ops := range 9 {
			for _, f := range [][2]complex128{factors[0], factors[1+(i+ops)%4]} {
				c.product(tn.Op(ops/3), tn.Op(ops%3), s[0], s[1], s[2], num.FromComplex[T](f[0]), num.FromComplex[T](f[1]))
			}
		}
	}
	for _, bad := range []float64{math.NaN(), math.Inf(1)} {
		c.try("MatMul", fmt.Sprintf("a 3×3 matrix that holds %v", bad), func() {
			a, out := c.random(3, 3), c.out("c", 9)
			a.data[4] = complex(bad, 0)
			c.backend.MatMul(tn.NoTrans, tn.NoTrans, 3, 3, 3, 1, c.in("a", a), c.in("b", c.random(3, 3)), 0, out)
			if num.AllFinite(out[3:6]) {
				c.fail("it hides a value that is not finite", "")
			}
		})
	}
}

// stored returns a random x such that op(x) is rows×cols.
func (c *checker[T]) stored(op tn.Op, rows, cols int) matrix { return c.random(rows, cols).op(op) }

func (c *checker[T]) product(opA, opB tn.Op, m, n, k int, alpha, beta T) {
	input := fmt.Sprintf("%s, %s, m = %d, n = %d, k = %d, alpha = %v, beta = %v", opNames[opA], opNames[opB], m, n, k, alpha, beta)
	c.try("MatMul", input, func() {
		a, b, before := c.stored(opA, m, k), c.stored(opB, k, n), c.random(m, n)
		run := func(initial []T) matrix {
			out := c.out("c", m*n)
			copy(out, initial)
			c.backend.MatMul(opA, opB, m, n, k, alpha, c.in("a", a), c.in("b", b), beta, out)
			return read(m, n, out)
		}
		got, kept := run(written[T](before)), before.scaled(num.Complex(beta))
		size := num.Abs(alpha)*a.norm()*b.norm() + kept.norm()
		distance := func(opA, opB tn.Op, alpha T, kept matrix) float64 {
			return got.distance(a.op(opA).times(b.op(opB)).scaled(num.Complex(alpha)).plus(kept), size)
		}
		relative := distance(opA, opB, alpha, kept)
		var suspects []suspect
		if relative > num.Epsilon[T]() {
			plainA, plainB := min(opA, tn.Trans), min(opB, tn.Trans)
			suspects = []suspect{
				{"the conjugate of ConjTrans is missing", min(distance(plainA, opB, alpha, kept), distance(opA, plainB, alpha, kept), distance(plainA, plainB, alpha, kept))},
				{"alpha is ignored", distance(opA, opB, 1, kept)},
				{"beta is ignored", min(distance(opA, opB, alpha, before), distance(opA, opB, alpha, before.scaled(0)))},
			}
		}
		c.expect("c is not alpha·op(a)·op(b) + beta·c", relative, int(math.Sqrt(float64(k))), suspects...)
		if beta == 0 && !math.IsNaN(relative) && math.IsNaN(run(nil).norm()) {
			c.fail("it reads c although beta is 0", "")
		}
	})
}
