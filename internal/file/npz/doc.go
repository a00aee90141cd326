// Package npz reads and writes NumPy's .npy and .npz files, without pickle.
//
// Files are not trusted: a header is checked against the bytes that are really
// there before anything is allocated for it. Arrays are always handed on in
// row-major order and the machine's byte order, whatever the file has.
package npz
