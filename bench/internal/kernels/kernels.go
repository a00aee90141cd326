// Package kernels times the dense backend beside OpenBLAS and gonum on one core.
// OpenBLAS is reached through its backend, so its times include the copies that
// row-major matrices need.
package kernels

import (
	"fmt"
	"io"
	"runtime"
	"slices"
	"time"

	"github.com/tensorweft/weft/backend/dense"
	"github.com/tensorweft/weft/backend/openblas"
	"github.com/tensorweft/weft/bench/internal/markdown"
	"gonum.org/v1/gonum/blas"
	"gonum.org/v1/gonum/blas/gonum"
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
	rate, slower := []any{"GFLOP/s"}, []any{"gonum's time ÷ Weft's"}
	for _, n := range sizes {
		x, y, z := random[float64](n*n), random[float64](n*n), make([]float64, n*n)
		ours, theirs := race(product(n, dense.New[float64]()), func() {
			gonum.Implementation{}.Dgemm(blas.NoTrans, blas.NoTrans, n, n, n, 1, x, n, y, n, 0, z, n)
		})
		rate, slower = append(rate, markdown.Figure(2*float64(n)*float64(n*n)/ours/1e9)), append(slower, markdown.Figure(theirs/ours))
	}
	table := head("float64 product, n =")
	table.Row(rate...)
	table.Row(slower...)

	peer, err := openblas.New[float64]()
	if err != nil {
		fmt.Fprintf(out, "\nOpenBLAS is skipped: %v\n", err)
		return
	}
	fmt.Fprintf(out, "\n%v\n", peer)
	table = head("OpenBLAS's time ÷ Weft's, n =")
	for _, op := range slices.Concat(operations[float64](), operations[float32](), operations[complex128](), operations[complex64]()) {
		row := []any{op.name}
		for _, n := range sizes {
			ours, theirs := race(op.prepare(n))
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
