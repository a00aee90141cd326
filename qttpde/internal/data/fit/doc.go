// Package fit turns samples in one to three dimensions into a function.
//
// Samples on a line or a full grid are fitted one axis at a time, by an
// interpolating spline, a smoothing spline or a polynomial. Scattered samples
// are fitted by a polynomial, a radial basis or a penalised tensor-product
// spline. Candidates are compared by their errors on samples that they have not
// seen. Whatever wins is stored as a sum of tensor products, so the cost of
// evaluating it does not grow with the number of samples.
//
// Inside the package coordinates run from 0 to 1, and values lie within ±1.
package fit
