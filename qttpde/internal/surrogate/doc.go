// Package surrogate solves a problem for every value of its parameter axes, from
// ordinary solves at a few of them. It does not know how those are done, so it
// serves any kind of problem.
//
// The solution is written as a sum of hierarchical surpluses,
//
//	u(x, p) ≈ Σᵢ sᵢ(x)·φᵢ₁(p₁)⋯φᵢₙ(pₙ),
//
// each of which costs one solve and leaves the earlier ones interpolated. Along
// an axis the φ are Newton polynomials on Leja points of the grid, on cells that
// are halved when the degree grows high. They converge fast where the solution
// is smooth, close in on a kink, and at worst visit every grid point. Terms are
// added where their parents foretell the largest, as in a dimension-adaptive
// sparse grid, until solves at random grid points confirm the sum.
//
// The sᵢ are held as coordinates in an orthonormal basis, which is itself a train
// and grows with each solution that it misses. At the end the sparse sum is
// factored into cores for the parameters, which follow those of that basis.
package surrogate
