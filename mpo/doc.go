// Package mpo holds operator trains, also known as matrix product operators,
// and one-call solvers for them.
//
// An [Operator] stores a matrix whose row and column numbers are each split
// into one digit for each core, the first being the most significant. It acts
// on the trains of package mps. Operators are immutable.
package mpo
