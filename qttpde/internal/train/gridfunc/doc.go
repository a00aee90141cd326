// Package gridfunc compiles a formula into a function of grid indices.
//
// A [Program] evaluates along whole lines of the grid at once. It computes the
// affine parts of the formula straight from the indices, in extended precision,
// so that x − 1 and the phase of cos(10⁶·x) keep their digits on any grid. It
// also bounds the formula over a box by interval arithmetic, which tells where
// samples could miss a peak, a jump or a value that is not finite.
package gridfunc
