// Package dense is the default backend: plain Go and assembly, without cgo.
//
// The matrix product runs on AVX-512, AVX2 or NEON kernels, chosen when the
// program starts, or on portable code where there are none. Large products use
// all cores, with the same result as on one. The factorisations are built on
// that product and are backward stable at any scale that the element type can
// hold. A warm call allocates nothing.
//
// A slice that is too short is tn.ErrShape from the methods that return an
// error, and a panic from the others.
package dense
