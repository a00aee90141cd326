//go:build (linux || darwin) && (amd64 || arm64)

package openblas

import (
	"cmp"

	"github.com/ebitengine/purego"
)

// open loads the first library that is there, and returns a way to find its
// symbols and the description of its build.
func open(files []string) (find func(symbol string) (uintptr, error), config string, err error) {
	var handle uintptr
	var first error
	for _, file := range files {
		if handle, err = purego.Dlopen(file, purego.RTLD_NOW|purego.RTLD_LOCAL); err == nil {
			break
		}
		first = cmp.Or(first, err)
	}
	if err != nil {
		return nil, "", first
	}
	find = func(symbol string) (uintptr, error) { return purego.Dlsym(handle, symbol) }
	address, err := find("openblas_get_config")
	if err != nil {
		return nil, "", err
	}
	var describe func() string
	purego.RegisterFunc(&describe, address)
	return find, describe(), nil
}

func invoke(routine uintptr, args []uintptr) { purego.SyscallN(routine, args...) }
