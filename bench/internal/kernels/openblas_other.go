//go:build !((linux || darwin) && (amd64 || arm64))

package kernels

import "errors"

type openBLAS struct{ description string }

func loadOpenBLAS() (*openBLAS, error) {
	return nil, errors.New("it cannot be loaded on this system")
}

func (*openBLAS) bind(string, ...any) func() { return nil }
