// Package tt holds the arithmetic on bare cores that trains and operators
// share: orthogonalisation, rounding, and sums and products that are rounded
// without being formed. Callers check shapes first.
package tt
