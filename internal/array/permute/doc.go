// Package permute rearranges row-major tensors: it reorders axes, takes
// diagonals and slices, and sums axes away.
package permute
