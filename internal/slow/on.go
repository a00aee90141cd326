//go:build slow

package slow

// On says that slow tests are to run.
const On = true
