// Package sweep optimises tree tensor networks one small region at a time.
//
// An [Engine] keeps a state orthogonal around a moving centre and runs a [Plan]
// of regions. At each region it calls a local update, which sees the rest of
// the network through a [Projection] or a [Target], and then it moves on as a
// [Policy] of truncation and enrichment says. The algorithms of this package,
// such as [Solve], are choices of those parts. A tensor train is a tree that is
// a path; package mpo has the same calls for trains.
package sweep
