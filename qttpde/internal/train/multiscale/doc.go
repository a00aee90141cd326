// Package multiscale turns samples of a function into a quantized train by
// piecewise polynomial interpolation.
//
// An axis is cut into dyadic cells, a [Mesh]. In each the function is
// interpolated at the nodes of a [Rule]; a cell with no more grid points than
// nodes is sampled whole. [Refine] adapts a mesh to a function, and [Assemble]
// writes the interpolant as a train.
//
// This is Lindsey's multiscale construction, in the basis of the polynomials
// that are orthonormal over a cell's grid points. The cores that pass from a
// cell to its halves are then isometries, so that a single sweep of SVDs both
// reveals the ranks and measures exactly what it discards.
package multiscale
