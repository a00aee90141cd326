// Package testbackend holds the backend of the solver's tests. A test that calls
// dense.New itself has the generic kernels compiled once more.
package testbackend

import "github.com/tensorweft/weft/backend/dense"

// Dense is the dense backend for float64.
var Dense = dense.New[float64]()
