// Package graph contracts tensor networks of any shape, and describes tree
// networks for package sweep.
//
// [Contract] and [Einsum] do everything in one call. Underneath, the work has
// three stages that can be used apart. A [Network] holds only labels and sizes.
// [Greedy], [Optimal] or [Search] finds a [Path] through it, and Search can also
// slice it to fit in memory. [NewPlan] lowers the path to matrix products, which
// [Execute] runs on all cores, and [Run] repeats without allocating.
package graph
