// Package field turns the trains of a discrete solution into a function on
// the closed box: values at any point, samples of any window, the integral
// and the norm.
//
// Values come from cubic interpolation along each axis, through grid points
// and face values. Edges and corners are not stored: their values are the mean
// of the extrapolations along the faces that meet there.
package field
