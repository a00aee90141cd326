// Package tn holds tensors, their indices, and the backend that does their
// arithmetic.
//
// An [Index] has an identity, so [Contract] joins two tensors by what their axes
// mean, not by where they stand. [QR] and [SVD] split a [Tensor] between any two
// sets of its indices, and SVD reports the error of its [Truncation]. Whatever
// needs arithmetic takes a [Backend]; package backend/dense has the usual one.
// Package graph contracts whole networks.
package tn
