package main

import (
	"errors"
	"fmt"

	"github.com/tensorweft/weft/qttpde"
)

// The exit statuses.
const (
	exitSolved       = 0
	exitFailed       = 1
	exitBadInput     = 2
	exitNotConverged = 3
)

// exitStatus tells what kind of outcome err is.
func exitStatus(err error) int {
	switch {
	case err == nil:
		return exitSolved
	case errors.As(err, new(*qttpde.InputError)):
		return exitBadInput
	case errors.As(err, new(*qttpde.NotConvergedError)):
		return exitNotConverged
	}
	return exitFailed
}

// flagError is bad input at a flag, given with its value if that helps.
func flagError(flag, format string, args ...any) error {
	return &qttpde.InputError{Key: flag, Cause: fmt.Sprintf(format, args...)}
}
