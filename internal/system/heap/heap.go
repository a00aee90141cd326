// Package heap lowers the cost of fresh memory.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
	"strings"
)

const (
	// step is how much the runtime maps at a time, and its least goal for the heap.
	step = 4 << 20
	// ballastBytes is the garbage that may pile up beyond the usual amount.
	ballastBytes = 2 * step
	// blockBytes is just over a whole number of steps, so that nearly one more
	// is mapped after it.
	blockBytes = 14*step + 1
)

// ballast counts as live, which spaces out collections while the heap is small.
// It is never touched, so it takes no memory.
var ballast []byte

// hugePagesRefused reports whether GODEBUG has disablethp=1, by which a user
// keeps Go's heap off huge pages. As for the runtime, the last setting counts.
func hugePagesRefused() (refused bool) {
	for setting := range strings.SplitSeq(os.Getenv("GODEBUG"), ",") {
		if value, found := strings.CutPrefix(setting, "disablethp="); found {
			refused = value != "0"
		}
	}
	return refused
}

// Bytes returns n zero bytes, on huge pages if they would fill a few.
func Bytes(n int) []byte {
	block := make([]byte, n)
	if n >= step {
		adviseHuge(&block[0], uintptr(n))
	}
	return block
}

// Tune suits the heap to a short solve, most of whose time would go on page
// faults. It changes the whole process, so it is for commands and not for the
// library. It does nothing if GOGC is set.
//
// The runtime takes no advice on memory that it has yet to map. So Tune has it
// map a block, and asks for huge pages there. New objects go just after the
// block until the first collection frees it, and then inside it.
func Tune() {
	if os.Getenv("GOGC") != "" {
		return
	}
	usual := debug.SetGCPercent(100 * (ballastBytes + blockBytes + 3*step) / step)
	ballast = make([]byte, ballastBytes)
	block := make([]byte, blockBytes)
	adviseHuge(&block[0], blockBytes+2*step)
	runtime.AddCleanup(&block[0], func(percent int) { debug.SetGCPercent(percent) }, usual)
	growStack(false)
}

// growStack makes the stack large while few frames are on it. Moving a deep
// one reads the tables of every function there, from all over the program's file.
//
//go:noinline
func growStack(touch bool) {
	if touch {
		var frame [48 << 10]byte
		runtime.KeepAlive(&frame)
	}
}
