package main

import (
	"time"

	"golang.org/x/sys/unix"
)

// threadClock returns the processor time that this thread has used.
func threadClock() time.Duration {
	var t unix.Timespec
	must(unix.ClockGettime(unix.CLOCK_THREAD_CPUTIME_ID, &t))
	return time.Duration(t.Nano())
}
