// Package study holds what a parameter study needs besides the solver: the values
// to vary, the record of a run, observed orders of convergence, and the table.
package study
