// Package tn holds tensors, their indices, and the backend that does their
// arithmetic.
package tn
