// Package tt holds the arithmetic on bare cores that trees, trains and
// operators share. Callers check shapes first.
//
// A tree network has a core for each node, and its entry x(i₀, i₁, …) is the sum
// over all bonds of the product of the cores, core v being taken at iᵥ. On a
// path that is the product of matrices G₀(i₀)·G₁(i₁)·…, a tensor train.
//
// QR factorisations make all cores but one isometries towards that one, the
// centre, which then has the norm of x. The singular values across a bond of the
// centre are those of x, so cutting them there is the best that this bond
// allows. Rounding cuts every bond in turn, and the squares of the errors add up
// (Oseledets 2011; Grasedyck 2010 for trees).
//
// A [Chain] is a sum or product of trains that is rounded without being formed.
package tt
