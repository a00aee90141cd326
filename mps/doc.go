// Package mps holds tensor trains, also known as matrix product states.
//
// A [Train] stores a tensor with one index for each core. An entry is the
// product of one matrix from each core, and the first index varies slowest in
// dense form. Trains are immutable, so they can be shared between goroutines,
// and each carries the backend that does its arithmetic.
//
// Sums and products come in two forms. [Add] and [Hadamard] are exact, and add
// or multiply the ranks. [AddTruncated] and [HadamardTruncated] round as they
// go, and return the norm of what they discarded.
//
// [Cross] builds a train from a few entries of a tensor that is too large to
// list, [TreeCross] does so on any tree, and [Map] applies a function to every
// entry. [Train.Tree] views a train as a tree network of package graph, which has
// its entanglement and draws samples from it.
package mps
