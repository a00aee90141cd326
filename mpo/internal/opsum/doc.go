// Package opsum turns a sum of products of local matrices,
//
//	H = Σₜ cₜ·Aₜ₀ ⊗ Aₜ₁ ⊗ …,
//
// into an operator on a tree with the lowest ranks. Across a bond, H is
// Σ Cᵢⱼ·Lᵢ ⊗ Rⱼ, where the Lᵢ act in the subtree and the Rⱼ elsewhere, and the
// rank of C is the least that the bond can have.
//
// The builder works from the leaves to the root, and at each node a rank
// factorisation of C gives the channels of the bond. A pass back removes those
// that are dependent as seen from above. Elimination is used in place of an SVD
// because it keeps the cores sparse.
package opsum
