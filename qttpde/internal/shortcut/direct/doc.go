// Package direct solves linear equations with constant coefficients and no
// mixed derivatives, on grids of any depth.
//
// The operator of such an equation is a sum of 1-D operators. None of them is
// ever applied, since that would multiply rounding errors by 4^bits. Only
// their resolvents are, by cyclic reduction on the cores of a train, which
// has no such loss.
//
// Each axis keeps one growing orthonormal basis, in the form of a train, for
// all the vectors met along it. The data become small tensors of coordinates
// in those bases, the equation is solved for the coordinates by alternating
// directions (two axes) or a sum of exponentials (more), and the train of the
// solution is assembled once, at the end.
package direct
