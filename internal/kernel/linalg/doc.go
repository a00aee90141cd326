// Package linalg holds the dense factorisations that the backends share, each
// written once for real and complex numbers.
//
// The orthogonal ones keep the columns of a matrix as the rows of a padded
// working copy, so that every loop runs over whole, contiguous vectors.
// Bidiagonal and tridiagonal matrices are always diagonalised in float64.
package linalg
