// Package simd holds the loops that are worth writing in assembly. Each has a
// portable twin, which runs where the processor lacks the instructions and
// which the tests compare it with.
//
// The matrix product has AVX2, AVX-512 and NEON kernels, written by the
// program in gen. The vector loops have AVX2 kernels, written by hand.
package simd

//go:generate go run ./gen
