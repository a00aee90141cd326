package qttpde

// Solution is the result of a solve.
type Solution struct{}
