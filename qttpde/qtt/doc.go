// Package qtt holds grids of 2^bits points an axis, and the vectors and
// operators on them as quantized tensor trains: one core for each bit of an
// index, the most significant first.
//
// The constructions on one axis are exact: [Tridiagonal], [Entries], [Eraser],
// [Prolongation], [Unit], [BoundaryVector], [Sine], [Exponential] and
// [Polynomial]. A [Grid] combines them over several axes, and [Interpolate]
// makes a train of any smooth function. [Fourier] is the discrete Fourier
// transform at low rank. None of them forms the full grid.
package qtt
