// Package unseen finds what a known formula does between the points of a grid.
//
// Refining a grid and comparing solutions cannot reveal a feature that every
// grid misses. [Missed] looks at the formula instead. With f the formula and g
// the piecewise linear function through its values on the grid, it estimates
//
//	∫ |f − g| / ∫ |f|
//
// over the places where g is no likeness of f: a peak or layer between two
// points, one that a single point overweights, and an oscillation of under about
// three points a period. Jumps, kinks and singularities at a face are left out,
// since the grid shows them and refinement measures their effect.
//
// Interval bounds say where such places can be, so a smooth formula costs one
// bound. The integrals are taken along lines, through some grid points and
// through the peaks, and then across those lines that show something.
//
// [Breaks] lists the jumps, kinks and narrow features along one axis, for a
// mesh that is to follow them.
package unseen
