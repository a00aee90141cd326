// Package integral solves steady problems on one axis, linear or not, at any
// depth.
//
// The difference equation is a first-order system for u and its flux. Summed
// from the first point, that is an equation of the second kind, whose condition
// does not depend on the mesh width. Its residual is formed on the full grid,
// from products of trains and two cumulative sums. The same system averaged
// over a few thousand cells turns each residual into a correction.
package integral
