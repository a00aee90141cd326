package main

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"

	"github.com/tensorweft/weft/qttpde"
)

const redrawInterval = 150 * time.Millisecond

// terminalWidth reports whether w is a terminal, and how wide.
func terminalWidth(w io.Writer) (columns int, ok bool) {
	file, ok := w.(*os.File)
	if !ok || !term.IsTerminal(int(file.Fd())) || os.Getenv("TERM") == "dumb" {
		return 0, false
	}
	if columns, _, err := term.GetSize(int(file.Fd())); err == nil && columns > 1 {
		return columns, true
	}
	return 80, true
}

// showProgress keeps one line of a terminal up to date until hide clears it.
// It redraws by the clock, so a quick solve shows nothing and a long step
// does not look like a hang.
func showProgress(w io.Writer, columns int) (observe func(qttpde.Progress), hide func()) {
	var latest atomic.Pointer[qttpde.Progress]
	latest.Store(&qttpde.Progress{Stage: "starting"})
	start, done := time.Now(), make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		ticker := time.NewTicker(redrawInterval)
		defer ticker.Stop()
		for drawn := false; ; drawn = true {
			select {
			case <-ticker.C:
				fmt.Fprintf(w, "\r%-*.*s", columns-1, columns-1, progressLine(*latest.Load(), time.Since(start)))
			case <-done:
				if drawn {
					fmt.Fprintf(w, "\r%*s\r", columns-1, "")
				}
				return
			}
		}
	})
	return func(p qttpde.Progress) { latest.Store(&p) }, func() { close(done); drawing.Wait() }
}

func progressLine(p qttpde.Progress, elapsed time.Duration) string {
	line := fmt.Sprintf("%5.1f s  ", elapsed.Seconds())
	if p.Fraction > 0 {
		const barLength = 16
		fraction := min(p.Fraction, 1)
		line += fmt.Sprintf("[%-*s] %3.0f%%  ", barLength, strings.Repeat("=", int(fraction*barLength)), 100*fraction)
	}
	line += p.Stage
	if p.Iteration > 0 {
		line += fmt.Sprintf(" %d", p.Iteration)
	}
	if p.Rank > 0 {
		line += fmt.Sprintf(", rank %d", p.Rank)
	}
	if p.Change > 0 {
		line += fmt.Sprintf(", change %.1e", p.Change)
	}
	return line
}
