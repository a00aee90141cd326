// Package openblas is a backend that computes with the system's OpenBLAS. It
// loads the library at run time, so it needs no cgo, and a program that imports
// it builds and starts where there is none. That program is linked dynamically.
//
// Every operation is OpenBLAS's or that of the LAPACK in it: gemm, geqrf and
// orgqr, gesdd (or gesvd where that fails), syevd, getrf and potrf, and their
// complex forms. It works on Linux and macOS, on x86-64 and arm64.
//
// A call uses one core, because OpenBLAS's own threads make the small calls of a
// sweep several times slower on a busy machine. Set OPENBLAS_NUM_THREADS to use more.
//
// A slice that is too short is tn.ErrShape from the methods that return an
// error, and a panic from the others.
package openblas
