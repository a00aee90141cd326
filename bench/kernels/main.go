// Kernels times the dense backend beside OpenBLAS and gonum on one core, and
// beside itself on two, and prints the ratios.
//
//	go run ./bench/kernels [-only REGEXP] [-sizes 16,32] [-budget 40ms]
//
// OpenBLAS is loaded at run time. Where it is missing, its columns are left out.
package main

import (
	"flag"
	"fmt"
	"log"
	"os"
	"regexp"
	"runtime"
	"slices"
	"strconv"
	"strings"
	"text/tabwriter"
	"time"

	"github.com/tensorweft/weft/internal/simd"
)

func main() {
	log.SetFlags(0)
	only := flag.String("only", "product|float64", "time the operations whose name matches this; \".\" is all")
	list := flag.String("sizes", "16,32,64,128,256,512", "matrix sizes")
	budget := flag.Duration("budget", 40*time.Millisecond, "time to spend on each figure")
	flag.Parse()
	wanted, err := regexp.Compile(*only)
	if err != nil {
		log.Fatalf("kernels: -only: %v", err)
	}
	var sizes []int
	for field := range strings.SplitSeq(*list, ",") {
		n, err := strconv.Atoi(field)
		if err != nil || n < 1 || n > 4096 {
			log.Fatalf("kernels: -sizes: %q is not a number from 1 to 4096", field)
		}
		sizes = append(sizes, n)
	}

	fmt.Printf("Weft with %v kernels\n", simd.Active())
	peer, err := loadOpenBLAS()
	if err != nil {
		fmt.Println("OpenBLAS is left out:", err)
	} else {
		fmt.Println(peer.description)
	}
	fmt.Print("A ratio is the other's time over Weft's on one core; \"2 cores\" is the gain from the second.\n\n")

	table := tabwriter.NewWriter(os.Stdout, 0, 0, 2, ' ', tabwriter.AlignRight)
	fmt.Fprintln(table, "operation\tsize\tµs\tGFLOP/s\tOpenBLAS\tgonum\t2 cores\t")
	for _, op := range slices.Concat(operations[float64](), operations[float32](), operations[complex128](), operations[complex64]()) {
		if !wanted.MatchString(op.name) {
			continue
		}
		for _, n := range sizes {
			fmt.Fprintf(table, "%s\t%d\t%s\t\n", op.name, n, measure(op.prepare(n, peer), *budget))
		}
	}
	if err := table.Flush(); err != nil {
		log.Fatal(err)
	}
}

// measure returns the figures of one row. The contestants take turns, so that
// they meet the same disturbances, and the best turn of each counts.
func measure(c contest, budget time.Duration) string {
	const turns, shared = 8, 3
	runs := [...]func(){c.weft, c.openBLAS, c.gonum, nil}
	if c.flops >= 2e7 && runtime.NumCPU() > 1 {
		runs[shared] = c.weft
	}
	var best [len(runs)]float64
	for range turns {
		for i, run := range runs {
			if run == nil {
				continue
			}
			runtime.GOMAXPROCS(1 + i/shared)
			if t := seconds(run, budget/turns, i != shared); best[i] == 0 || t < best[i] {
				best[i] = t
			}
		}
	}
	return strings.Join([]string{
		fmt.Sprintf("%.2f", best[0]*1e6),
		ratio(c.flops/1e9, best[0]), ratio(best[1], best[0]), ratio(best[2], best[0]), ratio(best[0], best[shared]),
	}, "\t")
}

// seconds returns the time of one call in the fastest of some short batches.
// On one core it leaves out time lost to other programs, where it can tell.
func seconds(run func(), budget time.Duration, oneCore bool) (best float64) {
	runtime.LockOSThread()
	defer runtime.UnlockOSThread()
	clock := wallClock
	if oneCore {
		clock = threadClock
	}
	calls := 1
	for begin := time.Now(); best == 0 || time.Since(begin) < budget; {
		start := clock()
		for range calls {
			run()
		}
		elapsed := clock() - start
		if elapsed < 100*time.Microsecond {
			calls *= 2
		} else if t := elapsed.Seconds() / float64(calls); best == 0 || t < best {
			best = t
		}
	}
	return best
}

func wallClock() time.Duration { return time.Duration(time.Now().UnixNano()) }

func ratio(x, y float64) string {
	if x == 0 || y == 0 {
		return "-"
	}
	return fmt.Sprintf("%.2f", x/y)
}
