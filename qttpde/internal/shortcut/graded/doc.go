// Package graded solves steady linear problems with variable coefficients on up
// to three axes, at any depth.
//
// It projects the difference equations of the full grid on products of
// functions that are polynomial in the index on dyadic cells. The sums over the
// grid that this needs are read from the cores of the coefficients, and the
// differences of a polynomial have closed forms, so nothing cancels however
// small the mesh width is. Cells are split and degrees raised until the
// projection is within the tolerance.
package graded
