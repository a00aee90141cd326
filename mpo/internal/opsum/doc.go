// Package opsum turns a sum of products of local matrices into an operator on
// a tree with the lowest ranks.
//
// It works from the leaves to the root. At each node the coefficients form a
// matrix between what a term does in the subtree and what it does elsewhere,
// and a rank factorisation of that matrix gives the channels of the bond.
// Elimination is used in place of an SVD because it keeps the cores sparse.
package opsum
