// Package table reads samples from a text table or a .npy array.
//
// The layout of a text file (separator, decimal mark, title, header) is worked
// out from its content. What could be read in two ways is an error, and a row
// that is left out is reported in a warning.
package table
