package openblas

import (
	"cmp"
	"errors"
	"fmt"
	"os"
	"runtime"
	"strings"
	"sync"
	"unsafe"

	"github.com/tensorweft/weft/internal/array/num"
)

// routine is a BLAS or LAPACK routine, in whichever element type.
type routine int

const (
	gemm routine = iota
	geqrf
	orgqr
	gesdd
	gesvd
	syevd
	getrf
	getrs
	potrf
	potrs
	routineCount
)

var (
	realNames    = [routineCount]string{"gemm", "geqrf", "orgqr", "gesdd", "gesvd", "syevd", "getrf", "getrs", "potrf", "potrs"}
	complexNames = [routineCount]string{orgqr: "ungqr", syevd: "heevd"}
)

// library is the loaded OpenBLAS.
type library struct {
	config   string
	routines [4][routineCount]uintptr // by num.Kind
	// callers bounds the calls at one time. OpenBLAS has a fixed number of
	// buffers, at least twice this many, and may abort when they run out.
	callers chan struct{}
}

const maxCallers = 24

var system = sync.OnceValues(func() (*library, error) {
	if runtime.GOOS == "darwin" {
		return load("libopenblas.dylib", "/opt/homebrew/opt/openblas/lib/libopenblas.dylib", "/usr/local/opt/openblas/lib/libopenblas.dylib")
	}
	return load("libopenblas.so.0", "libopenblas.so")
})

func load(files ...string) (*library, error) {
	find, config, err := open(files)
	if strings.Contains(config, "USE64BITINT") {
		err = errors.New("it was built for 64-bit integers")
	}
	l := &library{config: config, callers: make(chan struct{}, maxCallers)}
	for kind, prefix := range "sdcz" {
		for r, name := range realNames {
			if prefix == 'c' || prefix == 'z' {
				name = cmp.Or(complexNames[r], name)
			}
			if err == nil {
				l.routines[kind][r], err = find(string(prefix) + name + "_")
			}
		}
	}
	if err == nil && os.Getenv("OPENBLAS_NUM_THREADS") == "" {
		var setThreads uintptr
		if setThreads, err = find("openblas_set_num_threads"); err == nil {
			invoke(setThreads, []uintptr{1})
		}
	}
	if err != nil {
		return nil, fmt.Errorf("openblas: cannot load the library: %w; install the package libopenblas0 (Debian, Ubuntu) or openblas (Fedora, Homebrew)", err)
	}
	return l, nil
}

// argument is an array, an integer or a letter. Fortran takes each by address.
type argument struct {
	array    unsafe.Pointer
	value    int32
	isLetter bool
}

func array[E any](x []E) argument { return argument{array: unsafe.Pointer(unsafe.SliceData(x))} }
func integer(n int) argument      { return argument{value: int32(n)} }
func letter(c byte) argument      { return argument{value: int32(c), isLetter: true} } // its first byte

// frame is the memory of one call. It lives on the heap, which does not move,
// and keeps the arrays there.
type frame struct {
	arguments []argument
	words     []uintptr
}

var frames = sync.Pool{New: func() any { return new(frame) }}

// call runs a routine. For those of LAPACK it adds the status, and returns it.
func (l *library) call(kind num.Kind, r routine, arguments ...argument) (status int) {
	f := frames.Get().(*frame)
	defer frames.Put(f)
	f.arguments, f.words = append(f.arguments[:0], arguments...), f.words[:0]
	if r != gemm {
		f.arguments = append(f.arguments, integer(0))
	}
	for i, a := range f.arguments {
		if a.array == nil {
			a.array = unsafe.Pointer(&f.arguments[i].value)
		}
		f.words = append(f.words, uintptr(a.array))
	}
	for _, a := range arguments {
		if a.isLetter {
			f.words = append(f.words, 1) // the length of the string
		}
	}
	l.callers <- struct{}{}
	invoke(l.routines[kind][r], f.words)
	<-l.callers
	status = int(f.arguments[len(f.arguments)-1].value)
	clear(f.arguments)
	return status
}
