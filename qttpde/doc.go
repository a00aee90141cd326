// Package qttpde solves partial differential equations on grids far too fine
// to store.
//
// Describe a [Problem], or read one with [ReadFile], and call [Solve]. The
// [Solution] behaves like a function, and its [Report] says how far it is from
// the exact solution of the discrete problem. A solve that misses its
// tolerance returns a [NotConvergedError]; a problem that makes no sense
// returns an [InputError].
package qttpde
