// Package conformance tests implementations of [tn.Backend].
//
// One call from a test is enough. This one tests the package gorgonia, for a type T:
//
//	if err := conformance.TestBackend(gorgonia.New[T]()); err != nil {
//		t.Error(err)
//	}
//
// Two backends that agree may share a fault, so [TestBackend] trusts none: it
// checks invariants, with naive arithmetic in complex128 as the reference.
// [Compare] is for finding where two backends part.
package conformance
