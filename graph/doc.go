// Package graph contracts and differentiates tensor networks of any shape, and
// holds networks without loops as values.
//
// # Networks of any shape
//
// [Contract] and [Einsum] do everything in one call. Underneath, the work has
// three stages that can be used apart. A [Network] holds only labels and sizes.
// [Greedy], [Optimal] or [Search] finds a [Path] through it, and Search can also
// slice it to fit in memory. [NewPlan] lowers the path to matrix products, which
// [Execute] runs on all cores, and [Run] repeats without allocating.
//
// [Environments] runs a plan forwards and back, and gives the gradient by every
// tensor, so that any shape can be fitted. [Approximate] contracts what is too
// large for a plan, such as a lattice of 64×64, under a cap on the ranks.
//
// # Trees
//
// A [TreeState] is a vector and a [TreeOperator] a matrix on a [Tree]. Both are
// immutable and carry their backend. States can be added, rounded, saved and
// sampled, and tell their entanglement. Package sweep optimises and evolves them,
// and package mpo builds operators and measures. A tensor train of package mps
// is a state on a chain.
package graph
