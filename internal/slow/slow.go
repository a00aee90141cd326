// Package slow keeps long tests out of a plain "go test ./...". The build tag slow lets them in.
//
// Most of a first run goes to compiling generic code for each scalar type. So tests of the
// rarer types stand behind "if slow.On", which spares their compilation too.
package slow

import "testing"

// Test skips the test unless the build has the tag slow.
func Test(t testing.TB) {
	t.Helper()
	if !On {
		t.Skip("slow: run it with -tags slow")
	}
}
