// Package repocheck holds the tests of the repository as a whole: which
// packages may import which, and that the manual says true things.
package repocheck
