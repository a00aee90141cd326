// Package sweep optimises and evolves tree tensor networks, one small region at
// a time.
//
// # Algorithms
//
// [Solve] solves a linear system, and [Fit] compresses a product. [GroundState]
// and [LowestStates] find eigenstates by DMRG. [Evolve] follows a state in time
// under any operator, and [TEBD] under terms on one or two sites. [ApplyGates]
// runs a circuit. An error that wraps [ErrNotConverged] comes with the best result.
//
// A tensor train is a tree that is a path. Package mpo has most of these calls
// for trains, and makes operators and gates from names such as "Sz" or "Cdag".
//
// # An algorithm of your own
//
// An [Engine] keeps a state orthogonal around a moving centre and runs a [Plan]
// of regions. At each region it calls a local update, which sees the rest of
// the network through a [Projection] or a [Target], and then it moves on as a
// [Policy] of truncation and enrichment says. Every algorithm above is a choice
// of those parts.
package sweep
