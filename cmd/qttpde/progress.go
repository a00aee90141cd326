package main

import (
	"fmt"
	"io"
	"math"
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
		var pace pace
		for drawn := false; ; drawn = true {
			select {
			case <-ticker.C:
				p, elapsed := *latest.Load(), time.Since(start)
				fmt.Fprintf(w, "\r%-*.*s", columns-1, columns-1, progressLine(p, elapsed, pace.timeLeft(p.Fraction, elapsed)))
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

// pace remembers when each fraction of the work was first seen.
type pace []sighting

type sighting struct {
	fraction float64
	elapsed  time.Duration
}

// timeLeft extrapolates from the later half of the work so far, since steps often
// quicken or slow down. It returns 0 until there is enough to go by.
func (p *pace) timeLeft(fraction float64, elapsed time.Duration) time.Duration {
	const leastWatched = time.Second
	n := len(*p)
	if fraction > 0 && n > 0 && fraction < (*p)[n-1].fraction { // another method has started over
		*p, n = nil, 0
	}
	if fraction > 0 && (n == 0 || fraction > (*p)[n-1].fraction) {
		*p, n = append(*p, sighting{fraction, elapsed}), n+1
	}
	if n < 2 || (*p)[n-1].elapsed-(*p)[0].elapsed < leastWatched {
		return 0
	}
	from, last := (*p)[(n-1)/2], (*p)[n-1]
	const longest = 1e6 * float64(time.Hour) // within the range of a Duration
	rest := float64(last.elapsed-from.elapsed) * (1 - last.fraction) / (last.fraction - from.fraction)
	return max(time.Duration(min(rest, longest))-(elapsed-last.elapsed), 0)
}

// roughly writes a time with as few digits as a forecast deserves.
func roughly(d time.Duration) string {
	switch {
	case d < 100*time.Second:
		return fmt.Sprintf("%.0f s", math.Ceil(d.Seconds()))
	case d < 100*time.Minute:
		return fmt.Sprintf("%.0f min", d.Minutes())
	}
	return fmt.Sprintf("%.1f h", d.Hours())
}

func progressLine(p qttpde.Progress, elapsed, left time.Duration) string {
	line := fmt.Sprintf("%5.1f s  ", elapsed.Seconds())
	if p.Fraction > 0 {
		const barLength = 16
		fraction := min(p.Fraction, 1)
		line += fmt.Sprintf("[%-*s] %3.0f%%  ", barLength, strings.Repeat("=", int(fraction*barLength)), 100*fraction)
	}
	if left > 0 {
		line += roughly(left) + " left  "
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
