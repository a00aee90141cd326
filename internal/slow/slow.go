// Package slow keeps long tests out of a plain "go test ./...".
package slow

import (
	"os"
	"testing"
)

// Test skips the test unless the environment has WEFT_SLOW=1.
func Test(t testing.TB) {
	t.Helper()
	if os.Getenv("WEFT_SLOW") != "1" {
		t.Skip("slow: set WEFT_SLOW=1 to run it")
	}
}
