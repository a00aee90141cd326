// Package gorgonia is a backend that computes with gorgonia.org/tensor.
//
// These operations are gorgonia's own:
//
//   - MatMul, for all four element types and every size;
//   - SVD, for float32 and float64.
//
// Gorgonia has no QR, Hermitian eigensolver, LU, Cholesky or complex SVD. Those
// are the routines of package dense, and so are a real SVD on which gorgonia's
// fails to converge, and a product whose right factor is not finite.
//
// Gorgonia sees only whole, contiguous matrices. Its views and lazy
// transposes are avoided, because its product ignores the strides of the
// former and reshaping the latter rewrites the caller's data.
package gorgonia
