//go:build !((linux || darwin) && (amd64 || arm64))

package openblas

import "errors"

func open([]string) (find func(symbol string) (uintptr, error), config string, err error) {
	return nil, "", errors.New("it loads only on Linux and macOS, on x86-64 and arm64")
}

func invoke(uintptr, []uintptr) {}
