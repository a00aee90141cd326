// Package export writes samples on a regular grid in formats that other
// programs read.
package export
