// Package pairwise lowers the contraction of two tensors to matrix products.
//
// Tensors are described by their labels in storage order. A label indexes a
// slice of sizes, occurs at most once in a tensor, and is either in both
// operands or in the result.
package pairwise
