// Package encode turns a formula into a quantized train on a grid, and says
// how far the train is from the formula's values there.
//
// The automatic method follows the structure of the formula. It separates the
// variables where it can. A function of one axis is written in closed form, as
// a Fourier series of a fast angle, or by adaptive multiscale interpolation. A
// function that does not separate is reduced to a few fibres by cross
// approximation over whole axes, and checked at other points. Interval bounds
// on the formula lead the sampling to features that it would miss.
package encode
