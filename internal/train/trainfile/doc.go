// Package trainfile lays out tensor networks in .npz files. A train, whose entry
// x(i₀, i₁, …) is the product of matrices G₀(i₀)·G₁(i₁)·…, is stored as its cores
// Gₖ and nothing else, since their shapes hold the sizes and the ranks. Operators
// and trees are stored alike.
//
// A file has a text array "format" and an integer "version". A network with the
// prefix p has an integer p+"cores", and that many arrays p+"core_0" onwards.
package trainfile
