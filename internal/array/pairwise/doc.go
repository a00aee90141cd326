// Package pairwise lowers the contraction of two tensors,
//
//	c[s, i, j] = Σₖ a[s, i, k]·b[s, k, j],
//
// to one matrix product for each s. Here s, i, j and k each stand for any number
// of labels, stored in any order. An operand is read in place where its labels
// happen to form matrices, with the other labels looped over, and is copied
// where larger products repay that.
//
// Tensors are described by their labels in storage order. A label indexes a
// slice of sizes, occurs at most once in a tensor, and is either in both
// operands or in the result.
package pairwise
