package qttpde

import (
	"fmt"
	"strings"
)

// InputError is a fault in a problem, its settings, or a file.
type InputError struct {
	// File is the file at fault, if there is one.
	File string
	// Line and Column count from 1, and are 0 when not known. With no Line,
	// Column is a position within the formula that Key names.
	Line, Column int
	// Key names the part at fault as a problem file does: "equation",
	// "boundary.x_min", "axes[0].bits", "solver.tolerance".
	Key string
	// Cause says what is wrong.
	Cause string
}

// Error gives the place and then the cause.
func (e *InputError) Error() string {
	var parts []string
	switch {
	case e.Line > 0 && e.Column > 0:
		parts = append(parts, fmt.Sprintf("%s:%d:%d", e.File, e.Line, e.Column))
	case e.Line > 0:
		parts = append(parts, fmt.Sprintf("%s:%d", e.File, e.Line))
	case e.File != "":
		parts = append(parts, e.File)
	}
	switch {
	case e.Line == 0 && e.Column > 0:
		parts = append(parts, fmt.Sprintf("%s, position %d", e.Key, e.Column))
	case e.Key != "":
		parts = append(parts, e.Key)
	}
	return strings.Join(append(parts, e.Cause), ": ")
}

// NotConvergedError says that a solve ended short of its tolerance.
type NotConvergedError struct {
	// Best is the best result reached, marked as not converged. It is never nil.
	Best *Solution
	// Reason says how far the solve got and what to try.
	Reason string

	cause error
}

// Error gives the reason.
func (e *NotConvergedError) Error() string { return "not converged: " + e.Reason }

// Unwrap returns the context's error if that is what stopped the solve.
func (e *NotConvergedError) Unwrap() error { return e.cause }

// source ties the keys of a problem to the file it was read from.
type source struct {
	file string
	// locate finds the byte at offset within the string that key holds, or the
	// key itself for a negative offset. It gives zeros for a key not in the file.
	locate func(key string, offset int) (line, column int)
}

// fault reports a cause at a byte offset in the value of key, or at the key
// itself if offset is negative.
func (s source) fault(key string, offset int, cause string) *InputError {
	e := &InputError{File: s.file, Key: key, Cause: cause}
	if s.locate != nil {
		e.Line, e.Column = s.locate(key, offset)
	}
	if e.Line == 0 {
		e.Column = max(offset+1, 0)
	}
	return e
}
