package conformance_test

import (
	"fmt"
	"strings"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/conformance"
	"github.com/tensorweft/weft/tn"
)

// careless forgets to conjugate the left factor of a product.
type careless struct{ tn.Backend[complex64] }

func (c careless) MatMul(opA, opB tn.Op, m, n, k int, alpha complex64, a, b []complex64, beta complex64, out []complex64) {
	if opA == tn.ConjTrans {
		opA = tn.Trans
	}
	c.Backend.MatMul(opA, opB, m, n, k, alpha, a, b, beta, out)
}

func ExampleTestBackend() {
	err := conformance.TestBackend[complex64](careless{dense.New[complex64]()})
	fmt.Println(strings.Split(err.Error(), "\n")[1])
	// Output: MatMul: c is not alpha·op(a)·op(b) + beta·c: the conjugate of ConjTrans is missing
}

func ExampleCompare() {
	reference := dense.New[complex64]()
	err := conformance.Compare[complex64](reference, careless{reference})
	fmt.Println(strings.Split(err.Error(), "\n")[1])
	// Output: MatMul: the backends disagree
}
