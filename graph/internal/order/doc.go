// Package order finds the order in which to contract a network, and the labels
// to slice. It sees labels and sizes only, and trusts its callers to have
// validated them.
//
// A path is a list of pairs in single-assignment form: input i is tensor i, and
// step s makes tensor len(inputs)+s.
package order
