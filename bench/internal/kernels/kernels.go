// Package kernels times the dense backend beside OpenBLAS and gonum on one core.
// OpenBLAS is loaded at run time, so that the module needs no cgo.
package kernels

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"github.com/tensorweft/weft/bench/internal/markdown"
)

var sizes = []int{16, 32, 64, 128, 256, 512}

// Compare prints the tables. Without OpenBLAS, it prints why and compares with gonum only.
func Compare(out io.Writer) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	head := func(title string) markdown.Table {
		columns := []string{title}
		for _, n := range sizes {
			columns = append(columns, fmt.Sprint(n))
		}
		return markdown.NewTable(out, columns...)
	}
	rate, gonum := []any{"GFLOP/s"}, []any{"gonum's time ÷ Weft's"}
	for _, n := range sizes {
		c := product[float64](n, nil)
		ours, theirs := race(c.weft, c.gonum)
		rate, gonum = append(rate, markdown.Figure(c.flops/ours/1e9)), append(gonum, markdown.Figure(theirs/ours))
	}
	table := head("float64 product, n =")
	table.Row(rate...)
	table.Row(gonum...)

	peer, err := loadOpenBLAS()
	if err != nil {
		fmt.Fprintf(out, "\nOpenBLAS is skipped (Debian's package is libopenblas0): %v\n", err)
		return
	}
	fmt.Fprintf(out, "\n%s\n", peer.description)
	table = head("OpenBLAS's time ÷ Weft's, n =")
	for _, op := range slices.Concat(operations[float64](), operations[float32](), operations[complex128](), operations[complex64]()) {
		row := []any{op.name}
		for _, n := range sizes {
			c := op.prepare(n, peer)
			ours, theirs := race(c.weft, c.openBLAS)
			row = append(row, fmt.Sprintf("%.2f", theirs/ours))
		}
		table.Row(row...)
	}
}

// race returns the best time of each. They take turns, so that they meet the
// same disturbances.
func race(a, b func()) (first, second float64) {
	first, second = seconds(a), seconds(b)
	for range 7 {
		first, second = min(first, seconds(a)), min(second, seconds(b))
	}
	return first, second
}

// seconds returns the time of one call in the fastest of some short batches.
func seconds(run func()) (best float64) {
	calls := 1
	for begin := time.Now(); best == 0 || time.Since(begin) < 5*time.Millisecond; {
		start := time.Now()
		for range calls {
			run()
		}
		elapsed := time.Since(start)
		if elapsed < 100*time.Microsecond {
			calls *= 2
		} else if t := elapsed.Seconds() / float64(calls); best == 0 || t < best {
			best = t
		}
	}
	return best
}
