// Study checks that the solver is right or says so, on seeded random problems
// whose discrete solutions are known in closed form. It fails if a run says
// "solved" with an error above 10 times its tolerance, or if the method "auto"
// refuses a problem that it promises to solve. With -grid it measures the estimate
// of the grid's error instead, on problems whose true solutions are known.
//
//	go run ./bench/study [-runs 700] [-seed 1] [-only NUMBER] [-v]
//	go run ./bench/study -grid [-runs 700] [-seed 1] [-only NUMBER] [-v]
//	go run ./bench/study -plot FILE.png
package main

import (
	"errors"
	"flag"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/tensorweft/weft/bench/internal/markdown"
	"github.com/tensorweft/weft/internal/system/heap"
	"github.com/tensorweft/weft/qttpde"
)

func main() {
	heap.Tune()
	log.SetFlags(0)
	runs := flag.Int("runs", 700, "number of problems")
	seed := flag.Uint64("seed", 1, "seed of the problems")
	only := flag.Int("only", -1, "print and solve just the problem with this `number`")
	limit := flag.Duration("limit", 3*time.Second, "time after which a run that may be refused is stopped")
	verbose := flag.Bool("v", false, "print a line for each run")
	plot := flag.String("plot", "", "instead, draw error and time against bits to this PNG `file`")
	grid := flag.Bool("grid", false, "instead, compare the estimate of the grid's error with the true error")
	flag.Parse()
	var err error
	switch {
	case flag.NArg() > 0:
		err = fmt.Errorf("unexpected argument %q", flag.Arg(0))
	case *plot != "":
		err = drawWall(*plot)
	case *grid:
		err = gridStudy(*seed, *runs, *only, *verbose)
	case *only >= 0:
		t := newTrial(*seed, *only)
		fmt.Printf("%+v\n%+v\n", t.problem, t.settings)
		var o outcome
		o, err = t.run(*limit)
		describe(t, o)
	default:
		err = study(*seed, *runs, *limit, *verbose)
	}
	if err != nil {
		log.Fatal(err)
	}
}

func describe(t trial, o outcome) {
	fmt.Printf("%v: %s in %.3f s by %s, error %.1e, estimate %.1e %s\n", t, o.Status, o.Seconds, o.Algorithm, o.distance, o.ErrorEstimate, o.refusal)
}

// tally counts the runs of one class with "auto", or with the sweeps.
type tally struct {
	runs, solved, timedOut int
	// worst is the largest error of a solved run, over its tolerance.
	worst float64
}

func (y *tally) add(t trial, o outcome) {
	y.runs++
	if o.Status == qttpde.Solved {
		y.solved, y.worst = y.solved+1, max(y.worst, o.distance/t.settings.Tolerance)
	} else if o.timedOut {
		y.timedOut++
	}
}

func (y tally) String() string { return fmt.Sprintf("%d of %d | %.2f", y.solved, y.runs, y.worst) }

func study(seed uint64, runs int, limit time.Duration, verbose bool) error {
	var broken []error
	tallies := make([][2]tally, len(classes)+1)
	all := &tallies[len(classes)]
	for number := range runs {
		t := newTrial(seed, number)
		o, err := t.run(limit)
		if broken = append(broken, err); verbose {
			describe(t, o)
		}
		group := 1
		if t.settings.Method == qttpde.MethodAuto {
			group = 0
		}
		tallies[number%len(classes)][group].add(t, o)
		all[group].add(t, o)
	}
	table := markdown.NewTable(os.Stdout, "class", "solved by auto", "worst error ÷ tolerance", "solved by ALS, MALS, AMEn", "worst error ÷ tolerance")
	for i, c := range classes {
		table.Row(c.name, tallies[i][0], tallies[i][1])
	}
	table.Row("all", all[0], all[1])
	fmt.Printf("\nOf the runs not solved, %d with auto and %d with the sweeps were stopped after %v.\n", all[0].timedOut, all[1].timedOut, limit)
	return errors.Join(broken...)
}
