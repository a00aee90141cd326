//go:build (linux || darwin) && (amd64 || arm64)

package kernels

import (
	"log"
	"os"
	"reflect"
	"runtime"

	"github.com/ebitengine/purego"
)

// openBLAS is the loaded library.
type openBLAS struct {
	handle      uintptr
	description string
}

func loadOpenBLAS() (*openBLAS, error) {
	// These two would keep it from choosing its best kernels.
	must(os.Unsetenv("OPENBLAS_CORETYPE"))
	must(os.Unsetenv("OPENBLAS_L2_SIZE"))
	must(os.Setenv("OPENBLAS_NUM_THREADS", "1"))
	name := "libopenblas.so.0"
	if runtime.GOOS == "darwin" {
		name = "libopenblas.dylib"
	}
	handle, err := purego.Dlopen(name, purego.RTLD_NOW)
	if err != nil {
		return nil, err
	}
	var setThreads func(int32)
	var config func() string
	purego.RegisterLibFunc(&setThreads, handle, "openblas_set_num_threads")
	purego.RegisterLibFunc(&config, handle, "openblas_get_config")
	setThreads(1)
	return &openBLAS{handle, config()}, nil
}

// bind returns a call of a Fortran routine, or nil without the library. An
// argument is an int, a one-letter string, a slice or a status.
func (o *openBLAS) bind(name string, args ...any) func() {
	if o == nil {
		return nil
	}
	routine, err := purego.Dlsym(o.handle, name+"_")
	must(err)
	info := make([]int32, 1)
	var addresses, lengths []uintptr
	for i, arg := range args {
		switch v := arg.(type) {
		case int:
			args[i] = []int32{int32(v)}
		case string:
			args[i], lengths = []byte(v), append(lengths, 1)
		case status:
			args[i] = info
		}
		addresses = append(addresses, reflect.ValueOf(args[i]).Pointer())
	}
	addresses = append(addresses, lengths...)
	return func() {
		purego.SyscallN(routine, addresses...)
		runtime.KeepAlive(args)
		if info[0] != 0 {
			log.Fatalf("kernels: %s failed with status %d", name, info[0])
		}
	}
}
