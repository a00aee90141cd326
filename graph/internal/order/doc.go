// Package order finds the order in which to contract a network.
//
// An order is a binary tree over the tensors. A step costs the product of the
// sizes of the labels on either operand, and the task is to make the sum over the
// steps least. That is NP-hard: small networks are solved by dynamic programming
// over subsets, and others by annealing over rotations of the tree, from greedy
// starts. Slicing a label of size s runs the order s times without that label,
// which bounds the memory. For approximate contraction, a sweep orders the
// tensors along a boundary instead.
//
// The package sees labels and sizes only, and trusts its callers to have
// validated them. A path is a list of pairs in single-assignment form: input i is
// tensor i, and step s makes tensor len(inputs)+s.
package order
