package main

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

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

// withHint adds a hint to the error from a file whose extension suggests that
// it was given to the wrong command.
func withHint(err error, path, extension, hint string) error {
	if !strings.EqualFold(filepath.Ext(path), extension) {
		return err
	}
	return fmt.Errorf("%w; %s", err, hint)
}
