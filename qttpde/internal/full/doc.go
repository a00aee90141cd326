// Package full stores fields as plain arrays, and solves a scheme on them.
//
// An array holds the values at the nodes of one mesh for each axis of space,
// faces included. With every grid point a node, that is the full grid; package
// graded uses the same code on fewer nodes.
//
// The rows of a scheme are compiled to a graph of differences along an axis and
// pointwise formulas. One pass through it gives the residual, and one through
// its linearisation the product with the Jacobian J. Newton's correction δ comes
// from GMRES on P·J·δ = P·r, where P is the cheapest approximate inverse that
// keeps the iteration short: that of the nearest operator that separates, sparse
// factors, or multigrid. Since P·J is near the identity, what GMRES leaves is
// near the error of δ.
package full
