// Package cross builds a tree network, such as a train, from a few of its entries.
//
// A matrix A of rank r equals A(:, J)·A(I, J)⁻¹·A(I, :) for r well chosen rows I
// and columns J. Every bond of a tree unfolds the tensor into such a matrix,
// whose rows are the indices on one side of the bond and whose columns are those
// on the other. If the rows of each bond are chosen among the extensions of those
// of the bonds behind it, the coefficients that make all these extensions from
// the chosen ones are the cores (Oseledets and Tyrtyshnikov 2010).
//
// A pass runs from one end of the tree's trunk to the other, and out and back
// along each branch on the way. At each bond it evaluates the block of entries
// between the extensions on its own side and test indices on the other, and a
// rank-revealing LU picks the rows that reproduce the block. Those rows are the
// test indices when the bond is next crossed the other way. Once passes agree, a
// search of the whole tensor adds the entries that they missed.
package cross
