// Package field turns a discrete solution, in either storage, into a function on
// the closed box: values at any point, weighted sums of them along each axis, the
// integral and the norm.
//
// Values come from cubic interpolation along each axis, through grid points
// and face values. Trains do not store edges and corners: their values are the mean
// of the extrapolations along the faces that meet there.
package field
