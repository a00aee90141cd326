// Package trainfile lays out the cores of trains and operators in .npz files.
//
// A file has a text array "format" and an integer "version". A train with the
// prefix p has an integer p+"cores", and that many arrays p+"core_0" onwards.
package trainfile
