// Package mpo holds operator trains, also known as matrix product operators,
// one-call solvers for them, and lattices of spins, bosons and fermions.
//
// # Operators
//
// An [Operator] stores a matrix whose row and column numbers are each split
// into one digit for each core, the first being the most significant. It acts
// on the trains of package mps. Operators are immutable. [FromTerms] makes one
// from a sum of products of small matrices. [Solve], [GroundState],
// [LowestStates], [Evolve] and [Fit] are the algorithms of package sweep on trains.
//
// # Lattices
//
// A [Lattice] puts a [Site], such as a [Spin] or an [Electron], at each node of
// a chain or tree. It turns a [Sum] of named operators into an operator or into
// gates, and measures local values and correlations, all with the signs of
// fermions. It deals in the tree networks of package graph, which package sweep
// takes as they are. [FromTree] and mps.FromTree turn those on a chain into trains.
package mpo
