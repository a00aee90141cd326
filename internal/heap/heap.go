// Package heap suits the Go heap to a short numerical run. It changes the whole
// process, so it is for commands and not for the library.
package heap

import (
	"os"
	"runtime"
	"runtime/debug"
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

// Tune lowers the cost of fresh memory, which is most of the time of a small
// solve. It does nothing if GOGC is set.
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
