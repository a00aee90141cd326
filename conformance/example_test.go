package conformance_test

import (
	"fmt"
	"strings"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/conformance"
	"github.com/tensorweft/weft/tn"
)

// careless forgets to conjugate the left factor of a product.
type careless struct{ tn.Backend[complex128] }

func (c careless) MatMul(opA, opB tn.Op, m, n, k int, alpha complex128, a, b []complex128, beta complex128, out []complex128) {
	if opA == tn.ConjTrans {
		opA = tn.Trans
	}
	c.Backend.MatMul(opA, opB, m, n, k, alpha, a, b, beta, out)
}

func ExampleTestBackend() {
	err := conformance.TestBackend[complex128](careless{dense.New[complex128]()})
	fmt.Println(strings.Split(err.Error(), "\n")[1])
	// Output: MatMul: c is not alpha·op(a)·op(b) + beta·c: the conjugate of ConjTrans is missing
}

func ExampleCompare() {
	reference := dense.New[complex128]()
	err := conformance.Compare[complex128](reference, careless{reference})
	fmt.Println(strings.Split(err.Error(), "\n")[1])
	// Output: MatMul: the backends disagree
}
